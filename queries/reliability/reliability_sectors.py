"""Failure probabilities by wind direction."""

from typing import Any

from windbook.queries.named import Question
from windbook.queries.options import Options
from windbook.queries.reliability._indices import sector_rows
from windbook.queries.reliability._options import CLIMATE, LIMIT_STATE
from windbook.queries.reliability._outcomes import outcomes
from windbook.queries.snapshot.connection import Snapshot


def answer(snapshot: Snapshot, options: Options) -> list[dict[str, Any]]:
    return [row for outcome in outcomes(snapshot, options) for row in sector_rows(outcome)]


QUESTION = Question(
    "Each sector's failure probability, and its share of the governing one",
    answer,
    options=(LIMIT_STATE, *CLIMATE),
    rough=("beta", "share"),
)
