"""Checks a user's SQL expression against a solver's columns, before anything is solved."""

import re
from collections.abc import Collection, Iterable
from typing import Any

import duckdb

from windbook.solvers.base.errors import InputError, suggest
from windbook.solvers.base.protocol import Solver
from windbook.solvers.base.tables import NAME
from windbook.solvers.user.outputs import InferringSolver
from windbook.tracker.catalogue.columns import Column, describe

# DuckDB's settings wherever users' SQL runs. Refusing all but SELECT is only a courtesy; these are the guard.
LOCKED: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "enable_external_access": False,
    "python_enable_replacements": False,
}
NUMBERS = r"DOUBLE|FLOAT|DECIMAL.*|U?(TINY|SMALL|BIG|HUGE)?INT(EGER)?"
_UNKNOWN = re.compile(r'Referenced column "(.*?)" (was )?not found')


def check_condition(condition: str, solver: Solver[Any]) -> None:
    """A solver that declares no metrics may yet return any, so a name that is no key of its passes for one."""
    columns = list(describe(solver))
    while True:
        try:
            return check_expression(condition, columns, condition=True)
        except _UnknownColumnError as error:
            tried = any(column.name == error.name for column in columns)
            if tried or not isinstance(solver, InferringSolver) or not NAME.fullmatch(error.name):
                raise
            is_flag = condition.strip() == error.name
            columns.append(Column(error.name, "metric", "BOOLEAN" if is_flag else "DOUBLE"))


class _UnknownColumnError(InputError):
    name = ""


def enclosed(expression: str) -> str:
    """For use inside a statement. The line break ends a trailing comment."""
    return f"({expression}\n)"


def check_expression(expression: str, columns: Iterable[Column], *, condition: bool) -> None:
    """Raises `InputError` unless it gives each row of `results` a truth value, or else a number."""
    types = {"case_id": "VARCHAR"} | {c.name: c.type for c in columns if c.role not in ("curve", "label")}
    with duckdb.connect(config=LOCKED | {"lock_configuration": True, "threads": 1}) as connection:
        declared = ", ".join(f'"{name}" {kind}' for name, kind in types.items())
        connection.execute(f"CREATE TABLE results ({declared})")
        connection.execute("CREATE TABLE series (case_id TEXT, name TEXT, position DOUBLE, value DOUBLE)")
        try:
            duckdb.SQLExpression(expression)
            # A WHERE clause refuses aggregates and windows, which would mix the samples.
            query = f"SELECT {enclosed(expression)} FROM results WHERE {enclosed(expression)} IS NULL"
            if len(connection.extract_statements(query)) != 1:
                raise InputError(f"{expression!r} is not one expression; remove the semicolon")
            found = [str(kind) for kind in connection.sql(query).types]
        except (duckdb.Error, UnicodeError, TypeError) as error:
            raise _refusal(expression, str(error), types) from None
    if condition and found != ["BOOLEAN"]:
        raise InputError(f"{expression!r} is not true or false; compare it with a limit, as in peak_x > 0.5")
    if not condition and not re.fullmatch(NUMBERS, " ".join(found)):
        raise InputError(f"{expression!r} is not a number; name a metric, such as peak_x")


def _refusal(expression: str, message: str, columns: Collection[str]) -> InputError:
    if (unknown := _UNKNOWN.search(message)) and unknown[1] not in columns:
        error = _UnknownColumnError(
            f"{expression!r} uses the unknown column {unknown[1]}; {suggest(unknown[1], columns)}"
        )
        error.name = unknown[1]
        return error
    return InputError(
        f"{expression!r} is not an SQL expression of one row of results: {message.splitlines()[0]}"
    )
