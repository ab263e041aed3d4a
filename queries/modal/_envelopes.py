"""Gathers a campaign's cases into envelopes: one building, under one design wind from each direction."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from windbook.queries.options import NothingToShowError, Option, Options
from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.words import Words
from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import InputError, log, suggest
from windbook.solvers.modal.parameters import ModalCase
from windbook.tracker.numbers import as_text
from windbook.tracker.run import replay

Row = dict[str, Any]

MOST_DRAWN = 8
UNITS = {"direction": "deg", "speed": "m/s"}

_WIND = ("load_direction", "load_file", "load_sheet")
_RECORD = (
    *("load_file", "load_sheet", "load_start", "load_end"),
    *("load_x", "load_y", "load_moment_x", "load_moment_y", "load_torque"),
)
_CASES = """
    SELECT m.campaign, m."current", c.varied, r.* FROM modal_results r JOIN campaign_cases m USING (case_id)
    JOIN campaigns c ON c.name = m.campaign WHERE NOT json_exists(c.definition, 'reliability')
    ORDER BY m.campaign, load_interval, load_speed, load_direction, case_id"""
_UNSOLVED = """
    SELECT campaign, count(*) AS cases FROM cases JOIN campaign_cases USING (case_id)
    WHERE solver = 'modal' AND "current" AND status <> 'done' GROUP BY campaign ORDER BY campaign"""


WHERE = Option(
    "where", "Only the cases with this value of a swept key, such as damper.mass=1e5", repeated=True
)


def choices(default: str) -> tuple[Option, Option]:
    """The options that `envelopes` reads."""
    words = f"Only the winds of this load.interval, in years; by default {default}"
    return Option("interval", words, type=float), WHERE


@dataclass(frozen=True, eq=False)
class Envelope:
    """`cases` are rows of `modal_results`. `settings` tell this envelope from the others."""

    cases: list[Row]
    settings: Row

    @property
    def interval(self) -> float | None:
        return self.cases[0]["load_interval"]

    @property
    def has_directions(self) -> bool:
        return len({case["load_direction"] for case in self.cases} - {None}) > 2

    def entry(self, words: Words) -> str:
        """Its settings in words, for a legend."""
        others = words.describe(
            {name: value for name, value in self.settings.items() if name != "load_interval"}
        )
        return f"{self.interval:g}-year wind, {others}".strip(", ") if self.interval else others

    def values(self, column: str) -> Array:
        return np.array([case[column] for case in self.cases], dtype=float)

    def governing(self, column: str, sign: float = 1.0) -> Row:
        return max(self.cases, key=lambda case: sign * case[column])

    def wind(self, case: Row) -> Row:
        """Which wind a case is, for a row of an answer."""
        told_apart = len({one["load_direction"] for one in self.cases}) == len(self.cases)
        source = {
            name: case[name] for name in _WIND[1:] if not (told_apart or _is_constant(self.cases, name))
        }
        return {"direction": case["load_direction"], **source, "speed": _speed(case)}


def envelopes(snapshot: Snapshot, options: Options) -> list[Envelope]:
    """Of each campaign as it now stands, since a case that was since corrected must not govern a design."""
    found, interval = snapshot.rows(_CASES), options["interval"]
    for condition in options["where"]:
        found = _matching(found, condition)
    campaigns = _grouped([case for case in found if case["current"]], ["campaign"])
    if not campaigns:
        raise NothingToShowError(
            "this needs a finished modal campaign that is not a reliability one; run one first"
        )
    if earlier := sum(not case["current"] for case in found):
        log.warning("%s results of earlier revisions of their campaigns are left out.", f"{earlier:,}")
    for row in snapshot.rows(_UNSOLVED):
        if any(cases[0]["campaign"] == row["campaign"] for cases in campaigns):
            log.warning(
                "%s cases of %s have no result, and any of them might govern.", row["cases"], row["campaign"]
            )
    for cases in campaigns:
        _review_winds(cases)
    groups = [group for cases in campaigns for group in _groups(cases)]
    if interval is not None:
        stated = sorted({group[0]["load_interval"] for group in groups} - {None})
        if stated and interval not in stated:
            raise NothingToShowError(
                f"no case has load.interval = {interval:g}; choose from {', '.join(f'{one:g}' for one in stated)}"
            )
        groups = [group for group in groups if group[0]["load_interval"] == interval or not stated]
    names = ["campaign", *(name for cases in campaigns for name in _varied(cases)), "load_interval"]
    shared = [{name: group[0][name] for name in names if _is_constant(group, name)} for group in groups]
    differing = [name for name in names if len({one.get(name) for one in shared}) > 1 and name not in _WIND]
    others = [name for name in differing if name != "load_speed"]
    if len({tuple(one.get(name) for name in others) for one in shared}) == len(groups):
        differing = others
    return [
        Envelope(group, {name: own.get(name) for name in differing})
        for group, own in zip(groups, shared, strict=True)
    ]


def strength_envelopes(snapshot: Snapshot, options: Options) -> list[Envelope]:
    """By default those of the longest interval, since the shorter ones are there for comfort."""
    found = envelopes(snapshot, options)
    longest = max(one.interval or 0 for one in found)
    chosen = [one for one in found if one.interval in (None, longest)]
    if len(chosen) < len(found):
        log.info("These are the winds of %g years; --interval chooses others.", longest)
    return chosen


def _review_winds(cases: list[Row]) -> None:
    """Warns of slips in a campaign's lists that no single case shows. The cases are in order of interval."""
    campaign = cases[0]["campaign"]
    strongest = [
        (alike[0]["load_interval"], max(_speed(case) or 0.0 for case in alike))
        for alike in _grouped([case for case in cases if case["load_interval"]], ["load_interval"])
    ]
    for often, seldom in pairwise(strongest):
        if 0 < seldom[1] <= often[1]:
            log.warning(
                "In %s, the %g-year wind (%g m/s) is no stronger than the %g-year wind (%g m/s); list load.speed "
                "and load.interval in the same order, in one [[sweep.zip]].",
                *(campaign, *seldom, *often),
            )
            break
    for alike in _grouped([case for case in cases if case["load_file"]], _RECORD):
        if len(directions := sorted({case["load_direction"] for case in alike} - {None})) > 1:
            log.warning(
                "In %s, the directions %g and %g have the same record, which load.direction does not turn; list "
                "each direction's own load.file, in one [[sweep.zip]] with it.",
                *(campaign, *directions[:2]),
            )
            break


def _matching(cases: list[Row], condition: str) -> list[Row]:
    key, _, text = map(str.strip, condition.partition("="))
    keys = sorted({name for case in cases for name in case["varied"] if name.replace(".", "_") in case})
    name = key.replace(".", "_")
    if name not in [one.replace(".", "_") for one in keys]:
        raise InputError(f"--where: no campaign sweeps {key!r}; {suggest(key, keys)}")
    wanted = {text.strip("\"'").lower()}
    with suppress(ValueError):
        wanted.add(as_text(float(text), exact=True).lower())
    values = [as_text(case[name], exact=True) for case in cases]
    if kept := [case for case, value in zip(cases, values, strict=True) if value.lower() in wanted]:
        return kept
    raise InputError(f"--where: no case has {key} = {text}; {suggest(text, dict.fromkeys(values))}")


def _groups(cases: list[Row]) -> list[list[Row]]:
    """Keys of the load or its sampling that follow the direction, as its file and speed do, do not part the cases."""
    winds = _grouped(cases, _WIND)
    following = [
        name
        for name in _varied(cases)
        if name.startswith(("load_", "sampling_"))
        and (name == "load_speed" or all(_is_constant(wind, name) for wind in winds))
    ]
    groups = []
    for alike in _grouped(
        cases, ["load_interval", *(name for name in _varied(cases) if name not in following)]
    ):
        by_wind = _grouped(alike, _WIND)
        if len({len(wind) for wind in by_wind}) > 1:
            groups += _grouped(alike, ["load_speed"]) if _share_speeds(by_wind) else [alike]
        else:  # Each direction's lowest speeds go together, and so on upward.
            groups += map(list, zip(*by_wind, strict=True))
    order = [name for name in _varied(cases) if name not in following]
    return sorted(groups, key=lambda group: [(group[0][name] is None, group[0][name]) for name in order])


def _share_speeds(by_wind: list[list[Row]]) -> bool:
    speeds = [{case["load_speed"] for case in wind} for wind in by_wind]
    return set.union(*speeds) in speeds


def _varied(cases: list[Row]) -> list[str]:
    return [name for key in cases[0]["varied"] if (name := key.replace(".", "_")) in cases[0]]


def _is_constant(cases: list[Row], name: str) -> bool:
    return all(case[name] == cases[0][name] for case in cases)


def _grouped(cases: Iterable[Row], names: Sequence[str]) -> list[list[Row]]:
    groups: dict[Hashable, list[Row]] = defaultdict(list)
    for case in cases:
        groups[tuple(case[name] for name in names)].append(case)
    return list(groups.values())


def _speed(case: Row) -> float | None:
    speed = case["load_speed"] or case["load_test_speed"]
    return speed and round(speed * case["load_speed_factor"], 9)


def curves(snapshot: Snapshot, cases: Sequence[Row], names: Sequence[str]) -> dict[tuple[str, str], Array]:
    """The values by floor, lowest first, for each case's id and curve's name."""
    found = snapshot.rows(
        """SELECT case_id, name, list(value ORDER BY position) AS by_floor FROM series
           WHERE case_id IN (SELECT unnest($ids)) AND name IN (SELECT unnest($names)) GROUP BY ALL""",
        {"ids": [case["case_id"] for case in cases], "names": list(names)},
    )
    return {(row["case_id"], row["name"]): np.array(row["by_floor"]) for row in found}


def stored_case(snapshot: Snapshot, case: Row) -> ModalCase:
    return replay.load_case(snapshot.workspace, case["case_id"])[1]


def drawn(found: list[Envelope]) -> tuple[list[Envelope], str]:
    """As many as a figure has room for, and a remark if that is not all."""
    if len(found) <= MOST_DRAWN:
        return found, ""
    strongest = sorted(found, key=lambda one: -one.values("peak_corner_acc").max())[:MOST_DRAWN]
    remark = (
        f"The {MOST_DRAWN} liveliest of {len(found)} envelopes are shown; choose with --where or --interval."
    )
    return [one for one in found if one in strongest], remark
