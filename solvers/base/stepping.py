"""`sampling.dt = "auto"`: the longest step whose errors are lost in the sampling error.

The solver estimates its errors from the case's input alone, so the step is known at registration, and is the
same on every machine. The stored case holds the number.
"""

import math
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from pydantic import ValidationError

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import ParameterError
from windbook.solvers.base.protocol import CaseT, Solver
from windbook.solvers.base.sampling import Sampling

ALONE = 0.002
"""The relative error allowed in a case of one sample, which has no standard error."""
FEWEST_COUNTED = 16
"""Fewer samples earn no longer step, since their standard error is itself uncertain."""
STEPS = np.array([float(f"{m}e{e}") for e in range(1, -7, -1) for m in (8, 6, 5, 4, 3, 2.5, 2, 1.5, 1.25, 1)])
"""The round steps to choose from, in s, longest first."""
_LEEWAY = 1.7
_DRAFT_STEPS = (1e-2, 1e-3, 1e-4, 1e-5)


def asks_for_auto(solver: Solver[Any], document: Mapping[str, Any]) -> bool:
    sampling = document.get("sampling")
    chooses = type(solver).longest_step is not Solver.longest_step
    return chooses and isinstance(sampling, Mapping) and sampling.get("dt") == "auto"


def with_auto_step(solver: Solver[CaseT], document: Mapping[str, Any], context: Any = None) -> CaseT:
    """The validated case of a document that `asks_for_auto`."""
    others = {name: value for name, value in document["sampling"].items() if name != "dt"}

    def validate(**step: float) -> CaseT:
        return solver.parameters.model_validate({**document, "sampling": others | step}, context=context)

    with np.errstate(all="ignore"):
        return validate(dt=solver.longest_step(_draft(validate)))


def _draft(validate: Callable[..., CaseT]) -> CaseT:
    """The case at the solver's usual step, or at any shorter one that it accepts."""
    try:
        return validate()
    except ValidationError:
        for dt in _DRAFT_STEPS:
            try:
                return validate(dt=dt)
            except ValidationError:
                continue
        raise


def tolerance(samples: float, scatter: float) -> float:
    """A quarter of the relative standard error of a metric whose samples have this coefficient of variation."""
    return ALONE if samples == 1 else scatter / (4 * math.sqrt(max(samples, FEWEST_COUNTED)))


def longest_within(errors: Array, allowed: float) -> float:
    """The longest of `STEPS` from which on their `errors` are allowed."""
    failing = np.flatnonzero(~(errors <= allowed))
    return float(STEPS[min(failing[-1] + 1, len(STEPS) - 1) if len(failing) else 0])


def fitted_step(longest: float, sampling: Sampling, rows: float | None = None) -> float:
    """A step up to `longest` that lands on a record's `rows`, or else is round and fits the duration."""
    longest = min(longest, (sampling.duration - sampling.discard) / 64)
    if not longest >= STEPS[-1]:
        raise ParameterError(
            "sampling.dt", "no step is short enough for this case; check that it is in SI units"
        )
    if rows:
        ratio = longest / rows * (1 + 1e-9)
        return float(f"{rows * math.floor(ratio) if ratio >= 1 else rows / math.ceil(1 / ratio):.12g}")
    near = (step for step in _dividing(sampling.duration, sampling.discard) if step <= longest * (1 + 1e-9))
    if (step := next(near, 0.0)) * _LEEWAY >= longest:
        return step
    rounded = float(STEPS[longest * (1 + 1e-9) >= STEPS][0])
    return float(f"{sampling.duration / math.ceil(sampling.duration / rounded):.15g}")


@lru_cache(maxsize=16)
def _dividing(*times: float) -> list[float]:
    counts = np.divide.outer(times, STEPS)
    return STEPS[(np.abs(counts - np.round(counts)) < 1e-7).all(axis=0)].tolist()
