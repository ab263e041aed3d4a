"""Which stories govern the drift limit states."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from windbook.queries.options import NothingToShowError, Option, Options
from windbook.queries.reliability._options import CLIMATE, between
from windbook.queries.reliability._study import Study, studies
from windbook.queries.snapshot.connection import Snapshot
from windbook.solvers.reliability.estimator import tally
from windbook.solvers.reliability.limit_states import PEAK_DRIFT, RESIDUAL_DRIFT

OPTIONS = (
    Option("peak_limit", "Limit of the peak drift ratio, below 1", PEAK_DRIFT, between(1e-12, 1)),
    Option("residual_limit", "Limit of the residual drift ratio, below 1", RESIDUAL_DRIFT, between(1e-12, 1)),
    *CLIMATE,
)


def story_rows(snapshot: Snapshot, options: Options) -> list[dict[str, Any]]:
    rows = [
        row
        for study in studies(snapshot, options)
        for kind in ("peak", "residual")
        for axis in "xy"
        if f"{kind}_drift_{axis}" in study.curves and not study.understates(f"{kind}_drift_{axis}")
        for row in _stories(study, f"{kind}_drift_{axis}", options[f"{kind}_limit"])
    ]
    if not rows:
        raise NothingToShowError(
            "no reliability campaign has story drifts in every stratum; they need a frame"
        )
    return rows


def _stories(study: Study, curve: str, limit: float) -> Iterator[dict[str, Any]]:
    """The critical story is the likeliest to reach the limit, and among equals the one that drifted most."""
    rows: list[dict[str, Any]] = []
    for story, drifts in study.curve(curve):
        cells = tally(study.storms, study.failing(np.where(np.isnan(drifts), np.nan, drifts >= limit)))
        if not cells.complete:
            return
        sector = int(np.argmax(cells.pf))
        rows.append(
            {
                "campaign": study.name,
                "response": curve,
                "story": int(story),
                "limit": limit,
                "pf": float(cells.pf[sector]),
                "pf_se": float(cells.se[sector]) if cells.pf.any() else None,
                "sector": study.sectors[sector] if cells.pf.any() else None,
                "largest": float(np.nanmax(drifts)),
            }
        )
    if any(row["largest"] for row in rows):
        critical = max(rows, key=lambda row: (row["pf"], row["largest"]))
        yield from (row | {"critical": row is critical} for row in rows)
