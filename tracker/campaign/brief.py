"""A campaign's `description`, `headline` and `[limits]`: what it is for. They change no case."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from windbook.solvers.base.errors import InputError, ParameterError, suggest
from windbook.solvers.base.protocol import Solver
from windbook.solvers.user.outputs import InferringSolver

BRIEF_KEYS = ("description", "headline", "limits")
MAX_DESCRIPTION = 4000


@dataclass(frozen=True)
class Brief:
    """`limits` maps a name to an SQL condition on one row of `results`, which must hold."""

    description: str
    headline: tuple[str, ...]
    limits: Mapping[str, str]


def brief_keys(solver: Solver[Any] | None) -> tuple[str, ...]:
    """A solver's own table of the same name wins."""
    return tuple(key for key in BRIEF_KEYS if solver is None or key not in solver.parameters.model_fields)


def read_brief(document: Mapping[str, Any], solver: Solver[Any] | None) -> Brief:
    """Of a checked or a stored campaign. `solver` is None where it is not installed."""
    description, headline, limits = (
        document.get(key) if key in brief_keys(solver) else None for key in BRIEF_KEYS
    )
    return Brief(
        description.strip() if isinstance(description, str) else "",
        tuple(_names(headline) or (solver.headline if solver else ())),
        limits if isinstance(limits, dict) and all(isinstance(one, str) for one in limits.values()) else {},
    )


def check_brief(document: Mapping[str, Any], solver: Solver[Any]) -> None:
    given = {key: document[key] for key in brief_keys(solver) if key in document}
    description = given.get("description", "")
    if not isinstance(description, str) or len(description) > MAX_DESCRIPTION or "\0" in description:
        raise ParameterError(
            "description", f"must be text in quotes, of up to {MAX_DESCRIPTION:,} characters"
        )
    if "headline" in given:
        _check_headline(given["headline"], solver)
    if "limits" in given:
        _check_limits(given["limits"], solver)


def _names(value: Any) -> list[str]:
    names = [value] if isinstance(value, str) else value
    return names if isinstance(names, list) and all(isinstance(name, str) for name in names) else []


def _check_headline(value: Any, solver: Solver[Any]) -> None:
    metrics = [metric.name for metric in solver.metrics]
    if not _names(value):
        raise ParameterError("headline", 'must list metrics in quotes, such as ["peak_x", "peak_y"]')
    for name in () if isinstance(solver, InferringSolver) else _names(value):
        if name not in metrics:
            raise ParameterError(
                "headline", f"{name!r} is no metric of {solver.name}; {suggest(name, metrics)}"
            )


def _check_limits(limits: Any, solver: Solver[Any]) -> None:
    from windbook.tracker.campaign.limit_state_sql import check_condition

    if not isinstance(limits, dict):
        raise ParameterError("limits", "must be a table; write it under [limits]")
    for name, condition in limits.items():
        if not isinstance(condition, str):
            raise ParameterError(f"limits.{name}", 'must be a condition in quotes, such as "peak_x < 0.5"')
        try:
            check_condition(condition, solver)
        except InputError as error:
            raise ParameterError(f"limits.{name}", str(error)) from None
