"""Failure probabilities by wind speed."""

from typing import Any

from windbook.queries.named import Question
from windbook.queries.options import Option, Options
from windbook.queries.reliability._indices import stratum_rows
from windbook.queries.reliability._options import CLIMATE, LIMIT_STATE
from windbook.queries.reliability._outcomes import outcomes, read_for_each
from windbook.queries.reliability._study import Study
from windbook.queries.snapshot.connection import Snapshot
from windbook.solvers.base.errors import InputError, suggest

SECTOR = Option("sector", "A sector's name; by default the governing one", repeated=True)


def answer(snapshot: Snapshot, options: Options) -> list[dict[str, Any]]:
    found = outcomes(snapshot, options)
    sectors = read_for_each(list(dict.fromkeys(one.study for one in found)), options["sector"], _sector)
    return [
        row
        for outcome in found
        for sector in sectors.get(outcome.study, [None])
        for row in stratum_rows(outcome, sector)
    ]


def _sector(study: Study, name: str) -> int:
    if name not in study.sectors:
        raise InputError(f"there is no sector {name}; {suggest(name, study.sectors)}")
    return study.sectors.index(name)


QUESTION = Question(
    "Each speed stratum's probability, failures and share of a sector's failure probability",
    answer,
    options=(LIMIT_STATE, SECTOR, *CLIMATE),
    units={"speed_from": "m/s", "speed_to": "m/s"},
    rough=("speed_from", "speed_to", "probability", "share"),
)
