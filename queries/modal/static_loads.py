"""Equivalent static floor loads, each extreme from the direction that governs it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from windbook.queries.drawing.style import add_legend, label, line_style, new_figure, scaled_unit, with_unit
from windbook.queries.modal._envelopes import (
    UNITS,
    Envelope,
    Row,
    choices,
    curves,
    stored_case,
    strength_envelopes,
)
from windbook.queries.named import Plot, Question
from windbook.queries.options import Option, Options
from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.words import Words
from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import InputError, log
from windbook.solvers.modal.static_loads import EFFECTS, SIGNS, LoadStatistics, base_effects, story_shears
from windbook.solvers.modal.structure import Structure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_ENVELOPES = 20
LEAST_SHEAR = 1e-6
OPTIONS = (
    *choices("the longest"),
    Option("companion", "How far the other two effects go from their means to their extremes", 0.4, float),
)
ROWS = Option(
    "rows", "combinations; floors, for the loads themselves; or shears, for their error", "combinations"
)

_statistics = lru_cache(maxsize=256)(LoadStatistics.of)


class Combination(NamedTuple):
    name: str
    case: Row
    loads: Array


@dataclass(frozen=True, eq=False)
class StaticLoads:
    """Those of one envelope. `peak_shears` (2, floors) are the dynamic ones, over all its directions."""

    envelope: Envelope
    structure: Structure
    combinations: list[Combination]
    peak_shears: Array

    @cached_property
    def shears(self) -> Array:
        return np.abs([story_shears(one.loads) for one in self.combinations]).max(axis=0)

    @cached_property
    def errors(self) -> Array:
        """Of `shears`, in percent. NaN where there is no shear."""
        loaded = self.peak_shears > LEAST_SHEAR * self.peak_shears.max()
        return 100 * (self.shears / np.where(loaded, self.peak_shears, np.nan) - 1)

    def combination_rows(self, with_shears: bool = False) -> Iterator[Row]:
        errors = {"shear_error_lowest": np.nanmin(self.errors), "shear_error_highest": np.nanmax(self.errors)}
        for name, case, loads in self.combinations:
            effects = dict(zip(EFFECTS.values(), base_effects(loads, self.structure.elevations), strict=True))
            if with_shears:
                effects |= {"base_shear_x": loads[0].sum(), "base_shear_y": loads[1].sum()}
            yield {
                "combination": name,
                **self.envelope.wind(case),
                **effects,
                **errors,
                "case_id": case["case_id"],
            }

    def floor_rows(self) -> Iterator[Row]:
        for name, _, loads in self.combinations:
            for floor, elevation, (x, y, torque) in zip(
                self.structure.floors, self.structure.elevations, loads.T, strict=True
            ):
                yield {
                    "combination": name,
                    "floor": floor,
                    "elevation": elevation,
                    "force_x": x,
                    "force_y": y,
                    "torque": torque,
                }

    def shear_rows(self) -> Iterator[Row]:
        for index, floor in enumerate(self.structure.floors):
            row = {"floor": floor, "elevation": self.structure.elevations[index]}
            for axis, peaks, shears, errors in zip(
                "xy", self.peak_shears, self.shears, self.errors, strict=True
            ):
                row |= {f"peak_shear_{axis}": peaks[index], f"static_shear_{axis}": shears[index]}
                row[f"shear_error_{axis}"] = None if np.isnan(errors[index]) else errors[index]
            yield row


TABLES: dict[str, Callable[[StaticLoads], Iterator[Row]]] = {
    "combinations": StaticLoads.combination_rows,
    "floors": StaticLoads.floor_rows,
    "shears": StaticLoads.shear_rows,
}


def _chosen(snapshot: Snapshot, options: Options) -> list[Envelope]:
    if not 0 <= options["companion"] <= 1:
        raise InputError("--companion is a share from 0 to 1, such as 0.4")
    return strength_envelopes(snapshot, options)


def _static_loads(snapshot: Snapshot, envelope: Envelope, companion: float) -> StaticLoads:
    """The governing cases are solved again, since the covariances are too many to store with every case."""
    combinations = []
    for (principal, effect), sign in product(enumerate(EFFECTS.values()), SIGNS):
        row = envelope.governing(f"{SIGNS[sign]}_{effect}", 1 if sign == "+" else -1)
        case = stored_case(snapshot, row)
        with threadpool_limits(1):
            made = _statistics(case).combinations(principal, sign, companion)
        combinations += [Combination(name, row, loads) for name, loads in made]
    names = "peak_shear_x", "peak_shear_y"
    peaks = curves(snapshot, envelope.cases, names)
    shears = np.max([[peaks[one["case_id"], name] for name in names] for one in envelope.cases], axis=0)
    return StaticLoads(envelope, case.building.structure, combinations, shears)


def _solved(snapshot: Snapshot, options: Options) -> list[StaticLoads]:
    chosen = _chosen(snapshot, options)
    if len(chosen) > MOST_ENVELOPES:
        log.warning(
            "Only the first %d of %d envelopes are given; choose with --where or --campaign.",
            MOST_ENVELOPES,
            len(chosen),
        )
    return [_static_loads(snapshot, one, options["companion"]) for one in chosen[:MOST_ENVELOPES]]


def _table(found: list[StaticLoads], rows: Callable[[StaticLoads], Iterator[Row]]) -> list[Row]:
    return [one.envelope.settings | row for one in found for row in rows(one)]


def answer(snapshot: Snapshot, options: Options) -> list[Row]:
    if options["rows"] not in TABLES:
        raise InputError(f"--rows cannot be {options['rows']!r}; choose from {', '.join(TABLES)}")
    return _table(_solved(snapshot, options), TABLES[options["rows"]])


def sheets(snapshot: Snapshot, options: Options) -> dict[str, list[Row]]:
    found = _solved(snapshot, options)
    notes = (
        "Apply each combination's forces and torque at the centre of the plan, floor by floor. They are not factored.",
        "z is up from the base, moments follow the right-hand rule, and torque is anticlockwise from above.",
        "Mx, My or Mz is the base effect that is at its highest (+) or lowest (-). Alone, it leaves the others as expected.",
        f"mx, my and mz are companions, at their mean plus {options['companion']:g} of the way to that extreme.",
        "Story shears sets the largest static shear beside the dynamic peak. A negative error is on the unsafe side.",
    )
    return {
        "Floor loads": _table(found, StaticLoads.floor_rows),
        "Combinations": _table(found, lambda one: one.combination_rows(with_shears=True)),
        "Story shears": _table(found, StaticLoads.shear_rows),
        "Notes": [{"note": note} for note in notes],
    }


def draw(snapshot: Snapshot, options: Options) -> "Figure":
    chosen = _chosen(snapshot, options)
    envelope = max(chosen, key=lambda one: max(one.values(f"peak_base_moment_{axis}").max() for axis in "xy"))
    found, words = _static_loads(snapshot, envelope, options["companion"]), Words.of(snapshot, "modal")
    figure, (forces, shears, errors) = new_figure(
        1, 3, title=envelope.entry(words), panel=(3.2, 3.6), sharey=True
    )
    z, by_name = found.structure.elevations, {one.name: one.loads for one in found.combinations}
    edges = np.concatenate([[0.0], z])
    force_scale, force_unit = scaled_unit("N", max(np.abs(loads[:2]).max() for loads in by_name.values()))
    shear_scale, shear_unit = scaled_unit("N", found.peak_shears.max())
    for index, (axis, effect) in enumerate((("x", "My"), ("y", "Mx"))):
        look, dashed = (
            line_style(index, dash, markers=False) | {"orientation": "horizontal", "baseline": None}
            for dash in (0, 1)
        )
        for sign in SIGNS:
            forces.plot(
                by_name[effect + sign][index] / force_scale, z, **line_style(index, markers=len(z) <= 20)
            )
        shears.stairs(found.shears[index] / shear_scale, edges, label=f"Static loads, in {axis}", **look)
        shears.stairs(
            found.peak_shears[index] / shear_scale, edges, label=f"Dynamic peak, in {axis}", **dashed
        )
        errors.stairs(found.errors[index], edges, **look)
    errors.axvline(0, color="black", linewidth=0.8)
    label(
        forces, with_unit("Floor force", force_unit), "Elevation (m)", "For each extreme of the base moment"
    )
    label(shears, with_unit("Story shear", shear_unit), "", "Largest of all combinations")
    label(errors, "Error in story shear (%)", "", "Below zero is unsafe")
    shears.set(xlim=(0, None), ylim=(0, 1.02 * z[-1]))
    add_legend(
        figure,
        f"The heaviest of {len(chosen)} envelopes is shown; choose with --where or --campaign."
        * (len(chosen) > 1),
    )
    return figure


_MOMENTS = ("base_moment_x", "base_moment_y", "base_torque", "torque")
_FORCES = [
    f"{stem}_{axis}" for stem in ("base_shear", "force", "peak_shear", "static_shear") for axis in "xy"
]
_ERRORS = [f"shear_error_{end}" for end in ("x", "y", "lowest", "highest")]

QUESTION = Question(
    "Equivalent static floor loads and their combinations; --save FILE.xlsx writes them for the structural model",
    answer,
    solvers=("modal",),
    options=(*OPTIONS, ROWS),
    units=UNITS
    | {"elevation": "m"}
    | dict.fromkeys(_MOMENTS, "N m")
    | dict.fromkeys(_FORCES, "N")
    | dict.fromkeys(_ERRORS, "%"),
    sheets=sheets,
)
PLOT = Plot("The equivalent static floor loads, and their error in story shears", draw, ("modal",), OPTIONS)
