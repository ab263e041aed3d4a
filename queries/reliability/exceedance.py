"""Exceedance curves."""

from typing import Any

from windbook.queries.named import Question
from windbook.queries.options import Option, Options
from windbook.queries.reliability._options import CLIMATE, between
from windbook.queries.reliability._responses import METRIC, responses
from windbook.queries.snapshot.connection import Snapshot

THRESHOLD = Option(
    "threshold",
    "A value to reach; by default 20 that span the samples",
    type=between(-1e300, 1e300),
    repeated=True,
)


def answer(snapshot: Snapshot, options: Options) -> list[dict[str, Any]]:
    rows = []
    for response in responses(snapshot, options):
        thresholds = options["threshold"] or response.thresholds(20).tolist()
        for curve in response.curves:
            for threshold, (pf, se, sector) in zip(
                thresholds, response.exceedance(curve, thresholds), strict=True
            ):
                rows.append(
                    {
                        "campaign": response.study.name,
                        "metric": response.metric,
                        "curve": curve.name,
                        "threshold": threshold,
                        "pf": pf,
                        "pf_se": se if pf else None,
                        "sector": response.study.sectors[sector] if pf else None,
                    }
                )
    return rows


QUESTION = Question(
    "The probability that peak and residual responses reach a threshold, overall and given shakedown",
    answer,
    options=(METRIC, THRESHOLD, *CLIMATE),
)
