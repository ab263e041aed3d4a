"""Questions and figures for the hysteretic solver."""

from windbook.queries.snapshot.connection import Snapshot

LEADING = ("biaxial-reduction", "biaxial-models", "mean-drift")
# What must vary among the cases that can yield, for each finding to compare anything.
_COMPARES = {
    "biaxial-reduction": ["hysteresis_coupling"],
    "biaxial-components": ["hysteresis_coupling"],
    "biaxial-peaks": ["hysteresis_coupling"],
    "biaxial-correlation": ["hysteresis_coupling", "load_correlation"],
    "biaxial-models": [
        "(hysteresis_law, hysteresis_coupling, hysteresis_yield_x, hysteresis_n)",
        "load_speed",
    ],
    "mean-growth": ["hysteresis_coupling"],
}


def suits(snapshot: Snapshot, name: str) -> bool:
    """Each finding is about yielding, so none suits an elastic tower."""
    if "hysteretic" not in snapshot.solvers:
        return False
    varies = "".join(f" AND count(DISTINCT {key}) > 1" for key in _COMPARES.get(name, ()))
    (row,) = snapshot.rows(
        f"SELECT count(*) > 0 {varies} AS suits FROM hysteretic_results WHERE hysteresis_law <> 'elastic'"
    )
    return row["suits"]
