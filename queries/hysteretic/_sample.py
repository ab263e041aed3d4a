"""Samples of stored hysteretic cases, for the figures that take --case."""

from windbook.queries.general._overlay import Overlay, overlay
from windbook.queries.options import NothingToShowError, Options
from windbook.queries.snapshot.connection import Snapshot
from windbook.solvers.hysteretic.parameters import HystereticCase
from windbook.tracker.run import replay


def hysteretic_overlay(snapshot: Snapshot, options: Options) -> Overlay:
    for prefix in options["case"]:
        solver, case = replay.load_case(snapshot.workspace, prefix)
        if not isinstance(case, HystereticCase):
            raise NothingToShowError(
                f"this figure is of a hysteretic case, and {prefix} is a {solver.name} one; try `history`"
            )
    return overlay(snapshot, options)
