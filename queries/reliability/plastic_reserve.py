"""How far beyond first yield a frame still shakes down."""

from typing import Any

import numpy as np

from windbook.queries.named import Question
from windbook.queries.options import Options
from windbook.queries.reliability._options import CLIMATE
from windbook.queries.reliability._reserve import Yielding, yielding
from windbook.queries.snapshot.connection import Snapshot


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
)
