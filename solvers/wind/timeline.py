"""The times of a record's rows: which rows to keep, what is wrong with them, and resampling."""

import math
from dataclasses import dataclass

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import InputError
from windbook.solvers.base.notices import NoticeKind
from windbook.solvers.readers.table import TIME_NAMES, DataTable

RECORD_UNSETTLED = NoticeKind(
    "record-unsettled",
    "A record starts with a spike, or takes time to settle, as a simulation of the flow does.",
    "Leave that part out with `start`.",
)
RECORD_DIVERGES = NoticeKind(
    "record-diverges",
    "A record ends far beyond its earlier range, as a simulation that diverged does.",
    "Leave that part out with `end`, and check whether the rest can be trusted.",
)
STEPS_UNEVEN = NoticeKind(
    "steps-uneven",
    "The time steps of a record differ by more than 1%, so it was resampled with straight lines between rows.",
    "Write the record at one step, with enough digits in its times.",
)

_EVEN = 0.01
"""Steps within this share of each other are equal: times are often printed with few digits."""
_GAP_STEPS = 10
SAMPLED_ROWS = 50
"""A shorter table is a load drawn through its corners, which has no gaps and no spikes."""
_SPIKE_DEVIATIONS = 10
_TRANSIENT_DEVIATIONS = 6
_DIVERGED, _DIVERGING = 1000, 30
"""Multiples of the size that a record keeps to in its first half."""


@dataclass(frozen=True, eq=False)
class Timeline:
    """The kept `rows` of a table and their `times`, in seconds on the file's own clock."""

    table: DataTable
    rows: slice
    times: Array

    @property
    def step(self) -> float:
        """The mean step."""
        return float(self.times[-1] - self.times[0]) / (len(self.times) - 1)

    @property
    def even(self) -> bool:
        return bool(np.abs(np.diff(self.times) - self.step).max() <= _EVEN * self.step)

    def place(self, kept_row: int) -> str:
        return f"{self.table.source}, {self.table.place(self.rows.start + kept_row)}"

    def review(self, values: Array) -> None:
        """Refuse a gap in these (channels, rows), and give notice of uneven steps, a spike and divergence."""
        if not self.even and len(self.times) > SAMPLED_ROWS:
            self._review_steps(values)
        spike = _spike_rows(values)
        if spike:
            RECORD_UNSETTLED.notify(
                f"{self.place(0)}: the record starts with a spike, far outside the range of the rest; "
                f"to trim it, set start to {self.times[spike]:.6g} s or later"
            )
        if row := _diverging_row(values):
            RECORD_DIVERGES.notify(
                f"{self.place(row)}: the record diverges from here, and reaches {np.abs(values[:, row:]).max():.3g}; "
                f"to trim that, set end to {self.times[row - 1]:.6g} s or earlier"
            )

    def note_transient(self, values: Array) -> None:
        """Give notice if the record takes time to settle, which would count as a fluctuation."""
        head, rest = np.split(values, [values.shape[1] // 2], axis=1)
        spread = rest.std(axis=1, keepdims=True)
        away = (np.abs(head - rest.mean(axis=1, keepdims=True)) > _TRANSIENT_DEVIATIONS * spread) & (
            spread > 0
        )
        lasting = away[:, : values.shape[1] // 50 + 1].mean(axis=1) > 0.9 if head.size else []
        if values.shape[1] >= SAMPLED_ROWS and np.any(lasting):
            rows = int(away[lasting].sum(axis=1).max())
            RECORD_UNSETTLED.notify(
                f"{self.table.source}: the record is still settling at {self.times[rows]:.4g} s, which inflates "
                "its STDs and spectra; to leave that out, set start to a later time"
            )

    def _review_steps(self, values: Array) -> None:
        steps = np.diff(self.times)
        around = np.pad(steps, 1, mode="reflect")
        usual = np.maximum(np.minimum(around[:-2], around[2:]), np.median(steps))
        for row in np.flatnonzero(steps > _GAP_STEPS * usual):
            if np.any(values[:, row] != values[:, row + 1]):
                raise InputError(
                    f"{self.place(int(row) + 1)}: there is a gap from {self.times[row]:g} s to "
                    f"{self.times[row + 1]:g} s, where the step is {usual[row]:.3g} s; "
                    "fill it, or keep one side with start or end"
                )
        STEPS_UNEVEN.notify(
            f"{self.place(int(steps.argmax()) + 1)}: time steps are uneven, from {steps.min():.4g} s to "
            f"{steps.max():.4g} s here, so the record is resampled, linearly between rows; write it at one step"
        )


def clock_column(table: DataTable, time: int | str | None = None, step: float | None = None) -> int | None:
    """The column of times: `time`, or else the one called time unless `step` takes its place."""
    if time is not None or step:
        return None if time is None else table.index(time)
    return next((index for name in TIME_NAMES if (index := table.find(name)) is not None), None)


def timeline(
    table: DataTable,
    time: int | str | None = None,
    step: float | None = None,
    start: float | None = None,
    end: float | None = None,
) -> Timeline:
    """The rows from `start` to `end`, timed by the column `time`, by `step`, or as the file says."""
    if step is not None and not 0 < step < math.inf:
        raise InputError(f"a step of {step:g} s is not a positive time")
    index = clock_column(table, time, step)
    step = step or table.step
    if index is not None:
        times = table.column(index, "time")
    elif step:
        times = step * np.arange(table.rows, dtype=float)
    else:
        raise InputError(
            f"{table.source} has no column called time and states no step; give time (a column) or "
            f"step (seconds); {table.listing()}"
        )
    slack = 1e-4 * np.ptp(times) / len(times)
    late = np.flatnonzero(times >= (-np.inf if start is None else start - slack))
    early = np.flatnonzero(times <= (np.inf if end is None else end + slack))
    if not len(late) or not len(early) or early[-1] <= late[0]:
        raise InputError(
            f"{table.source} runs from {times[0]:g} s to {times[-1]:g} s, and fewer than two rows are kept; "
            "a record needs at least two, so check the file, start and end"
        )
    rows = slice(int(late[0]), int(early[-1]) + 1)
    kept = Timeline(table, rows, times[rows])
    for row in np.flatnonzero(np.diff(kept.times) <= 0)[:1]:
        before, after = kept.times[row : row + 2]
        fault = (
            f"repeats {after:g} s" if before == after else f"runs backwards, from {before:g} s to {after:g} s"
        )
        raise InputError(
            f"{kept.place(row + 1)}: time {fault}, as after a restarted run; remove the rows that overlap, "
            "set start beyond them, or give step if this column is not time"
        )
    return kept


def _largest(values: Array) -> Array:
    """Each channel's largest magnitude, found without a copy of the record."""
    return np.maximum(values.max(axis=1), -values.min(axis=1))


def _spike_rows(values: Array) -> int:
    """How many rows at the start lie far beyond both the range and the size of all later ones."""
    if values.shape[1] < SAMPLED_ROWS:
        return 0
    head, rest = np.split(values, [values.shape[1] // 20], axis=1)
    large = np.abs(head) > 2 * _largest(rest)[:, None]
    suspects = large.any(axis=1)
    head, rest, large = head[suspects], rest[suspects], large[suspects]
    mean, spread = rest.mean(axis=1, keepdims=True), rest.std(axis=1, keepdims=True)
    wild = large & (np.abs(head - mean) > _SPIKE_DEVIATIONS * spread) & (spread > 0)
    rows = np.flatnonzero(wild.any(axis=0))
    return int(rows[-1]) + 1 if len(rows) else 0


def _diverging_row(values: Array) -> int:
    """The row from which the record runs away, or 0 if it does not."""
    rows = values.shape[1]
    if rows < SAMPLED_ROWS or not len(values):
        return 0
    last = _largest(values[:, -3:])
    grown = last > 10 * _largest(values[:, rows // 20 : rows - rows // 10])
    if not grown.any():
        return 0
    sizes = np.abs(values)
    usual = np.quantile(sizes[:, : rows // 2], 0.9, axis=1)
    # A channel that is zero but for rounding errors may grow as it likes.
    wild = grown & (last > _DIVERGED * usual) & (usual > 0) & (last > 1e-6 * usual.max())
    beyond = (sizes[wild, rows // 2 :] > _DIVERGING * usual[wild, None]).any(axis=0)
    return rows // 2 + int(beyond.argmax()) if wild.any() else 0


def resample(times: Array, values: Array, step: float, count: int) -> Array:
    """(channels, rows) at `times` from 0, as (channels, count) at k * `step`, linear between rows.

    Rows closer than `step` would alias, so they pass a zero-phase low-pass filter first. It is
    flat to 80% of the new Nyquist frequency, and down by 80 dB from that frequency on.
    """
    steps = np.diff(times)
    close = steps[steps < (1 - _EVEN) * step]
    if close.sum() <= _EVEN * times[-1]:
        return np.array([np.interp(step * np.arange(count), times, channel) for channel in values])

    from scipy import signal

    ratio = step / close.mean()
    # A whole ratio lands on the rows. Otherwise oversample, so that their images stay out of the band.
    factor = round(ratio) if abs(ratio - round(ratio)) < 1e-6 else math.ceil(2 * ratio)
    reach = 26
    taps = signal.firwin(2 * reach * factor + 1, 0.9 / factor, window=("kaiser", signal.kaiser_beta(80)))
    fine = step / factor * np.arange(-reach * factor, (count - 1 + reach) * factor + 1)
    mirrored = times[-1] - np.abs(np.abs(fine) % (2 * times[-1]) - times[-1])
    filtered = (signal.upfirdn(taps, np.interp(mirrored, times, channel), down=factor) for channel in values)
    return np.array([channel[2 * reach : 2 * reach + count] for channel in filtered])
