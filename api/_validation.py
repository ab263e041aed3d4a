"""Published and reference figures, recomputed."""

from collections.abc import Callable, Iterable
from dataclasses import asdict
from typing import TYPE_CHECKING

from windbook.api._arguments import Campaigns, several
from windbook.api._cases import frame
from windbook.solvers.base.protocol import Check
from windbook.solvers.base.registry import load_solver, solver_entry_points
from windbook.tracker.progress import Progress, silent

if TYPE_CHECKING:
    import pandas as pd

RELIABILITY = "reliability"
COLUMNS = (
    "solver",
    "check",
    "source",
    "expected",
    "computed",
    "tolerance",
    "ok",
    "verdict",
    "known_difference",
    "kind",
)


def validate(solver: Campaigns = None, *, progress: Progress = silent) -> "pd.DataFrame":
    """One row for each published or reference figure, beside ours. It needs no workspace.

    `kind` says whether the source is published, another program, a closed form or our second implementation.
    The verdict is "pass", "fail", or "known difference" for a published figure that we miss and explain.
    A known difference fails too if our value leaves the band around the one that we recorded.

    Args:
        solver: Only these solvers. Stratified sampling serves them all, and its rows go by the name
            "reliability".
    """
    sources = {name: _checks_of(name) for name in several(solver) or [*solver_entry_points(), RELIABILITY]}
    rows = []
    for done, (name, checks) in enumerate(sources.items()):
        progress("Validating solvers", done, len(sources))
        rows += [{"solver": name, **asdict(check), "verdict": check.verdict} for check in checks()]
    return frame(rows, COLUMNS)


def _checks_of(name: str) -> Callable[[], Iterable[Check]]:
    if name == RELIABILITY:
        from windbook.solvers.reliability.validation import reliability_checks

        return reliability_checks
    return load_solver(name).checks
