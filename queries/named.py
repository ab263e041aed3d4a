"""Finds named questions and figures by their files, and answers or draws them.

In a subject's folder, NAME.py holds the `QUESTION` of that name, its `PLOT`, or both, and NAME.sql is a
question too. Shared code starts with an underscore. A module with a question imports matplotlib only for
its annotations, so that the question does not wait for it.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import pyarrow as pa

from windbook.queries.options import NothingToShowError, Option, Options, resolve_options
from windbook.queries.plugins import Shipped, run_script, script_summary, shipped, sql_files
from windbook.queries.snapshot.connection import Snapshot, to_frame
from windbook.queries.snapshot.sqltext import identifier, results_view
from windbook.queries.subjects import FOLDERS, modules, suits
from windbook.queries.tables.tidying import tidied
from windbook.queries.tables.units import as_arrow, with_units
from windbook.solvers.base.errors import InputError, WindbookError, log, suggest
from windbook.solvers.base.files import InputFile
from windbook.solvers.readers.text import decode_text
from windbook.tracker.workspace import Workspace

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DIRECTIVE = re.compile(r"--\s*(solver|distinguish|option|unit)\b\s*(\w*)\s*(?:=\s*([^:]*?))?\s*:\s*(.*)")


@dataclass(frozen=True)
class Question:
    """`answer` returns an Arrow table, a DataFrame or a list of dictionaries.

    It is asked only where each of `solvers` has results. `distinguish` names a column of case ids:
    the parameters that differ among those cases are added to the answer. `sheets` gives the tables of a
    workbook by name, where the answer is saved as one. `phrases` are a report's words for columns whose names say
    too little. `rough` columns are estimates with no error beside them, of which people see three digits.
    """

    summary: str
    answer: Callable[[Snapshot, Options], Any]
    solvers: tuple[str, ...] = ()
    options: tuple[Option, ...] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    phrases: Mapping[str, str] = field(default_factory=dict)
    rough: tuple[str, ...] = ()
    distinguish: str | None = None
    sheets: Callable[[Snapshot, Options], Mapping[str, Any]] | None = None


def question_sources(workspace: Workspace) -> dict[str, Path | str | Shipped]:
    """By name. A workspace's own file wins, so that a later release cannot displace it."""
    plug_ins = {name: one for name, one in _shipped().items() if one.sql}
    own = sql_files(workspace.root / "queries")
    sources: dict[str, Path | str | Shipped] = {
        **modules("QUESTION"),
        **sql_files(*FOLDERS),
        **plug_ins,
        **own,
    }
    return dict(sorted(sources.items()))


def _shipped() -> dict[str, Shipped]:
    return shipped(taken={*modules("QUESTION"), *modules("PLOT"), *sql_files(*FOLDERS)})


def is_bundled(source: Path | str | Shipped) -> bool:
    return isinstance(source, str) or (isinstance(source, Path) and source.parent in FOLDERS)


def find_question(workspace: Workspace, name: str) -> Question:
    sources = question_sources(workspace)
    if name not in sources:
        raise InputError(f"there is no query {name!r}; {suggest(name, sources)}")
    source = sources[name]
    if isinstance(source, Shipped):
        return _shipped_question(source)
    return import_module(source).QUESTION if isinstance(source, str) else _read_sql(source)


def _shipped_question(source: Shipped) -> Question:
    """A figure that has no SQL file beside it is about all of its solver's results."""
    if source.sql is None:
        rows = f"FROM {results_view(source.solver)} ORDER BY COLUMNS(* EXCLUDE (case_id))"
        return Question("", lambda snapshot, _: snapshot.table(rows), (source.solver,))
    question = _read_sql(source.sql)
    return replace(question, solvers=question.solvers or (source.solver,))


def ask(snapshot: Snapshot, name: str, options: Options | None = None) -> pa.Table:
    """Raises `NothingToShowError` if the question's solver has no results here."""
    return _answer(snapshot, *_prepared(snapshot, name, options))


def ask_for_reading(snapshot: Snapshot, name: str, options: Options | None = None) -> pa.Table:
    """The answer as a terminal or a report shows it."""
    question, values = _prepared(snapshot, name, options)
    return tidied(snapshot, _answer(snapshot, question, values), question.rough)


def _answer(snapshot: Snapshot, question: Question, values: Options) -> pa.Table:
    answer = as_arrow(question.answer(snapshot, values))
    if question.distinguish:
        answer = distinguish(snapshot, answer, question.distinguish)
    answer = snapshot.with_units(with_units(answer, question.units))
    if answer.column_names.count("case_id") == 1:
        tell_of_withdrawn(snapshot, [str(one) for one in answer["case_id"].to_pylist()])
    return _mark_superseded(snapshot, answer) if snapshot.stand_ins else answer


def ask_for_sheets(snapshot: Snapshot, name: str, options: Options | None = None) -> dict[str, pa.Table]:
    """The answer as the sheets of a workbook, which people will read."""
    question, values = _prepared(snapshot, name, options)
    sheets = (
        question.sheets(snapshot, values) if question.sheets else {name: _answer(snapshot, question, values)}
    )
    return {
        title: snapshot.name_files(snapshot.with_units(with_units(as_arrow(rows), question.units)))
        for title, rows in sheets.items()
    }


def _prepared(snapshot: Snapshot, name: str, options: Options | None) -> tuple[Question, Options]:
    question = find_question(snapshot.workspace, name)
    values = resolve_options(f"query {name}", question.options, options or {})
    require_solvers(snapshot, name, question.solvers)
    return question, values


def _mark_superseded(snapshot: Snapshot, table: pa.Table) -> pa.Table:
    """By the case ids in each row. A row that names no case may rest on any result, so it is marked."""
    if "superseded" in table.column_names:
        return table
    known = {row["case_id"] for row in snapshot.rows("SELECT case_id FROM results")}
    ids = [{value for value in row.values() if isinstance(value, str)} & known for row in table.to_pylist()]
    marks = [not own or not own.isdisjoint(snapshot.stand_ins) for own in ids]
    return table.append_column("superseded", pa.array(marks, pa.bool_()))


def tell_of_withdrawn(snapshot: Snapshot, ids: Sequence[str]) -> None:
    if count := len(snapshot.withdrawn.intersection(ids)):
        log.info(
            "%s of these results are only in earlier revisions; --current leaves them out.", f"{count:,}"
        )


def warn_of_superseded(snapshot: Snapshot) -> None:
    if snapshot.stand_ins:
        log.warning("%s of the results used are superseded.", f"{len(snapshot.stand_ins):,}")
    elif snapshot.unrenewed:
        log.warning(
            "%s superseded results are left out. `windbook run CAMPAIGN` renews them, and --superseded uses them.",
            f"{snapshot.unrenewed:,}",
        )


def require_solvers(snapshot: Snapshot, name: str, solvers: Sequence[str]) -> None:
    for solver in solvers:
        if solver not in snapshot.solvers:
            where = "the chosen campaigns have" if snapshot.campaigns else "the workspace has"
            raise NothingToShowError(
                f"{name} needs {solver} results, and {where} none; see `windbook studies`"
            )


def distinguish(snapshot: Snapshot, table: pa.Table, id_column: str, ignore: Sequence[str] = ()) -> pa.Table:
    """Append the parameters that are not the same for all the cases in `id_column`."""
    if id_column not in table.column_names:
        raise InputError(f"the query has no column {id_column} to distinguish its rows by")
    names = [
        name
        for name, column in snapshot.columns().items()
        if column.path and name not in table.column_names and name not in ignore
    ]
    if table.num_rows < 2 or not names:
        return table
    found = snapshot.table(
        f"""SELECT case_id, {", ".join(f"r.{identifier(name)}" for name in names)}
            FROM (SELECT unnest($ids) AS id, generate_subscripts($ids, 1) AS place)
            LEFT JOIN results r ON case_id = id ORDER BY place""",
        {"ids": table[id_column].to_pylist()},
    )
    found = snapshot.as_asked(found)
    for name in names:
        if len(found[name].unique()) > 1:
            table = table.append_column(name, found[name])
    return table


def _read_sql(path: Path) -> Question:
    text = decode_text(InputFile.from_path(path).read(), str(path))
    comments = [line.strip() for line in text.splitlines() if line.lstrip().startswith("--")]
    directives = [match.groups() for match in map(DIRECTIVE.fullmatch, comments) if match]
    summary = next((line.lstrip("- ") for line in comments[:1] if not DIRECTIVE.fullmatch(line)), "")
    return Question(
        summary,
        partial(_answer_sql, path, text),
        solvers=tuple(
            name.strip() for kind, _, _, rest in directives if kind == "solver" for name in rest.split(",")
        ),
        options=tuple(
            Option(name, rest, default, required=default is None)
            for kind, name, default, rest in directives
            if kind == "option"
        ),
        units={name: rest for kind, name, _, rest in directives if kind == "unit"},
        distinguish=next((rest for kind, _, _, rest in directives if kind == "distinguish"), None),
    )


def _answer_sql(path: Path, text: str, snapshot: Snapshot, options: Options) -> pa.Table:
    try:
        return snapshot.table(text, options)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


@dataclass(frozen=True)
class Plot:
    """`draw` is called only where each of `solvers` has results. It may raise `NothingToShowError`."""

    summary: str
    draw: Callable[[Snapshot, Options], "Figure"]
    solvers: tuple[str, ...] = ()
    options: tuple[Option, ...] = ()


def plot_sources() -> dict[str, str | Shipped]:
    plug_ins = {name: one for name, one in _shipped().items() if one.script}
    sources: dict[str, str | Shipped] = {**modules("PLOT"), **plug_ins}
    return dict(sorted(sources.items()))


def plot_names() -> list[str]:
    return list(plot_sources())


def find_plot(name: str) -> Plot:
    if name not in (sources := plot_sources()):
        raise InputError(f"there is no figure {name!r}; {suggest(name, sources)}")
    source = sources[name]
    return import_module(source).PLOT if isinstance(source, str) else _shipped_plot(name, source)


def _shipped_plot(name: str, source: Shipped) -> Plot:
    question, script = _shipped_question(source), cast(Path, source.script)

    def draw_rows(snapshot: Snapshot, options: Options) -> "Figure":
        rows = to_frame(snapshot.name_files(_answer(snapshot, question, options)))
        if rows.empty:
            raise NothingToShowError(f"no result is one that {name} is about")
        return run_script(script, rows)

    return Plot(
        script_summary(script) or question.summary or name, draw_rows, question.solvers, question.options
    )


def draw(snapshot: Snapshot, name: str, options: Options | None = None) -> "Figure":
    plot = find_plot(name)
    values = resolve_options(f"plot {name}", plot.options, options or {})
    require_solvers(snapshot, name, plot.solvers)
    figure = plot.draw(snapshot, values)
    figure.letter_panels()  # type: ignore[attr-defined]
    if snapshot.stand_ins:
        figure.text(1, 0, "Includes superseded results", ha="right", va="bottom", color="#B00020", fontsize=8)
    return figure


def campaign_figures(snapshot: Snapshot) -> Iterator[tuple[str, "Figure"]]:
    """Every figure that needs no option, suits the results and has something to show, for MLflow summaries."""
    for name in plot_names():
        if not any(option.required for option in find_plot(name).options) and suits(snapshot, name):
            try:
                yield name, draw(snapshot, name)
            except NothingToShowError:
                continue
            except WindbookError as error:
                log.warning("The figure %s is left out: %s", name, error)
