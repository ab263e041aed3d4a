"""The rule that turns any set of named arrays into a table."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from windbook.solvers.base.errors import InputError
from windbook.solvers.readers import Channels, units
from windbook.solvers.readers.account import LAYOUT_GUESSED, PART_LEFT_OUT, Entry, listed
from windbook.solvers.readers.arrays.stated import StatedUnits, is_statement
from windbook.solvers.readers.headings import DataColumn
from windbook.solvers.readers.programs import tpu
from windbook.solvers.readers.remarks import names_factor, unapplied
from windbook.solvers.readers.table import TIME_NAMES, DataTable, NoTableError

Arrays = Mapping[str, NDArray[Any]]


@dataclass
class Contents:
    """What a file holds, by dotted path. `attributes` describe it, and never become columns."""

    arrays: dict[str, NDArray[Any]] = field(default_factory=dict)
    attributes: dict[str, NDArray[Any]] = field(default_factory=dict)
    account: list[Entry] = field(default_factory=list)
    nested: bool = False
    """Whether an array goes by the last part of its path, where no other has the same."""
    rescaled: set[str] = field(default_factory=set)
    """The arrays to which an attribute was applied."""
    left_out: dict[str, list[str]] = field(default_factory=dict)
    """The paths that cannot be read, by what they are."""

    def leave_out(self, path: str, what: str) -> None:
        self.left_out.setdefault(what, []).append(path)

    def omissions(self) -> list[Entry]:
        return [
            Entry(
                listed(paths), f"left out, as {what}; save any that you need as plain arrays", PART_LEFT_OUT
            )
            for what, paths in self.left_out.items()
        ]


def from_arrays(contents: Contents, name: str, kind: str, channels: Channels | None) -> DataTable:
    """Arrays that run along the samples become columns, a matrix a group of them; the rest are facts."""
    paths = {path: path for path in contents.arrays}
    former = {path: key for key, path in (_short_names(paths) if contents.nested else paths).items()}
    if contents.nested:
        paths = _short_names(paths, among=[path for path in paths if not is_statement(path)])
    numbers = {
        key: value
        for key, path in paths.items()
        if (value := _numbers(contents.arrays[path], key, name)) is not None
    }
    if tpu.PRESSURES in numbers:
        return tpu.read_pressures(numbers, name)
    series = {key: array for key, array in numbers.items() if array.ndim in (1, 2) and array.size > 1}
    if not series:
        held = [f"{key or 'an array'} of shape {array.shape}" for key, array in numbers.items()]
        held = [f"{listed(own, 3)} ({what})" for what, own in contents.left_out.items()] + held
        only = f", only {listed(held)}" * bool(held)
        raise NoTableError(
            f"{name} holds no vector or matrix of numbers{only}; save the data as plain arrays"
        )
    samples = _sample_count(series, channels)
    series = {key: array for key, array in series.items() if samples in array.shape}
    others = {
        path: contents.arrays[path] for key, path in paths.items() if key not in numbers
    } | contents.attributes
    texts = {
        path: list(map(_text, array.ravel())) for path, array in others.items() if array.dtype.kind in "USO"
    }
    stated = StatedUnits(texts)

    columns: list[DataColumn] = []
    blocks, account, altered = [], contents.account + contents.omissions(), set[int | str]()
    for key, array in series.items():
        blocks.append(_by_channel(array, samples, channels, f"{name}: {key or 'the array'}"))
        if paths[key] in contents.rescaled:
            altered.update(range(len(columns), len(columns) + len(blocks[-1])))
        own = _columns(key, len(blocks[-1]))
        if former[paths[key]] != key:
            own = [
                replace(new, former=old) for new, old in zip(own, _columns(paths[key], len(own)), strict=True)
            ]
        columns += stated.apply(own, paths[key])
        if array.ndim == 2:
            account.append(Entry(key or "the array", f"{len(blocks[-1]):,} channels of {samples:,} samples"))

    written = {key.lower(): array.astype(float) for key, array in numbers.items() if key not in series}
    facts = {
        key.lower(): stated.in_si(numbers[key], paths[key], name) for key in numbers if key not in series
    }
    if _stated_step(facts) != _stated_step(written):
        altered.add("step")
    places = {
        key.lower(): path for key, path in _short_names(contents.attributes).items() if path not in texts
    }
    attributes = {
        key: stated.in_si(contents.attributes[path].squeeze(), path, name) for key, path in places.items()
    }
    step, facts = _stated_step(facts) or _stated_step(attributes), attributes | facts

    labels = {}
    for key, path in paths.items():
        if (
            len(texts.get(path, ())) == samples
            and path not in stated.used
            and not (step and key.lower() in TIME_NAMES)
        ):
            labels[len(columns)] = texts.pop(path)
            columns.append(DataColumn.parse(key))
            blocks.append(np.full((1, samples), np.nan))
    values = (
        np.concatenate(blocks, dtype=float) if len(blocks) > 1 else np.asarray(blocks[0], float, order="C")
    )
    table = DataTable(
        name,
        kind,
        tuple(columns),
        values,
        step=step,
        facts=facts,
        unread={(index, 0): cells[0] for index, cells in labels.items()},
        account=(*account, *stated.account(), *_fact_entries(facts, places, samples)),
        asides=stated.asides(),
        altered=frozenset(altered),
    )
    return replace(
        table,
        cells=lambda index: labels.get(index) or table.text(index),
        account=(*table.account, *_review_step(table)),
    )


def _short_names(paths: Collection[str], among: Collection[str] | None = None) -> dict[str, str]:
    """The paths, by their last part where no other of those `among` them has the same."""
    last = {path: path.rpartition(".")[2] for path in (paths if among is None else among)}
    counts = Counter(last.values())
    return {last[path] if path in last and counts[last[path]] == 1 else path: path for path in paths}


def _text(item: object) -> str:
    return (
        item.decode(errors="replace") if isinstance(item, bytes) else "" if item is None else str(item)
    ).strip()


def _fact_entries(facts: Arrays, places: Mapping[str, str], samples: int) -> list[Entry]:
    entries, settings = [], []
    for key, value in facts.items():
        if value.size == 1 and names_factor(places.get(key, key)) and value != 1:
            entries.append(unapplied(key, f"{value:g}"))
        elif value.size == 1:
            settings.append(f"{key} = {value:g}")
        else:
            entries.append(Entry(key, f"of shape {value.shape}, so not a column of {samples:,} samples"))
    return entries + [Entry("single numbers", listed(settings, 30))] * bool(settings)


def _numbers(array: NDArray[Any], key: str, name: str) -> NDArray[Any] | None:
    """An array of real numbers with no axes of length 1, or None. Text counts if it is one number."""
    if array.dtype.kind == "c":
        raise InputError(f"{name}: {key or 'the array'} is complex; save real numbers")
    if array.dtype.kind in "US" and array.size == 1:
        try:
            return np.array(float(array.item()))
        except ValueError:
            return None
    return array.squeeze() if array.dtype.kind in "fiub" and array.size else None


def _sample_count(series: Arrays, channels: Channels | None) -> int:
    times = [len(array) for key, array in series.items() if key.lower() in TIME_NAMES and array.ndim == 1]
    if times:
        return times[0]
    largest = max(series.values(), key=np.size)
    return max(largest.shape) if channels is None else largest.shape[0 if channels == "columns" else -1]


def _by_channel(array: NDArray[Any], samples: int, channels: Channels | None, what: str) -> NDArray[Any]:
    if array.shape == (samples, samples):
        if channels is None:
            raise InputError(f'{what} is square; set channels to "columns" or "rows"')
        return array.T if channels == "columns" else array
    return np.atleast_2d(array if array.shape[-1] == samples else array.T)


def _columns(key: str, count: int) -> list[DataColumn]:
    column = DataColumn.parse(key)
    if count == 1 or not key:
        return [column] * count
    if not column.unit or column.unit_may_be_label:
        return DataColumn.group(key, count)
    return DataColumn.group(column.name, count, column.unit)


def _stated_steps(facts: Arrays) -> dict[str, float]:
    return {
        key: float(facts[key]) ** power
        for key, power in (("dt", 1), ("fs", -1), ("sample_frequency", -1))
        if key in facts and facts[key].ndim == 0 and 0 < facts[key] < np.inf
    }


def _stated_step(facts: Arrays) -> float | None:
    return next(iter(_stated_steps(facts).values()), None)


def _review_step(table: DataTable) -> Iterator[Entry]:
    """A column of times comes before a stated step, and dt before a frequency. They should agree."""
    steps, step = _stated_steps(table.facts), table.step
    for index in table.numeric if steps else ():
        column = table.columns[index]
        if column.name.lower() in TIME_NAMES and column.quantity in (None, "time"):
            seconds = units.si_factor(column.unit, "time") if column.quantity else 1.0
            step = seconds * float(np.median(np.diff(table.values[index])))
    for key, own in steps.items():
        if step and abs(own / step - 1) > 0.01:
            fate = (
                f"gives a step of {own:g} s, but the file also says {step:g} s, which comes first; remove one"
            )
            yield Entry(key, fate, LAYOUT_GUESSED)
