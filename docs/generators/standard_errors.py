"""How often the stated intervals cover, and what fixed amplitudes do to the tails."""

import tempfile
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from generators.shared import table
from windbook import api

SEEDS = 100
SHORT = {"samples": 48, "duration": 300, "discard": 100, "dt": 0.2}
SWAY = {
    "solver": "hysteretic",
    "building": {"preset": "steel-60-square"},
    "hysteresis": {"preset": "symmetric"},
}
TWIST = {"solver": "torsion", "building": {"preset": "torsion-1"}}
WIND = {"kind": "wind", "speed": 70, "cutoff": 0.6}
STORM = {"kind": "pod", "speed": 90, "cutoff": 0.6, "mean": False}
TARGET = {"kind": "target", "yield_level": 0.5, "r_yx": 0.4, "cutoff": 0.6}
SOURCES = {"kind": "four-source", "correlation_x": 0.5, "correlation_y": 0.5}
CASES: dict[str, tuple[dict[str, Any], dict[str, Any], dict[str, Any]]] = {
    "`wind`": (SWAY, WIND, {}),
    "`wind`, Gaussian": (SWAY, WIND | {"amplitudes": "gaussian"}, {}),
    "`wind`, to a `precision` of 1.5%": (SWAY, WIND, {"precision": 0.015}),
    "`pod`": (SWAY, STORM | {"factor": 2.5}, {}),
    "`pod`, too weak to yield": (SWAY, STORM, {}),
    "`target`, calibrated on 100": (SWAY, TARGET, {}),
    "`target`, calibrated on all": (SWAY, TARGET | {"calibration_samples": "all"}, {}),
    "`target`, calibrated on 24 of 144": (SWAY, TARGET | {"calibration_samples": 24}, {"samples": 144}),
    "`target`, to a `precision` of 0.5%": (SWAY, TARGET, {"precision": 0.005}),
    "`four-source`": (TWIST, SOURCES | {"force": 1.5e4}, {"duration": 150, "discard": 0}),
    "`four-source`, calibrated on 24": (
        TWIST,
        SOURCES | {"target_acceleration": 0.05, "calibration_samples": 24},
        {"duration": 150, "discard": 0},
    ),
}
METRICS = ("std_x", "std_y", "peak_y", "peak_acc_y", "reduction_y")
TAILS = {
    "`wind`": (SWAY, WIND | {"speed": 60}, {}),
    "`pod`": (SWAY, STORM | {"speed": 60}, {}),
    "`four-source`": (TWIST, SOURCES | {"force": 1.5e4}, {"duration": 600, "discard": 0}),
}
STORMS = 4000


def blocks() -> Iterator[str]:
    yield "### Coverage"
    yield (
        f"In how many of {SEEDS} seeds the mean ± 1.96 standard errors holds the mean of all the seeds. Chance alone "
        "moves a count by about 2. The cases have 48 short samples unless stated, and the hysteretic ones are biaxial."
    )
    yield table(
        ["Load", *(f"`{name}`" for name in METRICS)],
        ([name, *_coverage(*case)] for name, case in CASES.items()),
    )
    yield "### Tails"
    yield (
        f"From {STORMS:,} storms with 600 s kept, as fixed / Gaussian amplitudes. A large peak is one that 1% of the "
        "Gaussian storms pass."
    )
    yield table(
        ["Load", "Scatter of `std_y`", "Large peaks in y"],
        ([name, *_tails(*case)] for name, case in TAILS.items()),
    )


def _run(
    workspace: str, tables: dict[str, Any], load: dict[str, Any], sampling: dict[str, Any], sweep: Any
) -> None:
    campaign = tables | {"name": "seeds", "load": load, "sampling": sampling, "sweep": sweep}
    summary = api.run(campaign, workers=1, mlflow=False, workspace=workspace)
    assert summary.done == summary.cases


def _coverage(tables: dict[str, Any], load: dict[str, Any], sampling: dict[str, Any]) -> list[Any]:
    sweep: dict[str, Any] = {"sampling.seed": list(range(1, SEEDS + 1))}
    if tables is SWAY:
        sweep["hysteresis.coupling"] = ["uniaxial", "biaxial"]
    with tempfile.TemporaryDirectory() as workspace:
        _run(workspace, tables, load, SHORT | sampling, sweep)
        rows = api.sql("FROM results", workspace=workspace)
        if tables is SWAY:
            pairs = api.query("biaxial-reduction", workspace=workspace)
            rows = rows.merge(
                pairs[["biaxial_case_id", "reduction_y", "reduction_y_se"]],
                left_on="case_id",
                right_on="biaxial_case_id",
            )
    return [_covering(rows, name) if name in rows else "" for name in METRICS]


def _covering(rows: pd.DataFrame, name: str) -> int:
    return int((abs(rows[name] - rows[name].mean()) <= 1.96 * rows[f"{name}_se"]).sum())


def _tails(tables: dict[str, Any], load: dict[str, Any], sampling: dict[str, Any]) -> list[str]:
    with tempfile.TemporaryDirectory() as workspace:
        _run(
            workspace,
            tables,
            load,
            {"samples": STORMS, "dt": 0.2} | sampling,
            {"load.amplitudes": ["fixed", "gaussian"]},
        )
        rows = api.sql(
            "SELECT s.*, load_amplitudes FROM samples s JOIN results USING (case_id)", workspace=workspace
        )
    both = [own for _, own in rows.groupby("load_amplitudes")]
    large = np.quantile(both[1]["peak_y"], 0.99)
    return [
        " / ".join(f"{own['std_y'].std() / own['std_y'].mean():.1%}" for own in both),
        " / ".join(str((own["peak_y"] > large).sum()) for own in both),
    ]
