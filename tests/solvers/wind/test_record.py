"""The load kind `record`."""

import io

import numpy as np
import pytest
from pydantic import ValidationError

from windbook.solvers.base.errors import ParameterError
from windbook.solvers.base.files import InputFile
from windbook.solvers.wind.record import RecordLoad
from windbook.solvers.wind.sampling_defaults import fill_sampling

USUAL = {"samples": 50, "duration": 900.0, "discard": 300.0, "dt": 0.04}
LEVELS = "time,Fx2,Fx1,Fx10,Fy-top [kN],Mz\n0,20,10,100,1,5\n1,40,30,300,2,7\n"


def csv(times, values):
    return "time,Fx\n" + "".join(
        f"{t!r},{v!r}\n" for t, v in zip(map(float, times), map(float, values), strict=True)
    )


def record(content, **keys):
    content = content.encode() if isinstance(content, str) else content
    return RecordLoad(kind="record", file=InputFile.from_bytes(content, "record.csv"), **keys)


def refusal(content, **keys):
    with pytest.raises(ValidationError) as caught:
        record(content, **keys)
    return str(caught.value.errors()[0]["ctx"]["error"])


@pytest.mark.parametrize(
    ("x", "expected"),
    [
        ("fx1", [10]),
        (2, [10]),
        ("Fy-top", [1000]),
        ("-Fx1", [-10]),
        ("1 + 2", [30]),
        ("Fx1+Fx2 - Fy-top", [-970]),
        (["Fx1", "1 + 3"], [10, 120]),
        ("Fx", [10, 20, 100]),
        ("sum(Fx)", [130]),
        ("1:3", [20, 10, 100]),
        ("Fx10:Fx2:2", [100, 20]),
        ("-sum(1:2)", [-30]),
    ],
)
def test_a_list_is_levels_and_a_string_may_be_a_sum(x, expected):
    load = record(LEVELS, x=x)
    forces = load.forces(1.0, 2)
    assert (load.levels, forces[0, :, 0].tolist()) == (len(expected), expected)
    assert not forces[1:].any()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"y": "Fz"}, "y: record.csv has no column 'Fz'; its columns are time, Fx2, Fx1"),
        ({"x": 6}, "x: record.csv has no column 6"),
        ({"x": -1}, "x: record.csv has no column -1"),
        ({"x": "Fx1 +"}, "x: record.csv has no column ''"),
        ({"x": 1, "time": "clock"}, "time: record.csv has no column 'clock'"),
        ({"x": 1, "time": 0, "step": 0.1}, "step: give either"),
        ({"x": 1, "time": [0, 1]}, "not a list"),
        ({"x": True}, "expected a column"),
        ({"x": []}, "expected a column"),
        ({}, "x: name the column"),
        ({"x": "Fx", "y": 4}, "y: has 1 levels, but x has 3"),
        ({"x": "Fx + Mz"}, "different numbers of levels"),
        ({"torque": "Fy-top"}, "'kN' is not a unit of moment"),
        ({"x": 1, "start": 5}, "fewer than two rows"),
    ],
)
def test_refusals_name_the_key(keys, message):
    assert message in refusal(LEVELS, **keys)


def test_scales_and_trimming():
    text = csv(10 + np.arange(6), np.arange(6))
    load = record(text, x="Fx", torque="Fx", start=11, end=14, force_scale=2, torque_scale=3, time_scale=10)
    assert (load.length, load.spacing) == (30, 10)
    assert load.forces(5, 7)[:, 0, ::3].tolist() == [[2, 5, 8], [0, 0, 0], [3, 7.5, 12]]


def test_a_bare_array_in_rows():
    stream = io.BytesIO()
    np.save(stream, np.arange(12.0).reshape(3, 4))
    assert "give time (a column) or step" in refusal(stream.getvalue(), x=0)
    load = record(stream.getvalue(), step=0.5, y="0 + 2")
    assert (load.length, load.forces(0.5, 4)[1, 0].tolist()) == (1.5, [8, 10, 12, 14])


def test_a_stored_record_validates_to_itself():
    load = record(LEVELS, x=["Fx1", 1], y=[4, 4])
    assert RecordLoad.model_validate({**load.model_dump(mode="json"), "file": load.file}) == load


def test_a_short_step_is_exactly_linear_between_rows():
    values = np.random.default_rng(0).normal(size=200)
    forces = record(csv(0.1 * np.arange(200), values), x="Fx").forces(0.025, 797)[0, 0]
    assert forces[::4] == pytest.approx(values, abs=1e-12)
    assert forces[1::4] == pytest.approx(0.75 * values[:-1] + 0.25 * values[1:], abs=1e-12)


@pytest.mark.parametrize("step", [0.05, 0.0437, 0.0125])
def test_a_long_step_keeps_slow_loads_and_does_not_alias_fast_ones(step):
    times = 0.005 * np.arange(8001)

    def slow(t):
        return 3 + np.sin(2 * np.pi * 0.7 * t)

    fast = np.sin(2 * np.pi * (1 / step - 0.3) * times)  # Sampled plainly, it would appear at 0.3 Hz.
    count = int(40 / step)
    forces = record(csv(times, slow(times) + fast), x="Fx").forces(step, count)[0, 0]
    assert np.abs(forces - slow(step * np.arange(count)))[30:-30].max() < 2e-3


def test_a_steady_load_passes_the_filter_to_its_ends():
    forces = record(csv(0.01 * np.arange(101), np.full(101, 7.0)), x="Fx").forces(0.25, 5)
    assert forces[0, 0] == pytest.approx(7.0)


def test_uneven_steps_are_resampled_with_a_notice(caplog):
    times = np.cumsum(np.random.default_rng(2).uniform(0.05, 0.15, 300))
    forces = record(csv(times, 2 * times), x="Fx").forces(0.04, 100)
    assert forces[0, 0] == pytest.approx(2 * (times[0] + 0.04 * np.arange(100)))
    assert "time steps are uneven" in caplog.text


@pytest.mark.parametrize(
    ("second_run", "message"), [(80, "time runs backwards"), (99, "time repeats"), (130, "there is a gap")]
)
def test_broken_time_is_named_by_line_and_can_be_trimmed(second_run, message):
    times = np.r_[0:100, second_run:300]
    text = csv(times, np.arange(len(times)))
    assert f"line 102: {message}" in refusal(text, x="Fx")
    assert record(text, x="Fx", start=130).length == 169


def test_a_long_rest_is_not_a_gap():
    assert record(csv([*range(100), 600], [*range(99), 0, 0]), x="Fx").length == 600


def test_a_start_up_spike_is_pointed_out_until_it_is_trimmed(caplog):
    values = 5 + np.random.default_rng(3).normal(size=500)
    values[:2] = 900, -60
    text = csv(np.arange(1, 501) / 100, values)
    record(text, x="Fx", start=0.03)
    assert not caplog.text
    record(text, x="Fx")
    assert "line 2: the record starts with a spike" in caplog.text
    assert "start to 0.03 s" in caplog.text


def test_a_record_fills_its_own_sampling():
    load = {"kind": "record", "file": InputFile.from_bytes(LEVELS.encode(), "f"), "x": 1, "time_scale": 60}
    filled = fill_sampling({"load": load, "sampling": {"dt": 0.1}}, None, **USUAL)
    assert filled["sampling"] == {"samples": 1, "duration": 60, "discard": 0, "dt": 0.1}
    for key, value in (("samples", 2), ("duration", 61)):
        with pytest.raises(ParameterError, match=f"sampling.{key}"):
            fill_sampling({"load": load, "sampling": {key: value}}, None, **USUAL)


def test_other_loads_take_the_usual_sampling():
    assert fill_sampling({"load": {"kind": "pod", "ramp": 450}}, None, **USUAL)["sampling"] == USUAL
    with pytest.raises(ParameterError, match="do not fit"):
        fill_sampling({"load": {"kind": "pod", "ramp": 451}}, None, **USUAL)
