"""What a data file was understood to hold: its channels' statistics and spectra, its account and its faults."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import InputError
from windbook.solvers.base.notices import each_once
from windbook.solvers.readers import units
from windbook.solvers.readers.account import Entry, listed
from windbook.solvers.readers.codes import review_codes
from windbook.solvers.readers.selectors import Terms, resolve
from windbook.solvers.readers.table import DataTable
from windbook.solvers.readers.units import Quantity
from windbook.solvers.wind.pod.decompose import FEWEST_SEGMENTS, segment_length, segment_spectra
from windbook.solvers.wind.timeline import Timeline, clock_column, resample, timeline


@dataclass(frozen=True, eq=False)
class Channel:
    """A column, or a sum of columns, over the kept rows. `values` are in `unit`: SI if it is known."""

    name: str
    column: int | None
    unit: str
    file_unit: str
    values: Array


@dataclass(eq=False)
class Inspection:
    """`faults` would stop the file from serving as a record. `clock` is the column of times."""

    table: DataTable
    clock: int | None
    kept: Timeline | None = None
    channels: list[Channel] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    @property
    def signals(self) -> list[Channel]:
        """The channels that have a spectrum: not time, complete, and not constant."""
        return [channel for channel in self.channels if self._is_signal(channel)]

    def _is_signal(self, channel: Channel) -> bool:
        return (channel.column is None or channel.column != self.clock) and bool(np.ptp(channel.values) > 0)

    def spectrum(self, channel: Channel) -> tuple[Array, Array]:
        """Frequencies above 0, and f S(f) / sigma^2. With no step, they are cycles per row."""
        values, step = channel.values, self.kept.step if self.kept else 1.0
        if self.kept and not self.kept.even:
            values = resample(self.kept.times - self.kept.times[0], values[None], step, len(values))[0]
        length = segment_length(len(values), FEWEST_SEGMENTS)
        if not length or not np.ptp(values) > 0:
            return np.empty(0), np.empty(0)
        shares = np.sum(np.abs(segment_spectra(values - values.mean(), FEWEST_SEGMENTS)) ** 2, axis=1)[1:]
        number = np.arange(1, len(shares) + 1)
        return number / (length * step), number * shares

    def statistics(self, channel: Channel) -> dict[str, Any]:
        finite = channel.values[np.isfinite(channel.values)]
        row: dict[str, Any] = {"column": channel.column, "name": channel.name, "unit": channel.unit}
        row["file_unit"] = channel.file_unit
        sample_std = partial(np.std, ddof=min(len(finite) - 1, 1))
        statistics: dict[str, Any] = {"mean": np.mean, "std": sample_std, "min": np.min, "max": np.max}
        row |= {name: float(of(finite)) if len(finite) else None for name, of in statistics.items()}
        frequency, shares = self.spectrum(channel) if self.kept and self._is_signal(channel) else ((), ())
        # A spectrum that is highest in its lowest bin has no peak that the record resolves.
        peak = int(np.argmax(shares)) if len(shares) else 0
        row["peak_frequency"] = float(frequency[peak]) if peak else None
        return row | {"rows": len(finite), "step": self.kept.step if self.kept else None}

    def description(self) -> str:
        lines = [
            f"{self.table.source}: {self.table.format}; {len(self.table.columns):,} x {self.table.rows:,} values"
        ]
        if self.kept:
            times = self.kept.times
            lines.append(
                f"{len(times):,} rows from {times[0]:g} s to {times[-1]:g} s, "
                f"{'step' if self.kept.even else 'uneven, mean step'} {self.kept.step:.8g} s"
            )
        elif self.clock is None:
            lines.append("no column of times and no step; a record needs one of them")
        return "\n".join(lines)

    def account(self) -> list[Entry]:
        """The reader's account, with what becomes of the columns."""
        table, fates = self.table, dict[str, list[int]]()
        for index in range(len(table.columns)):
            fates.setdefault(self._fate(index), []).append(index)
        entries = [
            Entry(f"column{'s' * (len(own) > 1)} {table.names(own)}", fate) for fate, own in fates.items()
        ]
        for index in table.numeric:
            if len(rows := np.flatnonzero(~np.isfinite(table.values[index]))):
                fate = f"no number in {table.place(int(rows[0]))}" + f" and {len(rows) - 1:,} more" * (
                    len(rows) > 1
                )
                entries.append(Entry(f"column {table.label(index)}", fate))
        entries += [Entry(f"column {column.header}", "empty") for column in table.empty]
        sizes: dict[int, list[str]] = {}
        for name, members in table.groups.items():
            sizes.setdefault(len(members), []).append(name)
        for size, names in sizes.items():
            first, last = (table.label(table.groups[names[-1]][end]) for end in (0, -1))
            fate = f"{size:,} levels, as from {first} up to {last}"
            entries += [Entry(f"group{'s' * (len(names) > 1)} {listed(names, 30)}", fate)] * (size > 1)
        return [*table.account, *entries]

    def _fate(self, index: int) -> str:
        column = self.table.columns[index]
        if not np.isfinite(self.table.values[index]).any():
            return "words, or empty"
        role = "the times, " * (index == self.clock) + "repeated in other columns, " * column.repeats_others
        if not column.unit:
            return role + f"no unit, so taken as {'s' if index == self.clock else 'SI'}"
        quantity, (factor,) = _conversion(self.table, [index])
        if quantity:
            return (
                role
                + f"in {column.unit}"
                + f", times {factor:.6g} for {units.si_unit(quantity)}" * (factor != 1)
            )
        if column.unit_may_be_label:
            return role + f"as written; {column.unit} is its unit only if it is used as something measured so"
        return role + f"as written, in {column.unit}, and refused as a load"


@each_once()
def inspect(
    table: DataTable,
    selectors: Sequence[int | str] = (),
    time: int | str | None = None,
    step: float | None = None,
    start: float | None = None,
    end: float | None = None,
) -> Inspection:
    """Inspect the selected channels, or else every column and the sum of every group."""
    found = Inspection(table, clock_column(table, time, step))
    if any(given is not None for given in (found.clock, step, table.step, start, end)):
        try:
            found.kept = timeline(table, time, step, start, end)
        except InputError as error:
            found.faults.append(str(error))
    rows = found.kept.rows if found.kept else slice(None)
    sums = [
        f"sum({group})"
        for group, members in table.groups.items()
        if len(members) > 1 and len({table.columns[index].unit for index in members}) == 1
    ]
    for selector in selectors or [*range(len(table.columns)), *sums]:
        found.channels += [_channel(table, terms, str(selector), rows) for terms in resolve(table, selector)]
    table.report("levels")
    _review_units(found)
    if found.kept:
        _review(found, found.kept)
    return found


def _review_units(found: Inspection) -> None:
    """Try the channels that have no unit as loads, unless others are loads for sure."""
    table = found.table
    bare = [own.column for own in found.signals if own.column is not None and not own.file_unit]
    if bare and not any(column.quantity in ("force", "moment") for column in table.columns):
        try:
            table.factor(bare[0], "force")
            table.factor(bare[0], "moment")
        except InputError as error:
            found.faults.append(str(error))


def _review(found: Inspection, kept: Timeline) -> None:
    for channel in found.channels:
        try:
            # A column with no number at all holds labels, which a record leaves alone.
            if channel.column is not None and np.isfinite(channel.values).any():
                found.table.column(channel.column, None, kept.rows)
                review_codes(found.table, channel.column, kept.rows)
        except InputError as error:
            found.faults.append(str(error))
    signals = np.array([channel.values for channel in found.signals]).reshape(-1, len(kept.times))
    try:
        kept.review(signals)
        kept.note_transient(signals)
    except InputError as error:
        found.faults.append(str(error))


def _channel(table: DataTable, terms: Terms, selector: str, rows: slice) -> Channel:
    column = table.columns[terms[0][1]]
    quantity, factors = _conversion(table, [index for _, index in terms])
    values = sum(
        sign * factor * table.values[index, rows]
        for (sign, index), factor in zip(terms, factors, strict=True)
    )
    written = column.unit if quantity or not column.unit_may_be_label else ""
    unit = units.si_unit(quantity) if quantity else written
    if len(terms) == 1 and terms[0][0] > 0:
        return Channel(
            column.name if written else column.header, terms[0][1], unit, written, np.asarray(values)
        )
    return Channel(selector, None, unit, written, np.asarray(values))


def _conversion(table: DataTable, indices: list[int]) -> tuple[Quantity | None, list[float]]:
    """What the columns measure, and their factors to SI. A doubtful unit stays as written."""
    column = table.columns[indices[0]]
    quantity = None if column.quantity == "angle" else column.quantity
    if column.unit_is_word and quantity != "force" and indices[0] != clock_column(table):
        quantity = None
    try:
        return quantity, [table.factor(index, quantity) if quantity else 1.0 for index in indices]
    except InputError:
        if len({table.columns[index].unit for index in indices}) > 1:
            raise
        return None, [1.0] * len(indices)
