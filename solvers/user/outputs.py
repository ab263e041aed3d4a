"""Metrics and curves for code that declares none: they are found in what it returns."""

import dataclasses
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from windbook.solvers.base.errors import WindbookError
from windbook.solvers.base.notices import NoticeKind
from windbook.solvers.base.protocol import Failure, Metric, Result, Solver
from windbook.solvers.user.names import column_name, split_unit, to_si

if TYPE_CHECKING:
    from windbook.solvers.base.arrays import Array

OUTPUT_IGNORED = NoticeKind(
    "output-ignored",
    "The user's function or program returned something that is neither a number, nor an array, nor a pair "
    "of arrays, so it is not stored.",
    "Return it as one of those, or leave it out.",
)


class InferringSolver(Solver[Any]):
    """A solver whose metrics are not known until it has answered. Its results are `Inferred`."""

    numerics_version = 1
    metrics = ()

    def batch_key(self, case: Any) -> Hashable:
        """Cases share no work, so each is timed alone, and fails alone."""
        return object()


class Outputs(NamedTuple):
    metrics: tuple[Metric, ...] = ()
    curves: tuple[Metric, ...] = ()


@dataclass(frozen=True)
class Inferred(Result):
    """`log` is what the program printed."""

    log: str = ""
    outputs: Outputs = dataclasses.field(default_factory=Outputs)


@dataclass(frozen=True)
class LoggedFailure(Failure):
    log: str = ""


def infer(returned: Any, log: str = "") -> Inferred:
    """A number is a metric, an array is per-sample values, and a pair of arrays is a curve."""
    metrics: dict[str, Any] = {}
    samples: dict[str, Array] = {}
    series: dict[str, tuple[Array, Array]] = {}
    declared, curves, notices, count = [], [], [], 0
    for key, value in _items(returned):
        array = None if type(value) in (float, int, bool) else _numbers(value)
        if array is not None and not array.ndim:
            value, array = array.item(), None
        if type(value) in (float, int, bool):
            metric, factor = _metric(key, bool if type(value) is bool else float, False)
            metrics[metric.name] = value * factor
            declared.append(metric)
        elif array is not None and array.ndim == 1:
            metric, factor = _metric(key, float, True)
            samples[metric.name] = array * factor
            declared.append(metric)
        elif array is not None and array.ndim == 2 and len(array) == 2:
            metric, factor = _metric(key, float, False)
            series[metric.name] = (array[0], array[1] * factor)
            curves.append(metric)
        else:
            if value is not None:
                notices.append(
                    OUTPUT_IGNORED(f"{key} is {_kind(value)}, which is not stored; return numbers")
                )
            continue
        count += 1
    if len(series) + len(metrics.keys() | samples.keys()) != count:
        raise WindbookError("two of the returned names make the same column; rename one")
    if len(samples) > 1 and len({len(values) for values in samples.values()}) > 1:
        lengths = ", ".join(f"{name} has {len(values)}" for name, values in samples.items())
        raise WindbookError(
            f"an array holds one value for each sample, but {lengths}; return a curve as (positions, values)"
        )
    if not count:
        raise WindbookError('no number was returned; return a dict such as {"peak [m]": 0.3}')
    return Inferred(
        metrics, samples, series, notices, log=log, outputs=Outputs(tuple(declared), tuple(curves))
    )


def _items(returned: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The names and values of a dict, or of anything like one. Those of an inner dict get its name in front."""
    if not isinstance(returned, dict | Mapping):
        if dataclasses.is_dataclass(returned):
            returned = {field.name: getattr(returned, field.name) for field in dataclasses.fields(returned)}
        elif hasattr(returned, "_asdict"):
            returned = returned._asdict()
        elif not hasattr(returned, "items"):
            raise WindbookError(f'{_kind(returned)} was returned; return a dict such as {{"peak [m]": 0.3}}')
    for key, value in returned.items():
        if isinstance(value, dict):
            yield from _items(value, f"{prefix}{key} ")
        else:
            yield f"{prefix}{key}", value


def _numbers(value: Any) -> "Array | None":
    import numpy as np

    if _carries_unit(value):
        return None
    if getattr(getattr(value, "index", None), "inferred_type", None) == "floating":
        value = (value.index, value)  # A pandas Series against time.
    try:
        array = np.asarray(float(value) if isinstance(value, Decimal | Fraction) else value)
        if np.ma.is_masked(value):
            array = np.where(value.mask, np.nan, array)
    except (TypeError, ValueError):
        return None
    return array if array.dtype.kind in "biuf" and array.size else None


def _carries_unit(value: Any) -> bool:
    """A quantity of pint or astropy, whose unit NumPy would drop."""
    return hasattr(value, "to") and (hasattr(value, "units") or hasattr(value, "unit"))


def _kind(value: Any) -> str:
    if _carries_unit(value):
        return "a quantity with a unit of its own"
    if (
        isinstance(value, tuple | list)
        and len(value) == 2
        and all(hasattr(part, "__len__") for part in value)
    ):
        return f"a pair of lengths {len(value[0])} and {len(value[1])}"
    if shape := getattr(value, "shape", None):
        return f"an array of shape {shape}"
    return "nothing" if value is None else "text" if isinstance(value, str) else f"a {type(value).__name__}"


@lru_cache(maxsize=4096)
def _metric(key: str, dtype: Any, sampled: bool) -> tuple[Metric, float]:
    """With its factor to SI. A unit that windbook does not know is kept as it is written."""
    name, written = split_unit(key)
    factor, unit = to_si(written)
    return Metric(column_name(name), unit, "", dtype, sampled), factor
