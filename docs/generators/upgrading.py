"""The corrections, by which stored results are superseded."""

from collections.abc import Iterator

from generators.shared import SOLVERS, code, table
from windbook.solvers.base.registry import load_solver


def blocks() -> Iterator[str]:
    solvers: dict[tuple[int, str], list[str]] = {}
    for name in SOLVERS:
        for correction in load_solver(name).corrections:
            solvers.setdefault((correction.version, correction.reason), []).append(name)
    yield table(
        ("Solver", "Numerics version", "What was wrong"),
        ([code(names), version, reason] for (version, reason), names in solvers.items()),
    )
