"""Storms from calibrated models, against the records that made them and SciPy's spectra."""

import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from scipy import signal

from windbook.api import calibrate_wind
from windbook.solvers.base.errors import InputError
from windbook.solvers.base.files import InputFile
from windbook.solvers.wind.pod.load import Exposure, PodLoad

STEP, LAG = 0.05, 4
THREE = Exposure((10.0, 20.0, 30.0), 10.0)


def pod(model, **keys):
    content = getattr(model, "content", model)
    return PodLoad(**{"kind": "pod", "model": InputFile.from_bytes(content, "model"), "speed": 10, **keys})


def storms(load, exposure, count=20, duration=400.0, step=STEP):
    return np.array([load.storm(exposure, 1, sample, duration, step) for sample in range(count)])


def cross_spectrum(first, second, length=256):
    frequency, values = signal.csd(first, second, 1 / STEP, nperseg=length, detrend=False)
    return frequency, values.reshape(-1, len(frequency)).mean(axis=0)


@pytest.fixture(scope="module")
def gusts():
    """Three levels that see the same gusts, each LAG samples after the one below: coherence is 1."""
    noise = signal.lfilter(
        *signal.butter(4, 2.0, fs=1 / STEP), np.random.default_rng(0).normal(size=(2, 8100))
    )
    x = np.array([10 * level + (level + 1) * noise[0, 50 - LAG * level :][:8000] for level in range(3)])
    return {"Fx": x, "Mz": 1e4 * np.tile(noise[1, :8000], (3, 1)), "dt": STEP}


@pytest.fixture
def save(tmp_path):
    def write(name="test.npz", **arrays):
        np.savez(tmp_path / name, **arrays)
        return tmp_path / name

    return write


def test_one_level_lags_behind_another_as_in_the_record(gusts, save):
    model = calibrate_wind(save(**gusts), speed=10)
    assert model.variance.set_index("modes").variance_retained[2] > 99
    drawn = storms(pod(model), THREE)
    assert not drawn[:, 1].any()
    assert drawn[:, 0].std(axis=-1).mean(axis=0) == pytest.approx(gusts["Fx"].std(axis=-1), rel=0.01)
    x = drawn[0, 0]
    assert np.corrcoef(x[0, :-LAG], x[1, LAG:])[0, 1] > 0.99
    assert np.corrcoef(x[0, LAG:], x[1, :-LAG])[0, 1] < 0.1


@pytest.mark.parametrize("duration", [5.0, 37.0, 2000.0])
def test_short_and_long_storms_keep_the_variance_and_do_not_repeat(gusts, save, duration):
    drawn = storms(pod(calibrate_wind(save(**gusts), speed=10)), THREE, int(2000 / duration), duration)[
        :, 0, 0, :-1
    ]
    assert drawn.var(axis=-1).mean() == pytest.approx(gusts["Fx"][0].var(), rel=0.03)
    shifted = np.fft.irfft(np.mean(np.abs(np.fft.rfft(drawn - drawn.mean())) ** 2, axis=0))
    assert np.abs(shifted[20:-20]).max() < 0.2 * shifted[0]


@pytest.mark.slow
def test_similarity_in_speed_and_size(gusts, save):
    path = save(**gusts, H=0.3)
    tested = pod(calibrate_wind(path, speed=10)).storm(THREE, 1, 0, 400, STEP)
    full_size = pod(calibrate_wind(path, speed=10, height=30), speed=40)
    factors = 4**2 * np.array([100**2, 100**2, 100**3])[:, None, None]
    drawn = full_size.storm(THREE, 1, 0, 400 * 25, STEP * 25)
    assert drawn / factors == pytest.approx(tested, rel=1e-3, abs=1e-3 * np.abs(tested).max())


def test_frequencies_above_nyquist_are_left_out_and_not_folded(gusts, save):
    model = calibrate_wind(save(**gusts), speed=10)
    coarse = pod(model).storm(THREE, 1, 0, 400, 0.5)
    fine = pod(model, cutoff=0.999).storm(THREE, 1, 0, 400, 0.1)
    assert coarse[0] == pytest.approx(fine[0, :, ::5], abs=1e-5)


def test_levels_map_to_any_floors_and_project_on_modes(gusts, save):
    load = pod(calibrate_wind(save(**gusts), speed=10), ramp=10)
    seven = Exposure(tuple(4.0 * np.arange(1, 8)), 10.0)
    floors = load.storm(seven, 1, 0, 100, STEP)
    assert floors.sum(axis=1) == pytest.approx(load.storm(THREE, 1, 0, 100, STEP).sum(axis=1))
    shapes = np.random.default_rng(1).uniform(size=(3, 7))
    projected = np.einsum("af,aft->at", shapes, floors)
    scale = np.abs(projected).max(axis=1, keepdims=True) + 1
    assert load.storm(seven, 1, 0, 100, STEP, shapes) / scale == pytest.approx(projected / scale, abs=1e-6)


def test_the_nearest_direction_serves_and_tests_share_one_speed(gusts, save):
    files = [save("a.npz", **gusts, Vref=10.0), save("b.npz", **{**gusts, "Fx": -4 * gusts["Fx"]}, Vref=20.0)]
    model = calibrate_wind(files, directions=[350, 90])
    means = [
        pod(model, direction=angle).storm(THREE, 1, 0, 100, STEP)[0, 2].mean() for angle in (10, -20, 100)
    ]
    assert means == pytest.approx([20, 20, -20], rel=0.01)


def test_any_layout_of_taps(gusts, tmp_path):
    layout = [
        "x,y,z [mm],nx,ny,area",
        "-0.1,0.05,100,-1,0,0.02",
        "-0.1,0.05,300,-1,0,0.02",
        "0,0.1,300,0,1,0.01",
    ]
    (tmp_path / "taps.csv").write_text("\n".join(layout))
    np.save(tmp_path / "cp.npy", gusts["Fx"].T + 1)
    model = calibrate_wind(tmp_path / "cp.npy", taps=tmp_path / "taps.csv", speed=10, step=STEP, scale=1)
    mean = pod(model).storm(Exposure((0.1, 0.3), 1.0), 1, 0, 100, STEP)[..., :-1].mean(axis=-1)
    push = 62.5 * (gusts["Fx"].mean(axis=1) + 1) * [0.02, 0.02, 0.01]
    assert mean.sum(axis=1) == pytest.approx([push[:2].sum(), -push[2], -0.05 * push[:2].sum()])
    assert "2 levels, 0.4 m high" in model.description
    with pd.ExcelWriter(tmp_path / "test.xlsx") as book:
        pd.DataFrame({"run": range(99), "speed": 10.5}).to_excel(book, sheet_name="Runs", index=False)
        pd.read_csv(tmp_path / "taps.csv").to_excel(book, sheet_name="Taps", index=False)
    same = calibrate_wind(tmp_path / "cp.npy", taps=tmp_path / "test.xlsx", speed=10, step=STEP, scale=1)
    assert same.content == model.content


def test_the_file_is_deterministic_and_open(gusts, save):
    content = calibrate_wind(save(**gusts), speed=10, modes=2).content
    assert content == calibrate_wind(save("again.npz", **gusts), speed=10, modes=2).content
    archive = np.load(io.BytesIO(content))
    assert archive["modes_0"].shape[1:] == (2, 3, 3)
    assert archive["std_0"][0] == pytest.approx(gusts["Fx"].std(axis=1))
    assert json.loads(archive["windbook-pod.json"])["version"] == 1


def test_what_is_not_a_whole_model_is_refused(gusts, save):
    path = save(**gusts)
    content = calibrate_wind(path, speed=10).content
    newer = io.BytesIO()
    with zipfile.ZipFile(newer, "w") as archive:
        archive.writestr("windbook-pod.json", '{"version": 3}')
    flipped = content[:5000] + bytes([content[5000] ^ 1]) + content[5001:]
    for broken, message in (
        (path.read_bytes(), "not a POD model"),
        (flipped, "damaged"),
        (newer.getvalue(), "newer"),
    ):
        with pytest.raises(ValidationError, match=f"model: .*{message}"):
            pod(broken)
    with pytest.raises(ValidationError, match="drag: describes the synthetic field"):
        pod(content, drag=1.0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"speed": None}, "speed: .*does not state the wind speed"),
        ({"height": 100}, "height: .*give the scale"),
        ({"scale": -1}, "scale: .*greater than 0"),
        ({"segments": 4}, "segments: .*16"),
        ({"directions": [0, 10]}, "one direction for each"),
        ({"elevations": [3, 2, 1]}, "3 elevations that rise"),
        ({"end": 2}, "41 samples are too few"),
    ],
)
def test_bad_settings_are_named(gusts, save, options, message):
    with pytest.raises(InputError, match=message):
        calibrate_wind(save(**gusts), **{"speed": 10, **options})


class TestPylon:
    """A CFD record of 25 levels, after its start-up, against 40 storms of the same length."""

    @pytest.fixture(scope="class")
    @staticmethod
    def pair(outside_file):
        path = outside_file("data/pylon_25_levels_derived.npz")
        data = np.load(path)
        record = np.array([data[name][:, 1000:] for name in ("Fx", "Fy", "Mz")], dtype=float)
        load = pod(calibrate_wind(path, speed=10, start=50.05))
        return record, storms(load, Exposure(tuple(data["z"]), 5.0), 40, 250.0)

    def test_means_and_stds(self, pair):
        record, drawn = pair
        assert np.abs((drawn.mean(axis=(0, -1)) - record.mean(axis=-1)) / record.std(axis=-1)).max() < 0.001
        assert drawn.std(axis=-1).mean(axis=0) == pytest.approx(record.std(axis=-1), rel=0.02)
        assert drawn.sum(axis=2).std(axis=-1).mean(axis=0) == pytest.approx(
            record.sum(axis=1).std(axis=-1), rel=0.05
        )

    def test_spectra(self, pair):
        """The variance in each octave that holds 5% or more of a load's own."""
        octaves = [0, 0.3, 0.6, 1.2, 2.4, 4.8]
        shares = []
        for loads in (pair[0][None], pair[1]):
            centred = loads - loads.mean(axis=-1, keepdims=True)
            frequency, density = signal.welch(centred, 1 / STEP, nperseg=512, detrend=False)
            shares.append(np.add.reduceat(density.mean(axis=0), np.searchsorted(frequency, octaves), axis=-1))
        strong = shares[0] > 0.05 * shares[0].sum(axis=-1, keepdims=True)
        error = np.abs(shares[1] / shares[0] - 1)[strong]
        assert (np.median(error) < 0.05, error.max() < 0.25) == (True, True)

    def test_correlations(self, pair):
        record, drawn = pair
        pooled = np.moveaxis(drawn.reshape(40, 75, -1), 0, 1).reshape(75, -1)
        error = np.abs(np.corrcoef(pooled) - np.corrcoef(record.reshape(75, -1)))
        assert (error.mean() < 0.02, error.max() < 0.1) == (True, True)

    def test_phase_lags(self, pair):
        """Between levels two apart, in the crosswind force, at their peak, if they are coherent there."""
        record, drawn = pair
        measured, errors = [], []
        for level in range(23):
            _, expected = cross_spectrum(*(record[1, i] - record[1, i].mean() for i in (level, level + 2)))
            _, found = cross_spectrum(*(drawn[:, 1, i] - record[1, i].mean() for i in (level, level + 2)))
            peak = np.abs(expected).argmax()
            if signal.coherence(*record[1, [level, level + 2]], nperseg=256)[1][peak] < 0.3:
                continue
            measured.append(np.angle(expected[peak], deg=True))
            errors.append(np.angle(found[peak] / expected[peak], deg=True))
        assert len(measured) > 20
        assert np.abs(measured).max() > 45
        assert np.abs(errors).max() < 10
