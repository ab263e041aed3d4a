"""The envelope of the base moments, torque and shears over the wind directions."""

from typing import TYPE_CHECKING

import numpy as np

from windbook.queries.drawing.polar import draw_by_direction, label_polar, polar_figure
from windbook.queries.drawing.style import (
    add_legend,
    draw_line,
    label,
    line_style,
    new_figure,
    scaled_unit,
    with_unit,
)
from windbook.queries.modal._envelopes import UNITS, Envelope, Row, choices, drawn, strength_envelopes
from windbook.queries.named import Plot, Question
from windbook.queries.options import Option, Options
from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.words import Words
from windbook.solvers.base.errors import InputError
from windbook.solvers.modal.metrics import BASE

if TYPE_CHECKING:
    from matplotlib.figure import Figure

EFFECTS = (*BASE[3:], BASE[2], *BASE[:2])
STATISTICS = ("max", "min", "mean")
CHOICES = choices("the longest")
BY = Option("by", "effect, for the extremes over all directions; or direction, for a row for each", "effect")


def _by_effect(found: list[Envelope]) -> list[Row]:
    rows = []
    for one in found:
        for effect in EFFECTS:
            for extreme, sign in (("max", 1), ("min", -1)):
                case = one.governing(column := f"{extreme}_{effect.name}", sign)
                values = {
                    "value": case[column],
                    "value_se": case[f"{column}_se"],
                    "mean": case[f"mean_{effect.name}"],
                }
                named = {"effect": effect.name, "extreme": extreme, **values, "unit": effect.unit}
                rows.append(one.settings | named | one.wind(case) | {"case_id": case["case_id"]})
    return rows


def _by_direction(found: list[Envelope]) -> list[Row]:
    columns = [f"{statistic}_{effect.name}" for effect in EFFECTS for statistic in STATISTICS]
    return [
        one.settings | one.wind(case) | {name: case[name] for name in (*columns, "case_id")}
        for one in found
        for case in sorted(one.cases, key=lambda case: case["load_direction"] or 0)
    ]


def answer(snapshot: Snapshot, options: Options) -> list[Row]:
    if options["by"] not in ("effect", "direction"):
        raise InputError(f"--by cannot be {options['by']!r}; choose effect or direction")
    return (_by_effect if options["by"] == "effect" else _by_direction)(strength_envelopes(snapshot, options))


def sheets(snapshot: Snapshot, options: Options) -> dict[str, list[Row]]:
    found = strength_envelopes(snapshot, options)
    return {"Envelope": _by_effect(found), "By direction": _by_direction(found)}


def draw(snapshot: Snapshot, options: Options) -> "Figure":
    """Each direction's largest magnitude and, if there is room, its mean. Without directions, a range for each case."""
    shown, remark = drawn(strength_envelopes(snapshot, options))
    words, polar = Words.of(snapshot, "modal"), all(one.has_directions for one in shown)
    figure, panels = polar_figure(1, 3) if polar else new_figure(1, 3)
    for axes, effect in zip(panels, EFFECTS, strict=False):
        scale, unit = scaled_unit(effect.unit, max(one.values(f"peak_{effect.name}").max() for one in shown))
        for number, one in enumerate(shown):
            entry = one.entry(words)
            if polar:
                directions = one.values("load_direction")
                peaks, errors = (one.values(f"peak_{effect.name}{end}") / scale for end in ("", "_se"))
                draw_by_direction(
                    axes, directions, peaks, errors, f"Peak, {entry}".strip(", "), line_style(number)
                )
                if len(shown) <= 2:
                    means = abs(one.values(f"mean_{effect.name}")) / scale
                    draw_by_direction(
                        axes, directions, means, None, f"Mean, {entry}".strip(", "), line_style(number, 1)
                    )
            else:
                low, high = one.values(f"min_{effect.name}").min(), one.values(f"max_{effect.name}").max()
                span = np.array([low, high]) / scale
                draw_line(
                    axes, [number, number], span, None, entry or "Lowest to highest", line_style(number)
                )
        if polar:
            label_polar(axes, with_unit(f"{effect.meaning}, magnitude", unit))
        else:
            label(axes, "", with_unit(effect.meaning, unit))
            axes.set(xticks=[], xlim=(-1, len(shown)))
    add_legend(figure, remark)
    return figure


QUESTION = Question(
    "The extremes of the base moments, torque and shears, and the directions that give them",
    answer,
    solvers=("modal",),
    options=(*CHOICES, BY),
    units=UNITS,
    sheets=sheets,
)
PLOT = Plot("The peak base moments and torque by wind direction", draw, ("modal",), CHOICES)
