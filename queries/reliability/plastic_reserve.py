"""How far beyond first yield a frame still shakes down."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from windbook.queries.drawing.style import COLOURS, GREY, add_legend, label
from windbook.queries.named import Plot, Question
from windbook.queries.options import Options
from windbook.queries.reliability._options import CLIMATE
from windbook.queries.reliability._panels import blocks, by_campaign
from windbook.queries.reliability._reserve import Yielding, yielding
from windbook.queries.snapshot.connection import Snapshot

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def answer(snapshot: Snapshot, options: Options) -> list[dict[str, Any]]:
    return [
        _row(samples, sector)
        for samples in yielding(snapshot, options)
        for sector in [None, *np.unique(samples.sector).tolist() * bool(samples.study.settings.sectors)]
    ]


def _row(samples: Yielding, sector: int | None) -> dict[str, Any]:
    kept = samples.of_sector(sector)
    reserve, weight = samples.reserve[kept], samples.weight[kept]
    low, median, high = np.quantile(
        reserve, [0.05, 0.5, 0.95], weights=weight, method="inverted_cdf"
    ).tolist()
    return {
        "campaign": samples.study.name,
        "sector": "all" if sector is None else samples.study.sectors[sector],
        "samples": int(kept.sum()),
        "reserve": float(np.average(reserve, weights=weight)),
        "reserve_05": low,
        "reserve_50": median,
        "reserve_95": high,
        "shakedown": float(np.average(samples.s_p[kept] >= 1.0, weights=weight)),
    }


QUESTION = Question(
    "The plastic reserve s_p/s_e given yield: its mean and percentiles, and the chance of shakedown",
    answer,
    options=CLIMATE,
    phrases={
        "reserve": "mean reserve",
        "reserve_05": "5th percentile",
        "reserve_50": "median",
        "reserve_95": "95th percentile",
        "shakedown": "chance of shakedown",
    },
    rough=("reserve", "reserve_05", "reserve_50", "reserve_95", "shakedown"),
)


def draw(snapshot: Snapshot, options: Options) -> Figure:
    groups = by_campaign(yielding(snapshot, options), lambda samples: samples.study.name)
    figure, panels = blocks("Plastic reserve", dict.fromkeys(groups, 2), 2, panel=(3.8, 3.1))
    for (samples,) in groups.values():
        axes, prefix = next(panels)
        _multipliers(axes, samples)
        label(axes, "Elastic multiplier sₑ", "Shakedown multiplier sₚ", f"{prefix}Samples that yield")
        axes, prefix = next(panels)
        axes.ecdf(samples.reserve, weights=samples.weight, color="black", linewidth=1.3)
        label(axes, "Reserve sₚ / sₑ", "Cumulative probability", f"{prefix}Given yield, all sectors")
    add_legend(figure)
    return figure


def _multipliers(axes: Axes, samples: Yielding) -> None:
    shakes_down = samples.s_p >= 1.0
    for kept, name, marker, colour in (
        (shakes_down, "shakedown", "o", COLOURS[0]),
        (~shakes_down, "no shakedown", "^", COLOURS[1]),
    ):
        axes.plot(
            samples.s_e[kept], samples.s_p[kept], marker, color=colour, markersize=3, alpha=0.7, label=name
        )
    ends = np.array([samples.s_e.min(), 1.0])
    axes.plot(ends, ends, color=GREY, linestyle="--", linewidth=1, label="no reserve")
    axes.axhline(1.0, color=GREY, linewidth=0.8)


PLOT = Plot(
    "The shakedown multiplier against the elastic one where a sample yields, and the distribution of their ratio",
    draw,
    options=CLIMATE,
)
