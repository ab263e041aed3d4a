"""Records this version's answers to small cases, for later versions to match: python tests/released/golden.py

Add campaigns freely, but never edit one, or an input file, that a release has recorded.
"""

import math
import shutil
import tempfile
from importlib.metadata import entry_points, version
from pathlib import Path

import numpy as np

from windbook import api

HERE = Path(__file__).parent
CURVE_POINTS = 3

TOWER = """
subdivisions = 1
p_delta = %s
materials.steel = { E = 200e9, fy = 350e6, density = 7850 }

[sections]
column = { material = "steel", shape = "box", depth = 0.3, width = 0.25, flange = 0.012, web = 0.01 }
beam = { material = "steel", shape = "I", depth = 0.4, width = 0.18, flange = 0.014, web = 0.009 }

[tower]
bays_x = [6]
bays_y = [5]
dead = 12e3
live = 3e3
tiers = [{ stories = 3, height = 4, sections = { columns = "column", beams = "beam" } }]
"""
SPECTRA = "frequency,alongwind,acrosswind,torque\n0,9,1,1\n0.1,4,6,2\n0.3,1,2,3\n2,0.1,0.1,0.2\n"

# The model is kept as a file, because the last bits of a calibration differ between machines.
STORMS = {
    "synthetic": {"kind": "pod", "direction": 20, "ramp": 4},
    "tabulated": {"kind": "pod", "spectrum_file": "spectra.csv", "ramp": 4},
    "calibrated": {"kind": "pod", "model": "wind-model.npz", "ramp": 4},
}
RECORD = {"kind": "record", "file": "forces.csv", "x": "a", "y": "b"}
AUTO_STEP = {"samples": 2, "duration": 60, "discard": 10, "dt": "auto"}


def _storms(speed, mean, factor):
    """`factor` scales the calibrated model to the building."""
    storms = {name: load | {"speed": speed, "mean": mean} for name, load in STORMS.items()}
    storms["calibrated"]["factor"] = factor
    return {f"pod-{name}": {"load": load} for name, load in storms.items()}


def _hysteretic():
    wind = {"kind": "wind", "speed": 90, "correlation": 0.3}
    target = {"kind": "target", "yield_level": 0.6, "r_yx": 0.8, "calibration_samples": 4}
    sampling = {"samples": 2, "duration": 120, "discard": 20}
    laws = ("elastic", "bouc-wen", "bouc-wen-vector", "stiffened", "multi-surface")
    law = {"preset": "model-3", "yield_x": 0.5, "yield_y": 0.2}
    latin = {"latin": {"count": 2, "load.speed": {"from": 60, "to": 90}}}
    campaigns = {
        **{f"wind-{name}": {"load": wind, "hysteresis": law | {"law": name}} for name in laws},
        "wind-uniaxial": {"load": wind, "hysteresis": law | {"coupling": "uniaxial"}},
        "wind-mean": {"load": wind | {"mean": True, "ramp": 10}},
        "wind-latin": {"load": {"kind": "wind"}, "sweep": latin},
        "target": {"load": target},
        "target-one-sample": {"load": target, "sampling": sampling | {"samples": 1}},
        "record": {"load": RECORD | {"force_scale": 4e3, "time_scale": 4}, "sampling": {}},
        **_storms(70, False, 10),
        "pod-mean": {"load": STORMS["synthetic"] | {"speed": 70}},
        "pod-gaussian": {"load": STORMS["synthetic"] | {"speed": 70, "amplitudes": "gaussian"}},
        "wind-gaussian": {"load": wind | {"amplitudes": "gaussian"}},
        "wind-auto-step": {"load": wind, "sampling": sampling | {"dt": "auto"}},
        "wind-p-delta": {"load": wind | {"speed": 50}, "building": {"preset": "steel-60", "p_delta": True}},
    }
    usual = {"building": {"preset": "steel-60"}, "hysteresis": law, "sampling": sampling}
    return {name: usual | tables for name, tables in campaigns.items()}


def _torsion():
    four = {"kind": "four-source", "correlation_x": 0.5, "correlation_y": 0.4}
    campaigns = {
        "four-source": {"load": four | {"force": 3e5}},
        "four-source-auto-step": {"load": four | {"force": 3e5}, "sampling": AUTO_STEP},
        "four-source-linear": {"load": four | {"force": 3e5}, "model": {"a_delta": False}},
        "four-source-target": {"load": four | {"target_acceleration": 0.2, "calibration_samples": 3}},
        "four-source-mean": {"load": four | {"force": 3e5, "mean_force_x": 5e5, "mean_torque": 1e6}},
        "record": {"load": RECORD | {"torque": "c", "force_scale": 300, "time_scale": 2}, "sampling": {}},
        **_storms(40, False, 2),
        "pod-mean": {"load": STORMS["synthetic"] | {"speed": 40}},
    }
    usual = {"building": {"preset": "torsion-1"}, "sampling": {"samples": 2, "duration": 60}}
    return {name: usual | tables for name, tables in campaigns.items()}


def _frame():
    tower = {"file": "tower.toml", "modes": 3}
    storm = STORMS["synthetic"] | {"speed": 105}
    record = RECORD | {"x": ["a", "a", "b"], "y": ["b", "c", "c"], "force_scale": 110, "end": 10}
    static = {"building": {"preset": "portal"}, "load": {"kind": "static", "factor": 2.6}, "sampling": {}}
    # A tight tolerance keeps the answers from depending on where an iteration stops.
    tight = {"tolerance": 1e-10}
    methods = {
        name: {"analysis": tight | {"method": name}} for name in ("elastic", "shakedown", "strain-driven")
    }
    strata = {
        "strata": 2,
        "samples": 2,
        "sectors": {"W": 1},
        "hazard": {"distribution": "weibull", "shape": 1.685, "scale": 17.36},
        "variables": {"damping": {"key": "building.damping", "distribution": "lognormal", "cov": 0.4}},
    }
    campaigns = {
        **{f"static-{name}": static | tables for name, tables in methods.items()},
        **{f"pod-{name}": tables for name, tables in methods.items()},
        **_storms(105, True, 0.5),
        "pod-fiber": {"building": tower | {"section": "fiber", "hardening": 0.02}},
        "pod-p-delta": {"building": tower | {"file": "tower-p-delta.toml"}},
        "record": {"load": record, "sampling": {}},
        "strata": {
            "load": {"kind": "pod"},
            "sampling": {"duration": 20},
            "reliability": strata,
            **methods["elastic"],
        },
    }
    sampling = {"samples": 2, "duration": 20, "dt": 0.1}
    usual = {"building": tower, "analysis": tight, "load": storm, "sampling": sampling}
    return {name: usual | tables for name, tables in campaigns.items()}


def _modal():
    moments = {"moment_x": "a", "moment_y": "b", "torque": "c"}
    campaigns = {
        **_storms(30, True, 1),
        "pod-damper": {"load": STORMS["synthetic"] | {"speed": 30}, "damper": {"mass": 80e3}},
        "pod-auto-step": {"load": STORMS["synthetic"] | {"speed": 30}, "sampling": AUTO_STEP},
        "record": {"load": RECORD | {"x": ["a", "b"] * 6, "y": ["b", "c"] * 6}, "sampling": {}},
        "balance": {"load": {"kind": "balance", "file": "forces.csv", **moments}, "sampling": {}},
    }
    usual = {"building": {"preset": "tower-12", "damping": 0.015}, "sampling": AUTO_STEP | {"dt": 0.05}}
    return {name: usual | tables for name, tables in campaigns.items()}


CAMPAIGNS = {"frame": _frame(), "hysteretic": _hysteretic(), "modal": _modal(), "torsion": _torsion()}


def write_inputs(folder):
    """The same bytes on every machine, since they enter the case ids."""

    def wave(step, period):
        return 4000 * abs((step + period // 4) % period - period // 2) // period - 1000

    rows = "".join(f"{step / 10},{wave(step, 16)},{wave(step, 20)},{wave(step, 12)}\n" for step in range(241))
    texts = {
        "forces.csv": f"time,a,b,c\n{rows}",
        "spectra.csv": SPECTRA,
        "tower.toml": TOWER % "false",
        "tower-p-delta.toml": TOWER % "true",
    }
    for name, text in texts.items():
        (folder / name).write_bytes(text.encode())
    shutil.copy(HERE / "wind-model.npz", folder)


def answers(name, folder):
    """Each case's id and numbers, by its campaign's name. A campaign's several cases are ranked by speed.

    The tracker gives the ids, and the cases are solved here: each `api.run` would start a worker.
    """
    write_inputs(folder)
    workspace, solver = folder / "workspace", entry_points(group="windbook.solvers")[name].load()()
    presets = [keys for table in solver.presets.values() for keys in table.values()]
    paths = [*folder.iterdir(), *(one for keys in presets for one in keys.values() if isinstance(one, Path))]
    files = {file.reference: file for file in map(api.InputFile.from_path, paths)}
    for campaign, tables in CAMPAIGNS[name].items():
        api.register({"name": campaign, "solver": name, **_located(tables, folder)}, workspace=workspace)
    found = {}
    for campaign, ids in api.sql("FROM campaign_cases", workspace=workspace).groupby("campaign")["case_id"]:
        cases = [api.show(case, workspace=workspace) for case in ids]
        for rank, case in enumerate(sorted(cases, key=lambda case: case.parameters["load"].get("speed"))):
            (result,) = solver.solve([solver.parameters.model_validate(_opened(case.parameters, files))])
            assert isinstance(result, api.Result), (campaign, result)
            label = campaign if len(cases) == 1 else f"{campaign}/{rank}"
            found[label] = {"case_id": case.case_id, **_numbers(result)}
    return found


def _opened(value, files):
    if isinstance(value, dict):
        return {key: _opened(item, files) for key, item in value.items()}
    return files.get(value, value) if isinstance(value, str) else value


def _numbers(result):
    samples = {name: np.asarray(values, dtype=float) for name, values in result.samples.items()}
    metrics = {}
    for name, values in samples.items():
        metrics[name] = values.mean()
        if len(values) > 1:
            metrics[f"{name}_se"] = values.std(ddof=1) / math.sqrt(len(values))
    metrics |= result.metrics
    return {
        "metrics": {name: float(value) for name, value in metrics.items() if value is not None},
        "first_sample": {name: float(values[0]) for name, values in samples.items()},
        "curves": {name: _outline(*curve) for name, curve in result.series.items() if len(curve[0])},
    }


def _located(tables, folder):
    files = ("file", "model", "spectrum_file")
    return {
        name: {key: str(folder / value) if key in files else value for key, value in table.items()}
        for name, table in tables.items()
    }


def _outline(positions, values):
    """Its length, its last position, its largest magnitude, and values from its start to its end."""
    values = np.asarray(values, dtype=float)
    places = [(len(values) - 1) * part // CURVE_POINTS for part in range(1, CURVE_POINTS + 1)]
    return [len(values), float(positions[-1]), *map(float, (abs(values).max(), *values[places]))]


def _rounded(value):
    if isinstance(value, dict):
        return {name: _rounded(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_rounded(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:.9g}") if math.isfinite(value) else None
    return value


def _recorded(case):
    """Nulls are left out, so that a metric may become defined. Four per-sample values are enough."""
    case = _rounded(case)
    metrics = {name: value for name, value in case["metrics"].items() if value is not None}
    sample = [(name, value) for name, value in case["first_sample"].items() if value]
    return case | {"metrics": metrics, "first_sample": dict(sample[:4])}


if __name__ == "__main__":
    from surface import dumps

    target = HERE / f"golden-{version('windbook')}.json"
    if target.exists():
        raise SystemExit(f"{target.name} exists and is never rewritten; raise the version first")
    golden = {}
    for solver in CAMPAIGNS:
        with tempfile.TemporaryDirectory() as scratch:
            golden[solver] = {name: _recorded(case) for name, case in answers(solver, Path(scratch)).items()}
    target.write_text(dumps(golden) + "\n", encoding="utf-8")
