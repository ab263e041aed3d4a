"""Builds the rows of `windbook validate`, so that a stated tolerance is the one that is applied."""

import numpy as np

from windbook.solvers.base.errors import WindbookError
from windbook.solvers.base.protocol import Check, Failure, Result

INDEPENDENT = "independent implementation"


def relative(
    name: str, source: str, expected: float, computed: float, share: float, known: str = ""
) -> Check:
    """Within `share` of the expected value. `known` explains a miss, and is dropped if there is none."""
    ok = bool(abs(computed - expected) <= share * abs(expected))
    return Check(name, source, float(expected), float(computed), f"{100 * share:g}%", ok, "" if ok else known)


def between(name: str, source: str, expected: float, computed: float, low: float, high: float) -> Check:
    ok = bool(low <= computed <= high)
    return Check(name, source, float(expected), float(computed), f"{low:g} to {high:g}", ok)


def solved(answer: Result | Failure) -> Result:
    """The result of a reference case. Raises `WindbookError` if it has none."""
    if isinstance(answer, Failure):
        raise WindbookError(f"a reference case failed: {answer.cause}")
    return answer


def means(answer: Result | Failure) -> dict[str, float]:
    """A reference case's metrics, with the sampled ones averaged."""
    result = solved(answer)
    sampled = {name: float(np.mean(np.asarray(values))) for name, values in result.samples.items()}
    return sampled | {name: float(value) for name, value in result.metrics.items() if value is not None}
