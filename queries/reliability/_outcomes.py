"""The limit states that a question is asked about, evaluated for every sample."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from windbook.queries.options import NothingToShowError, Options
from windbook.queries.reliability._study import Study, studies
from windbook.queries.snapshot.connection import Snapshot
from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import InputError, suggest
from windbook.solvers.reliability.limit_states import LimitState

NAMED = re.compile(r"\s*([\w.\- ]+?)\s*=(?!=)\s*(.+)", re.DOTALL)

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class LimitOutcome:
    """`failed` is 1, 0 or NaN for each sample. `position` is the governing one of a limit state on a curve."""

    study: Study
    state: LimitState
    failed: Array
    position: float | None

    @property
    def names(self) -> dict[str, str]:
        return {"campaign": self.study.name, "limit_state": self.state.name}


def outcomes(snapshot: Snapshot, options: Options) -> list[LimitOutcome]:
    """By campaign, then by limit state."""
    found = studies(snapshot, options)
    asked = read_for_each(found, options["limit_state"], _limit_state)
    evaluated = [outcome for study in found for outcome in _evaluate(study, asked.get(study))]
    if not evaluated:
        raise NothingToShowError(
            "no limit state can be answered; add [reliability.limit_states], or give --limit-state 'NAME=CONDITION'"
        )
    return evaluated


def read_for_each(
    found: Sequence[Study], texts: Sequence[str], read: Callable[[Study, str], T]
) -> dict[Study, list[T]]:
    """What each campaign makes of an option's values. A value is refused only if no campaign can use it."""
    readings: dict[Study, list[T]] = {study: [] for study in found} if texts else {}
    for text in texts:
        refusals = []
        for study in found:
            try:
                readings[study].append(read(study, text))
            except InputError as error:
                refusals.append((study, error))
        if len(refusals) == len(found):
            raise refusals[0][1]
        for study, refusal in refusals:
            study.warn(f"left out, because {refusal}")
    return readings


def _limit_state(study: Study, text: str) -> LimitState:
    if text in study.limit_states:
        return study.limit_states[text]
    if re.fullmatch(r"[\w.\-]+", text) and text not in study.columns:
        raise InputError(f"there is no limit state {text}; {suggest(text, study.limit_states)}")
    named = NAMED.fullmatch(text)
    # `collapsed = true` is a condition; `peak_x=peak_x > 1` is one that is named after its metric.
    is_named = named and not (set(named[1].split()) & set(study.columns) and not re.search("[<>=]", named[2]))
    name, condition = named.groups() if named and is_named else (text, text)
    study.check(condition, condition=True)
    return LimitState(name, condition)


def _evaluate(study: Study, asked: list[LimitState] | None) -> Iterator[LimitOutcome]:
    standing = study.solved & ~study.collapsed
    for state in study.limit_states.values() if asked is None else asked:
        if study.understates(state.condition):
            continue
        failed, position = study.outcome(state)
        undefined = int(np.isnan(failed[standing]).sum())
        if asked is None and state.built_in and 0 < undefined == standing.sum():
            continue  # This campaign's analysis does not compute what it needs.
        if undefined:
            study.warn(
                f"{state.name} ({state}) is null for {undefined:,} solved samples, which count as missing. "
                "Run the analysis that it needs, or settle them with coalesce."
            )
        yield LimitOutcome(study, state, failed, position)
