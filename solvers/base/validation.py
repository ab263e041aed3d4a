"""Builds the rows of `windbook validate`, so that a stated tolerance is the one that is applied."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from windbook.solvers.base.errors import WindbookError
from windbook.solvers.base.protocol import Check, Failure, Result

KINDS = PUBLISHED, PROGRAM, CLOSED_FORM, SECOND = (
    "published",
    "another program",
    "closed form",
    "second implementation",
)


class Source(NamedTuple):
    """A second implementation goes by the name of its script in tests/reference."""

    kind: str
    name: str


def recorded(beside: str, script: str) -> dict[str, Any]:
    """What a script of tests/reference wrote to the reference.json beside a module."""
    return json.loads(Path(beside).with_name("reference.json").read_text(encoding="utf-8"))[script]


def between(
    name: str, source: Source, expected: float, computed: float, low: float, high: float, tolerance: str = ""
) -> Check:
    return Check(
        name,
        source.name,
        float(expected),
        float(computed),
        tolerance or f"{low:g} to {high:g}",
        ok=bool(low <= computed <= high and low <= expected <= high),
        kind=source.kind,
        band=(float(low), float(high)),
    )


def absolute(
    name: str, source: Source, expected: float, computed: float, most: float, unit: str = ""
) -> Check:
    tolerance = f"{most:g} {unit}".strip()
    return between(name, source, expected, computed, expected - most, expected + most, tolerance)


def relative(name: str, source: Source, expected: float, computed: float, share: float) -> Check:
    """Within `share` of the expected value."""
    return replace(
        absolute(name, source, expected, computed, share * abs(expected)), tolerance=f"{100 * share:g}%"
    )


def known_difference(check: Check, reason: str, percent: float, share: float) -> Check:
    """A published figure that we miss, by `percent` when it was recorded. We must stay within `share` of that."""
    ours = check.expected * (1 + percent / 100)
    return replace(
        check,
        tolerance=f"{100 * share:g}% of our {ours:.3g}",
        ok=False,
        known_difference=reason,
        band=(ours - share * abs(ours), ours + share * abs(ours)),
    )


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
