"""A design lists the cases of a campaign, as changes to its base tables."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, Protocol

MAX_CASES = 10_000_000

Label = str | int | float | bool


class Point(NamedTuple):
    """One case. `values` are keyed `table.key`; `labels` belong to the campaign, not to the case."""

    values: Mapping[str, Any]
    labels: Mapping[str, Label]


class Design(Protocol):
    @property
    def size(self) -> int:
        """An upper bound on the number of points, known without listing them."""

    @property
    def varied(self) -> tuple[str, ...]:
        """The keys, or labels, that name a case's MLflow run."""

    def points(self) -> Iterator[Point]: ...
