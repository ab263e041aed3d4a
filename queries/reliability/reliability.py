"""Failure probabilities and reliability indices."""

from typing import Any

from windbook.queries.named import Question
from windbook.queries.options import Option, Options
from windbook.queries.reliability._indices import index_row
from windbook.queries.reliability._options import CLIMATE, LIMIT_STATE, between
from windbook.queries.reliability._outcomes import outcomes
from windbook.queries.snapshot.connection import Snapshot
from windbook.solvers.reliability.estimator import CONFIDENCE

LEVEL = Option("confidence", "Level of the intervals, from 0.5 to 0.9999", CONFIDENCE, between(0.5, 0.9999))


def answer(snapshot: Snapshot, options: Options) -> list[dict[str, Any]]:
    return [index_row(outcome, options["confidence"]) for outcome in outcomes(snapshot, options)]


QUESTION = Question(
    "Each limit state's failure probability and reliability index, with intervals and the governing sector",
    answer,
    options=(LIMIT_STATE, *CLIMATE, LEVEL),
)
