"""The `[sweep]` table: a full grid of axes, zipped axes, a Latin hypercube and exclusions."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from windbook.solvers.base.errors import ParameterError, suggest
from windbook.solvers.base.explanations import literal
from windbook.solvers.base.notices import NoticeKind
from windbook.tracker.campaign.design import MAX_CASES, Point

RANGE_KEYS = ("from", "to", "step")

EXCLUSION_UNMATCHED = NoticeKind(
    "exclusion-unmatched",
    "A value in `[[sweep.exclude]]` matches no point of the sweep, so it leaves nothing out.",
    "Write the value exactly as its axis has it, or remove it.",
)


@dataclass(frozen=True)
class Axis:
    """Keys that change together. `at(i)` gives their values, so a long axis is never listed."""

    keys: tuple[str, ...]
    length: int
    at: Callable[[int], Sequence[Any]]


@dataclass(frozen=True)
class Sweep:
    axes: tuple[Axis, ...]
    exclusions: tuple[Mapping[str, list[Any]], ...]

    @property
    def size(self) -> int:
        return math.prod(axis.length for axis in self.axes)

    @property
    def varied(self) -> tuple[str, ...]:
        return tuple(key for axis in self.axes for key in axis.keys)

    def excludes(self, values: Mapping[str, Any]) -> bool:
        return any(_matches(rule, values) for rule in self.exclusions)

    def points(self) -> Iterator[Point]:
        unused = [{key: list(values) for key, values in rule.items()} for rule in self.exclusions]
        for values in _grid(self.axes, {}):
            kept = True
            for rule, left in zip(self.exclusions, unused, strict=True):
                if _matches(rule, values):
                    kept = False
                    for key in rule:
                        whole = values[key] == rule[key]
                        left[key] = [] if whole else [one for one in left[key] if one != values[key]]
            if kept:
                yield Point(values, {})
        for number, left in enumerate(unused, 1):
            listed = [f'"{key}" = {", ".join(map(literal, found))}' for key, found in left.items() if found]
            if listed:
                EXCLUSION_UNMATCHED.notify(
                    f"exclusion {number} leaves nothing out for {' with '.join(listed)}, "
                    "which no point of the sweep has; correct sweep.exclude"
                )


def _matches(rule: Mapping[str, list[Any]], values: Mapping[str, Any]) -> bool:
    return all(values[key] in rule[key] or values[key] == rule[key] for key in rule)


def _grid(axes: Sequence[Axis], outer: dict[str, Any]) -> Iterator[dict[str, Any]]:
    if not axes:
        yield outer
        return
    axis, inner = axes[0], axes[1:]
    for index in range(axis.length):
        yield from _grid(inner, outer | dict(zip(axis.keys, axis.at(index), strict=True)))


def read_sweep(table: Any) -> Sweep:
    """Read a sweep table, or None for a single case."""
    if table is None:
        return Sweep((), ())
    table = dict(_as_table("sweep", table))
    zipped, latin, exclude = table.pop("zip", []), table.pop("latin", None), table.pop("exclude", [])
    axes = [_plain_axis("sweep", key, values) for key, values in dotted(table).items()]
    axes += [_zipped_axis(group) for group in _as_tables("sweep.zip", zipped)]
    if latin is not None:
        axes.append(_latin_axis(_as_table("sweep.latin", latin)))
    if not axes:
        raise ParameterError("sweep", 'is empty; add an axis, such as "table.key" = [1, 2], or remove it')
    keys = [key for axis in axes for key in axis.keys]
    for key in keys:
        if keys.count(key) > 1:
            raise ParameterError(f'sweep."{key}"', "is swept twice; keep one of its axes")
    rules = tuple(_exclusion(rule, keys) for rule in _as_tables("sweep.exclude", exclude))
    return Sweep(tuple(axes), rules)


def dotted(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Undo the nesting that TOML gives to `load.speed = ...` written without quotes."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, dict) and value and "." not in key and not prefix and not _is_range(value):
            flat |= dotted(value, f"{key}.")
        else:
            flat[prefix + key] = value
    return flat


def _is_range(table: Mapping[str, Any]) -> bool:
    return "from" in table or "to" in table


def _as_table(key: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise ParameterError(key, f"must be a table; write it under [{key}]")
    return value


def _as_tables(key: str, value: Any) -> list[dict[str, Any]]:
    return [dotted(_as_table(key, item)) for item in (value if isinstance(value, list) else [value])]


def _plain_axis(table: str, key: str, values: Any) -> Axis:
    where = f'{table}."{key}"'
    if isinstance(values, dict):
        start, stop, step = _range_numbers(where, values, RANGE_KEYS)
        if step == 0 or (stop - start) / step < 0:
            raise ParameterError(where, f"is empty: a step of {step} never leads from {start} to {stop}")
        whole = all(isinstance(values[name], int) for name in ("from", "step"))
        number = int if whole else float
        return Axis((key,), int((stop - start) / step) + 1, lambda i: (number(start + i * step),))
    if not isinstance(values, list):
        raise ParameterError(where, f"must be a list, such as [{values!r}], or {{ from, to, step }}")
    if not values:
        raise ParameterError(where, "is empty; give at least one value")
    return Axis((key,), len(values), lambda i: (values[i],))


def _range_numbers(where: str, table: Mapping[str, Any], names: Sequence[str]) -> list[Decimal]:
    """Decimals, so that 0.2 + 2 * 0.2 is exactly the 0.6 that a list would hold."""
    for name in table:
        if name not in names:
            raise ParameterError(where, f"has the unknown key {name!r}; {suggest(name, names)}")
    for name in names:
        value = table.get(name)
        if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
            raise ParameterError(where, f"needs a finite number for {name!r}")
    return [Decimal(repr(table[name])) for name in names]


def _zipped_axis(group: Mapping[str, Any]) -> Axis:
    axes = [_plain_axis("sweep.zip", key, values) for key, values in group.items()]
    if len({axis.length for axis in axes}) != 1:
        lengths = ", ".join(f"{axis.keys[0]} has {axis.length}" for axis in axes) or "it has none"
        raise ParameterError("sweep.zip", f"needs lists of equal length, but {lengths}")
    return Axis(tuple(group), axes[0].length, lambda i: [axis.at(i)[0] for axis in axes])


def _latin_axis(table: Mapping[str, Any]) -> Axis:
    ranges = dotted(table)
    count, seed = ranges.pop("count", None), ranges.pop("seed", 1)
    if type(count) is not int or not 1 <= count <= MAX_CASES:
        raise ParameterError("sweep.latin.count", f"must be a whole number from 1 to {MAX_CASES:,}")
    if type(seed) is not int or seed < 0:
        raise ParameterError("sweep.latin.seed", "must be a whole number, 0 or more")
    if not ranges:
        raise ParameterError(
            "sweep.latin", 'is empty; add a range, such as "table.key" = { from = 1, to = 2 }'
        )
    columns = [_latin_column(key, bounds, count, seed) for key, bounds in ranges.items()]
    return Axis(tuple(ranges), count, lambda i: [float(column[i]) for column in columns])


def _latin_column(key: str, bounds: Any, count: int, seed: int) -> Any:
    from windbook.solvers.base.random import uniforms

    where = f'sweep.latin."{key}"'
    if not isinstance(bounds, dict):
        raise ParameterError(where, "must be a range, such as { from = 1, to = 2 }")
    low, high = map(float, _range_numbers(where, bounds, ("from", "to")))
    if low >= high:
        raise ParameterError(where, "is empty; `from` must be below `to`")
    cells = uniforms(seed, f"latin/{key}", 0, count).argsort(kind="stable")
    return low + (high - low) * (cells + uniforms(seed, f"latin/{key}", 1, count)) / count


def _exclusion(rule: Mapping[str, Any], swept: Sequence[str]) -> dict[str, list[Any]]:
    if not rule:
        raise ParameterError("sweep.exclude", "is empty; name the swept keys and values to leave out")
    for key in rule:
        if key not in swept:
            raise ParameterError(f'sweep.exclude."{key}"', f"is not a swept key; {suggest(key, swept)}")
    return {key: value if isinstance(value, list) else [value] for key, value in rule.items()}
