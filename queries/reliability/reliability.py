"""Failure probabilities and reliability indices."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from windbook.queries.drawing.style import COLOURS, GREY, add_legend, label, line_style, new_figure
from windbook.queries.named import Plot, Question
from windbook.queries.options import NothingToShowError, Option, Options
from windbook.queries.reliability._indices import index_row
from windbook.queries.reliability._options import CLIMATE, LIMIT_STATE, between
from windbook.queries.reliability._outcomes import outcomes
from windbook.queries.reliability._panels import by_campaign
from windbook.queries.snapshot.connection import Snapshot
from windbook.solvers.reliability.estimator import CONFIDENCE
from windbook.solvers.reliability.limit_states import LimitState

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

LEVEL = Option("confidence", "Level of the intervals, from 0.5 to 0.9999", CONFIDENCE, between(0.5, 0.9999))


def answer(snapshot: Snapshot, options: Options) -> list[dict[str, Any]]:
    return [index_row(outcome, options["confidence"]) for outcome in outcomes(snapshot, options)]


QUESTION = Question(
    "Each limit state's failure probability and reliability index, with intervals and the governing sector",
    answer,
    options=(LIMIT_STATE, *CLIMATE, LEVEL),
    phrases={
        "pf_low": "probability, lower end",
        "pf_high": "probability, upper end",
        "beta_low": "index, lower end",
        "beta_high": "index, upper end",
        "sector": "governing sector",
        "missing": "samples with no answer",
    },
    rough=("pf_low", "pf_high", "beta", "beta_low", "beta_high"),
)


TARGET = Option("target", "The reliability index to mark, from 0 to 10", 3.0, between(0, 10))


def draw(snapshot: Snapshot, options: Options) -> Figure:
    rows = [index_row(one) | {"limit_state": _title(one.state)} for one in outcomes(snapshot, options)]
    rows = [row for row in rows if row["beta"] is not None]
    if not rows:
        raise NothingToShowError("no limit state has an answer in every stratum yet; run the campaign")
    groups = by_campaign(rows, lambda row: row["campaign"])
    names = list(dict.fromkeys(row["limit_state"] for group in groups.values() for row in group))
    height = 1.3 + len(names) * (0.12 + 0.14 * len(groups))
    figure, (axes,) = new_figure(title="Reliability indices, with 95% intervals", panel=(6.0, height))
    for number, (campaign, group) in enumerate(groups.items()):
        axes.plot([], [], label=f" {campaign}", **line_style(number))
        for row in group:
            _mark(
                axes, row, names.index(row["limit_state"]) + 0.25 * (number - (len(groups) - 1) / 2), number
            )
    axes.axvline(
        options["target"], color=GREY, linestyle="--", linewidth=1, label=f"target {options['target']:g}"
    )
    axes.set_yticks(range(len(names)), [name[:40] for name in names])
    axes.set_ylim(len(names) - 0.4, -0.6)
    label(axes, "Reliability index β")
    add_legend(figure)
    return figure


def _title(state: LimitState) -> str:
    return f"{state.name}: {state.meaning}" if state.meaning else state.name


def _mark(axes: Axes, row: dict[str, Any], level: float, number: int) -> None:
    beta, colour = row["beta"], COLOURS[number]
    if row["pf_se"] is None:
        marker, entry = (
            (">", "no failure: a lower bound") if row["pf"] == 0 else ("<", "all fail: an upper bound")
        )
        axes.plot(beta, level, marker, color=colour, markerfacecolor="white", label=entry)
        return
    ends = [beta if row[end] is None else row[end] for end in ("beta_low", "beta_high")]
    axes.plot(ends, [level, level], color=colour, linewidth=1.3)
    axes.plot(beta, level, **line_style(number))


PLOT = Plot(
    "Each limit state's reliability index and its interval, against a target",
    draw,
    options=(LIMIT_STATE, *CLIMATE, TARGET),
)
