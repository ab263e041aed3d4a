"""One sample of a stored hysteretic case, for the figures that take --case."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from windbook.queries.options import NothingToShowError, Options
from windbook.queries.snapshot.connection import Snapshot
from windbook.solvers.hysteretic.parameters import HystereticCase
from windbook.tracker.run import replay

DIRECTIONS = {"x": "Crosswind", "y": "Alongwind"}


@dataclass(frozen=True, eq=False)
class StoredSample:
    """`kept` is the part of `history` that the statistics cover."""

    case: HystereticCase
    title: str
    history: Mapping[str, NDArray[np.float64]]
    kept: Mapping[str, NDArray[np.float64]]


def case_title(options: Options) -> str:
    return f"Case {options['case'].strip()[:12]}, sample {options['sample']}"


def hysteretic_sample(snapshot: Snapshot, options: Options) -> StoredSample:
    solver, case = replay.load_case(snapshot.workspace, options["case"])
    if not isinstance(case, HystereticCase):
        raise NothingToShowError(
            f"this figure is of a hysteretic case, and {options['case']} is a {solver.name} one; try `history`"
        )
    history = replay.history(snapshot.workspace, options["case"], options["sample"])
    law = case.hysteresis
    title = f"{case_title(options)}: {law.law}" + f", {law.coupling}" * (law.law != "elastic")
    kept = {name: values[case.sampling.discarded_steps :] for name, values in history.items()}
    return StoredSample(case, title, history, kept)
