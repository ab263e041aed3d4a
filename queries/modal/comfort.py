"""The peak acceleration at the worst corner and direction, against a limit of comfort."""

import re
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from windbook.queries.drawing.polar import draw_by_direction, label_polar, polar_figure
from windbook.queries.drawing.style import add_legend, draw_line, label, limit_line, line_style, new_figure
from windbook.queries.modal._envelopes import (
    UNITS,
    WHERE,
    Envelope,
    Row,
    curves,
    drawn,
    envelopes,
    stored_case,
)
from windbook.queries.named import Plot, Question
from windbook.queries.options import NothingToShowError, Option, Options
from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.words import Words
from windbook.solvers.base.errors import InputError, log
from windbook.solvers.modal.comfort import CRITERIA, FREQUENCIES, MILLI_G, Criterion, flat

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PEAK = "peak_corner_acc"
OWN = "own"
_UNITS = {"": 1.0, "m/s2": 1.0, "cm/s2": 0.01, "mg": MILLI_G, "millig": MILLI_G}
_LARGEST_LIMIT = 2.0


def _acceleration(text: object) -> float:
    match = re.fullmatch(r"([\d.]+)(.*)", re.sub(r"[\s^]|(?<=i)-", "", str(text).lower().replace("²", "2")))
    if (
        not match
        or match[2] not in _UNITS
        or not 0 < (limit := float(match[1]) * _UNITS[match[2]]) <= _LARGEST_LIMIT
    ):
        raise ValueError(text)
    return limit


OPTIONS = (
    Option(
        "criterion",
        f"One of {', '.join(CRITERIA)}; by default those that suit each load.interval, or else ISO 10137",
        repeated=True,
    ),
    Option(
        "limit", "Your own limit in m/s2, such as 0.15, or with its unit, such as 15mg", type=_acceleration
    ),
    Option(
        "interval",
        "Only the winds of this load.interval, in years. It serves cases that state none",
        type=float,
    ),
    Option("floor", "The highest occupied floor: its label, or its number from 1; by default the top one"),
    WHERE,
)


@dataclass(frozen=True)
class Verdict:
    """One envelope against one criterion, whose `limit` is for the wind of `interval` years."""

    envelope: Envelope
    name: str
    criterion: Criterion
    interval: float | None
    frequency: float | None
    limit: float

    def row(self) -> Row:
        case = self.envelope.governing(PEAK)
        peak, error = case[PEAK], case[f"{PEAK}_se"]
        return {
            **{name: value for name, value in self.envelope.settings.items() if name != "load_interval"},
            "criterion": self.name,
            "recurrence": self.interval,
            "verdict": "pass" if peak <= self.limit else "fail",
            **self.envelope.wind(case),
            PEAK: peak,
            f"{PEAK}_se": error,
            "peak_milli_g": peak / MILLI_G,
            "peak_milli_g_se": error and error / MILLI_G,
            "limit": self.limit,
            "limit_milli_g": self.limit / MILLI_G,
            "ratio": peak / self.limit,
            "ratio_se": error and error / self.limit,
            "source": self.criterion.source,
            "frequency": self.frequency,
            "case_id": case["case_id"],
        }


def verdicts(snapshot: Snapshot, options: Options) -> list[Verdict]:
    chosen = {name: _criterion(name) for name in options["criterion"]}
    if options["limit"]:
        chosen[OWN] = flat("your own limit", options["limit"], (0, np.inf))
    everything = envelopes(snapshot, options)
    if options["floor"] is not None:
        everything = _at_floor(snapshot, everything, options["floor"])
    found = []
    for envelope in everything:
        interval = envelope.interval or options["interval"]
        for name, criterion in (chosen or _usual(interval)).items():
            if interval is None or criterion.intervals[0] <= interval <= criterion.intervals[1]:
                found.append(_judge(envelope, name, criterion, interval))
    _account(found, everything, chosen, options["interval"])
    return found


def _criterion(name: str) -> Criterion:
    if name.lower() not in CRITERIA:
        raise InputError(f"--criterion: there is no {name!r}; choose from {', '.join(CRITERIA)}")
    return CRITERIA[name.lower()]


def _usual(interval: float | None) -> dict[str, Criterion]:
    family = {1.0: "iso", 10.0: "nbcc"}.get(interval or 1.0, "melbourne")
    return {name: criterion for name, criterion in CRITERIA.items() if name.startswith(family)}


def _judge(envelope: Envelope, name: str, criterion: Criterion, interval: float | None) -> Verdict:
    shortest, longest = criterion.intervals
    if interval is None and name != OWN:
        if shortest != longest:
            raise InputError(
                f"{name} depends on how often the wind recurs; give --interval, or load.interval"
            )
        interval = shortest
    case, frequency = envelope.cases[0], None
    if criterion.frequency:
        frequency = criterion.frequency([case[f"frequency_{axis}"] or case["frequency_1"] for axis in "xy"])
    limit = criterion.limit(float(np.clip(frequency or 1.0, *FREQUENCIES)), interval or 1.0)
    return Verdict(envelope, name, criterion, interval, frequency, limit)


def _account(
    found: list[Verdict], everything: list[Envelope], chosen: dict[str, Criterion], given: float | None
) -> None:
    judged = {one.envelope for one in found}
    years = ", ".join(dict.fromkeys(f"{one.interval or given:g}" for one in everything if one not in judged))
    if not found:
        raise NothingToShowError(
            f"no {'chosen ' * bool(chosen)}limit of comfort is for winds of {years} years; ISO 10137 and NBR 6123 "
            "need load.interval = 1, NBCC 10, and Melbourne and Palmer 0.5 to 10"
        )
    for name in chosen.keys() - {one.name for one in found}:
        log.warning("%s is left out, since no case has the load.interval that it is for.", name)
    if years and chosen:
        log.warning("The winds of %s years are left out, since no chosen limit is for them.", years)
    if given is None and any(one.envelope.interval is None and one.name != OWN for one in found):
        log.warning(
            "A verdict holds only if the speed has its limit's recurrence; state that as load.interval."
        )
    for frequency in sorted({one.frequency for one in found if one.frequency}):
        if not FREQUENCIES[0] <= frequency <= FREQUENCIES[1]:
            log.warning(
                "The limits are for %g to %g Hz, so %.3g Hz takes the nearer end.", *FREQUENCIES, frequency
            )


def _at_floor(snapshot: Snapshot, found: list[Envelope], floor: str) -> list[Envelope]:
    """With that floor's acceleration in place of the top one's."""
    names = PEAK, f"{PEAK}_se"
    by_floor, moved = curves(snapshot, [case for one in found for case in one.cases], names), []
    places = []
    for one in found:
        building = stored_case(snapshot, one.cases[0]).building
        index, structure = building.floor_index(floor, "--floor"), building.structure
        places.append(f"{structure.floors[index]}, {structure.elevations[index]:.4g} m above the ground")
        cases = [
            case
            | {name: by_floor[key][index] for name in names if (key := (case["case_id"], name)) in by_floor}
            for case in one.cases
        ]
        moved.append(replace(one, cases=cases))
    log.info("This is the floor %s.", "; or ".join(dict.fromkeys(places)))
    return moved


def answer(snapshot: Snapshot, options: Options) -> list[Row]:
    return [verdict.row() for verdict in verdicts(snapshot, options)]


def draw(snapshot: Snapshot, options: Options) -> "Figure":
    """A panel for each interval: by direction if there are several, or else up the height."""
    found, words = verdicts(snapshot, options), Words.of(snapshot, "modal")
    shown, remark = drawn(list(dict.fromkeys(one.envelope for one in found)))
    intervals = list(dict.fromkeys(one.interval for one in shown))
    polar = all(one.has_directions for one in shown)
    figure, panels = (polar_figure if polar else new_figure)(1, len(intervals))
    quantity, limits = "Peak corner acceleration (milli-g)", dict[str, int]()
    for axes, interval in zip(panels, intervals, strict=True):
        for one in (one for one in shown if one.interval == interval):
            entry, look = one.entry(words) or "Building", line_style(shown.index(one))
            if polar:
                peaks, errors = (one.values(name) / MILLI_G for name in (PEAK, f"{PEAK}_se"))
                draw_by_direction(axes, one.values("load_direction"), peaks, errors, entry, look)
            else:
                case = one.governing(PEAK)
                up = {
                    name: values
                    for (_, name), values in curves(
                        snapshot, [case], ["elevation", PEAK, f"{PEAK}_se"]
                    ).items()
                }
                errors = up.get(f"{PEAK}_se", np.full_like(up[PEAK], np.nan)) / MILLI_G
                draw_line(axes, up[PEAK] / MILLI_G, up["elevation"], errors, entry, look, across=True)
        own = {
            (one.name, one.limit / MILLI_G): one
            for one in found
            if one.envelope in shown and one.envelope.interval == interval
        }
        for (name, limit), verdict in own.items():
            entry = f"{name}: {limit:.3g} milli-g" + (
                f", {verdict.interval:g}-year wind" if verdict.interval else ""
            )
            limit_line(axes, limit, entry, vertical=True, dash=limits.setdefault(entry, len(limits)))
        title = f"{interval:g}-year wind" if interval else ""
        if polar:
            label_polar(axes, quantity, title)
        else:
            label(axes, quantity, "Elevation (m)", title)
            axes.set(xlim=(0, None), ylim=(0, None))
    add_legend(figure, remark)
    return figure


QUESTION = Question(
    "The peak corner acceleration and its governing direction, against limits of comfort",
    answer,
    solvers=("modal",),
    options=OPTIONS,
    units=UNITS
    | {
        "limit": "m/s2",
        "peak_milli_g": "milli-g",
        "limit_milli_g": "milli-g",
        "recurrence": "years",
        "frequency": "Hz",
    },
    phrases={"peak_milli_g": "peak", "limit_milli_g": "limit", "ratio": "peak over limit"},
    rough=("limit", "limit_milli_g"),
)
PLOT = Plot(
    "The peak corner acceleration by wind direction, with the limits of comfort", draw, ("modal",), OPTIONS
)
