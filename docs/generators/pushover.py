"""Each hysteresis law's error against the frame that it was fitted to."""

import tempfile
from collections.abc import Iterator

import pandas as pd

from generators.shared import table
from windbook import api


def blocks() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as workspace:
        for study in ("reduced-model-frame", "reduced-model-laws"):
            api.run(study, mlflow=False, workspace=workspace)
        yield errors_table(api.query("reduced-models", workspace=workspace))


def errors_table(found: pd.DataFrame) -> str:
    found = found.sort_values(["overall_drift_error", "load_speed"])
    rows = (
        [
            f"`{law}`, {coupling}",
            f"{one['overall_std_error'].iloc[0]:.1f}",
            *(f"{round(error):+d}" for error in one["drift_error"]),
            f"{one['overall_drift_error'].iloc[0]:.0f}",
        ]
        for (law, coupling), one in found.groupby(["hysteresis_law", "hysteresis_coupling"], sort=False)
    )
    speeds = (f"Drift at {speed:g} m/s" for speed in found["load_speed"].unique())
    return table(("Law", "STD, RMS", *speeds, "Drift, RMS"), rows)
