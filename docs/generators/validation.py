"""The rows of `validate`, after their counts by kind of source."""

from collections.abc import Iterator
from typing import Any

from generators.shared import SOLVERS, table
from windbook import api
from windbook.solvers.base.validation import KINDS


def blocks() -> Iterator[str]:
    return blocks_of(api.validate([*SOLVERS, "reliability"]))


def blocks_of(checks: Any) -> Iterator[str]:
    verdicts = ("pass", "known difference", "fail")
    counts = checks.groupby(["kind", "verdict"]).size()
    rows = [[kind, *(counts.get((kind, verdict), 0) for verdict in verdicts)] for kind in KINDS]
    yield table(("Kind of source", *map(str.capitalize, verdicts)), rows)
    yield "The [kinds of source](#kinds-of-source) and our [assumptions](#assumptions) are explained at the end."
    for solver, found in checks.groupby("solver", sort=False):
        reasons = [reason for reason in found["known_difference"].unique() if reason]
        yield f"## {solver}"
        for (kind, source), group in found.groupby(["kind", "source"], sort=False):
            yield f"### {source} ({kind})"
            yield table(
                ("Check", "Expected", "Ours", "Tolerance", "Verdict"),
                (
                    [
                        row.check,
                        f"{row.expected:.5g}",
                        f"{row.computed:.5g}",
                        row.tolerance,
                        row.verdict
                        + (f" {reasons.index(row.known_difference) + 1}" if row.known_difference else ""),
                    ]
                    for row in group.itertuples()
                ),
            )
        if reasons:
            yield f"### Known differences of {solver}"
            yield "\n".join(f"{number}. {text}" for number, text in enumerate(reasons, 1))
