"""What every benchmark module shares. A module offers `measure() -> Iterable[Row]`."""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    """One comparison. `ours` and `theirs` are costs in `unit`, measured in the same run."""

    work: str
    peer: str
    ours: float
    theirs: float
    unit: str = "s"
    note: str = ""

    @property
    def ratio(self) -> float:
        return self.theirs / self.ours


def best_time(
    work: Callable[[], object], repeats: int = 3, clock: Callable[[], float] = time.process_time
) -> float:
    """The least time of several calls. CPU time by default, which suits work on one core."""
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def best_times(works: Sequence[Callable[[], object]], rounds: int) -> list[float]:
    """The least CPU time of each. They take turns, so that a busy spell on the machine hits them all alike."""
    times = [[best_time(work, 1) for work in works] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def show(rows: Iterable[Row]) -> list[Row]:
    """Prints each row as soon as it is measured."""
    shown = []
    for row in rows:
        shown.append(row)
        print(
            f"{row.work}: {row.ours:.4g} {row.unit}; {row.peer}: {row.theirs:.4g} {row.unit}; "
            f"ratio {row.ratio:.4g} {row.note}",
            flush=True,
        )
    return shown
