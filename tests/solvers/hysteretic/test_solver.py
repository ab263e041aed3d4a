"""The solver's contract: reproducibility, precision, failures, bad input, and use from the command line."""

import os
import re
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from pydantic import ValidationError
from support import rows, windbook

from windbook.solvers.base.errors import InputError
from windbook.solvers.base.protocol import Failure, case_version
from windbook.solvers.hysteretic import response
from windbook.solvers.hysteretic.parameters import HystereticCase

OWN = {"stiffness_x": 2e7, "stiffness_y": 2e7, "frequency_x": 0.2, "frequency_y": 0.2}
SHAPE = {"height": 175, "width": 45, "depth": 30}
PLAIN = {"hysteresis": {"law": "elastic"}, "load": {"kind": "wind", "speed": 50}}


def assert_same(one, other):
    assert one.metrics == other.metrics
    np.testing.assert_equal(dict(one.samples), dict(other.samples))
    np.testing.assert_equal(dict(one.pseudo_values), dict(other.pseudo_values))
    np.testing.assert_equal(dict(one.series), dict(other.series))


def test_answers_do_not_depend_on_the_batch_or_the_blocks(solver, solve, case, monkeypatch):
    sampling = {"samples": 21}
    cases = [
        case(hysteresis={"law": "stiffened"}, load={"mean": True, "ramp": 30}, sampling=sampling),
        case(hysteresis={"yield_x": 1e-4}, sampling=sampling),
        case({"frequency_x": 0.4}, {"law": "multi-surface"}, {"mean": True}, sampling),
        case(hysteresis={"n": 2.5}, load={"speed": 60}, sampling=sampling),
        case(),
    ]
    together = list(solver.solve(cases))
    assert isinstance(together.pop(1), Failure)
    monkeypatch.setattr(response, "BLOCK_BYTES", 200_000)
    monkeypatch.setattr(response, "STRETCH", 77)
    for answer, alone in zip(together, cases[:1] + cases[2:], strict=True):
        assert_same(answer, solve(alone))


@pytest.mark.parametrize("samples", [1, 3])
def test_cases_that_share_a_vector_give_the_answers_that_each_gives_alone(
    solver, solve, case, record, samples
):
    draw, time = np.random.default_rng(samples).uniform, np.arange(241.0)
    loads = [
        {},
        {"mean": True, "ramp": 20, "amplitudes": "gaussian", "correlation": 0.4},
        {"kind": "pod", "direction": 50, "ramp": 20, "aerodynamic_damping": True},
    ]
    cases = [
        case(
            {"frequency_x": draw(0.15, 0.19), "damping_y": draw(0.01, 0.03), "p_delta": number % 2 == 0},
            {"yield_x": 1e-4 if number == 7 else draw(1, 2), "alpha_y": draw(0.05, 0.2)},
            loads[number % 3] | {"speed": draw(50, 90)},
            {"samples": samples, "seed": number},
        )
        for number in range(36)
    ]
    load = record(time, x=3e7 * np.sin(time))
    cases += [case(hysteresis={"yield_x": size}, load=load) for size in (1, 2, 3)]
    together = list(solver.solve(cases))
    assert [number for number, answer in enumerate(together) if isinstance(answer, Failure)] == [7]
    assert together.pop(7) == solve(cases.pop(7))
    for answer, one in zip(together, cases, strict=True):
        assert_same(answer, solve(one))
        if one.load.kind != "record":
            many = solve(one.model_copy(update={"sampling": one.sampling.model_copy(update={"samples": 4})}))
            np.testing.assert_equal(
                answer.samples, {name: all_[:samples] for name, all_ in many.samples.items()}
            )


def test_more_samples_keep_the_first_ones(solve, case):
    few, many = (solve(case(sampling={"samples": count})).samples for count in (3, 130))
    np.testing.assert_equal(few, {name: values[:3] for name, values in many.items()})


def test_results_of_this_numerics_version_are_pinned(solver, solve, case):
    samples = solve(case()).samples
    assert case_version(solver, case()) == 1
    assert (samples["std_x"][4], samples["peak_y"][4]) == pytest.approx(
        (1.0180322436, 1.6447043411), rel=1e-9
    )


def test_results_hold_only_declared_names(solver, solve, case):
    target = {"kind": "target", "yield_level": 0.5, "r_yx": 1, "mean": True, "calibration_samples": 4}
    gravity = {"p_delta": True, "stability_x": 0.01, "stability_y": 0.01}
    result = solve(case(gravity, load=target | {"aerodynamic_damping": True}, sampling={"precision": 0.5}))
    assert set(result.samples) == {metric.name for metric in solver.metrics if metric.sampled}
    assert set(result.metrics) == {metric.name for metric in solver.metrics if not metric.sampled}
    assert set(result.series) == {curve.name for curve in solver.curves}
    assert list(solver.history(case(), 0)) == [channel.name for channel in solver.channels]


def test_precision_adds_the_samples_that_a_fixed_count_would_use(solve, case):
    result = solve(case(sampling={"precision": 0.01, "precision_metric": "peak_x"}))
    peaks, used = result.samples["peak_x"], result.metrics["samples_used"]
    assert result.metrics["precision_met"]
    assert 0.008 < peaks.std(ddof=1) / np.sqrt(used) / peaks.mean() <= 0.01
    np.testing.assert_equal(result.samples, solve(case(sampling={"samples": used})).samples)


@pytest.mark.parametrize(("metric", "used"), [("std_y", 41), ("final_mean_y", 5)])
def test_precision_stops_at_its_cap_or_when_undefined(solve, case, metric, used):
    metrics = solve(case(sampling={"precision": 1e-4, "max_samples": 41, "precision_metric": metric})).metrics
    assert (metrics["samples_used"], metrics["precision_met"]) == (used, False)


@pytest.mark.slow
def test_memory_is_bounded_for_long_histories(solve, case):
    solve(case())
    tracemalloc.start()
    solve(case(load={"mean": True}, sampling={"samples": 64, "duration": 18_000}))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 300e6


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"hysteresis": {"yield_x": 1e-3}}, r"diverged by [\d.]+ s in sample \d; lower sampling.dt"),
        ({"hysteresis": {"gamma": -3.0}}, "z has no bound"),
        ({"hysteresis": {"n": 1.5, "yield_x": 0.012}}, "slipped by .* lower sampling.dt"),
        ({"load": {"kind": "target", "yield_level": 500, "r_yx": 1, "calibration_samples": 2}}, "gains"),
        (
            {"building": {"crosswind_sigma": 0}, "load": {"kind": "target", "yield_level": 1, "r_yx": 1}},
            "gains",
        ),
    ],
)
@pytest.mark.filterwarnings("error")
def test_divergence_is_a_failure_with_its_cause(solve, case, tables, cause):
    assert re.search(cause, solve(case(**tables)).cause)


@pytest.mark.filterwarnings("error")
def test_statistics_of_an_unloaded_direction_are_undefined(solver, solve, case, record):
    time = np.arange(50.0)
    samples = solve(case(load=record(time, x=1e7 * np.sin(time)))).samples
    undefined = {name for name, values in samples.items() if not np.isfinite(values).all()}
    assert undefined == {"peak_factor_y", "skewness_y", "correlation_disp", "correlation_acc"}
    assert undefined < {metric.name for metric in solver.metrics if metric.optional}
    assert samples["std_y"] == 0


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"building": {"stiffness_x": -1}}, "stiffness_x"),
        ({"building": {"height": None}}, "building.height: is missing"),
        ({"building": {"depth": 400, "strouhal": None}}, "building.depth: .* give crosswind_sigma"),
        ({"building": {"frequency_y": 1.5}}, "load.cutoff: .* 3 Hz"),
        ({"hysteresis": {"n": 0.5}}, "hysteresis.n"),
        ({"hysteresis": {"yield_y": None}}, "yield_y: is missing"),
        ({"hysteresis": {"law": "stiffened", "coupling": "biaxial"}}, "coupling: .*multi-surface"),
        ({"hysteresis": {"law": "stiffened", "gamma": 0.4}}, "gamma: .*equal to beta"),
        ({"hysteresis": {"law": "multi-surface", "gamma": -0.5}}, "gamma: .*above 0"),
        ({"load": {"correlation": 1.01}}, "correlation"),
        ({"sampling": {"discard": 240}}, "discard: 240 s leaves nothing"),
        ({"sampling": {"dt": 0.5}}, "sampling.dt: 0.5 s is too long for the building's period of 5.78 s"),
        ({"sampling": {"duration": 2e5}}, "sampling.duration"),
        ({"sampling": {"precision": 0.1, "precision_metric": "gain_x"}}, "no standard error"),
        ({"sampling": {"precision": 0.1, "max_samples": 3}}, "max_samples: is below"),
    ],
)
def test_bad_input_names_its_key(case, tables, message):
    with pytest.raises(ValidationError, match=message):
        case(**tables)


def test_bad_records_and_samples_are_refused(solver, case, record):
    load = record(np.arange(9.0), x=np.ones(9), other=np.ones(9))
    with pytest.raises(ValidationError, match=r"needs building\.stories = 2"):
        case(load=load | {"x": ["x", "other"]})
    with pytest.raises(ValidationError, match="no mode in torsion"):
        case(load=load | {"x": None, "torque": "other"})
    with pytest.raises(ValidationError, match="a record is one sample"):
        case(load=load, sampling={"precision": 0.1})
    with pytest.raises(InputError, match="from 0 to 4"):
        solver.history(case(), 5)


def test_an_own_building_needs_few_keys_and_resolves_once():
    ours = HystereticCase.model_validate(PLAIN | {"building": OWN | SHAPE})
    building = ours.building
    constants = building.crosswind_sigma, building.strouhal, building.bandwidth
    assert constants == pytest.approx((0.118, 0.104, 0.28), rel=0.01)
    assert (building.stories, ours.sampling.dt) == (50, 0.04)
    assert HystereticCase.model_validate(ours.model_dump()) == ours
    assert (
        HystereticCase.model_validate(PLAIN | {"building": OWN | SHAPE | {"frequency_x": 0.9}}).sampling.dt
        == 0.02
    )


def test_validating_a_case_imports_nothing_heavy():
    script = (
        "import sys; from windbook.solvers.hysteretic.solver import HystereticCase as Case, HystereticSolver\n"
        f"HystereticSolver().cost(Case.model_validate({PLAIN | {'building': OWN | SHAPE}}))\n"
        "assert not {'numba', 'scipy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.slow
def test_a_processor_without_wide_vectors_gives_the_same_answer(solve, case):
    ours = case(hysteresis={"n": 4.4})
    script = (
        "from windbook.solvers.hysteretic.solver import HystereticCase as Case, HystereticSolver\n"
        f"(result,) = HystereticSolver().solve([Case.model_validate({ours.model_dump()})])\n"
        "print(*result.samples['peak_y'])"
    )
    environment = os.environ | {"NUMBA_CPU_NAME": "generic"}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    np.testing.assert_allclose(list(map(float, printed.split())), solve(ours).samples["peak_y"], rtol=1e-9)


@pytest.mark.slow
def test_the_template_runs_and_a_diverging_case_stops_no_other(solver, tmp_path):
    campaign = tmp_path / "campaign.toml"
    campaign.write_text(
        solver.template.read_text().replace('"auto"', "0.04") + '"hysteresis.beta" = [0.5, 1e30]\n'
    )
    windbook(tmp_path / "data", "run", campaign, "--no-mlflow", "--workers", 1, expect=1)
    counts = rows(tmp_path / "data", "sql", "SELECT status, count(*) AS n FROM cases GROUP BY 1 ORDER BY 1")
    assert counts == [{"status": "done", "n": 8}, {"status": "failed", "n": 8}]


@pytest.mark.slow
def test_the_record_of_a_180_m_building_goes_from_file_to_query(tmp_path, outside_file):
    file = outside_file("data/paroptbeam_building_force_2_nodes.npy")
    campaign = tmp_path / "campaign.toml"
    campaign.write_text(
        'name = "cfd"\nsolver = "hysteretic"\n[building]\npreset = "steel-60"\n[hysteresis]\nlaw = "elastic"\n'
        f'[load]\nkind = "record"\nfile = \'{file}\'\nstep = 0.02\nx = "2 + 8"\ny = "1 + 7"\n'
    )
    windbook(tmp_path / "data", "run", campaign, "--no-mlflow", "--workers", 1)
    (result,) = rows(tmp_path / "data", "sql", "SELECT * FROM results")
    forces = np.load(file)
    assert (result["sampling_duration"], result["ductility"]) == (600, None)
    assert result["mean_y"] == pytest.approx((forces[1] + forces[7]).mean() / 19366e3, rel=0.005)
