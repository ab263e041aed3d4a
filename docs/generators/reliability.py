"""The failure probabilities of the 45-story core, beside those of Li, Chuang and Spence."""

import tempfile
from collections.abc import Iterator

import pandas as pd

from generators.shared import table
from windbook import api

PAPER = {
    "LS1": (2.6e-3, 2.80),
    "LS2": (2.9e-3, 2.76),
    "LS3": (5.1e-4, 3.28),
    "LS4a_x": (4.5e-5, 3.92),
    "LS4a_y": (4.1e-4, 3.35),
    "LS4b_x": (7.7e-5, 3.78),
    "LS4b_y": (5.1e-4, 3.29),
    "LS4c_x": (2.5e-4, 3.48),
    "LS4c_y": (7.6e-5, 3.79),
}


def blocks() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as workspace:
        api.run("core-45-reliability", mlflow=False, workspace=workspace)
        yield probabilities_table(api.query("reliability", workspace=workspace))


def probabilities_table(found: pd.DataFrame) -> str:
    rows = (
        [
            row.limit_state,
            row.failures,
            _short(row.pf),
            f"{row.beta:.2f}",
            f"{row.beta_low:.2f} to {row.beta_high:.2f}",
            _short(PAPER[row.limit_state][0]),
            f"{PAPER[row.limit_state][1]:.2f}",
        ]
        for row in found.itertuples()
    )
    return table(
        ("Limit state", "Failures", "Pf", "beta", "95% interval", "Paper's Pf", "Paper's beta"), rows
    )


def _short(probability: float) -> str:
    return f"{probability:.1e}".replace("e-0", "e-")
