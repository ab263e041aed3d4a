"""Every named question and figure that has something to show."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from windbook.queries.drawing.saving import render_figure
from windbook.queries.named import ask, draw, find_plot, find_question, plot_names, question_sources
from windbook.queries.options import CASE, NothingToShowError, Options
from windbook.queries.report.recipes import command
from windbook.queries.report.tables import ReportTable, arrow_table
from windbook.queries.snapshot.connection import Snapshot
from windbook.solvers.base.errors import InputError, WindbookError, log
from windbook.tracker.catalogue.cases import find_case

SWEEP = "sweep"
# The main answer of its study, which the alphabet would put last.
_LEADING = ("biaxial-reduction", "reliability")
_MOST_VECTOR_BYTES = 300_000


@dataclass(frozen=True)
class Picture:
    media_type: str
    content: bytes
    caption: str
    command: str


@dataclass
class Finding:
    """A question's table, the figure of the same name, or both. `remarks` are warnings and errors."""

    name: str
    summary: str = ""
    table: ReportTable | None = None
    command: str = ""
    picture: Picture | None = None
    remarks: list[str] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.table or self.picture or self.remarks)


def findings(snapshot: Snapshot) -> list[Finding]:
    """Those that need no option, figures first. Each campaign's own part of the page holds its sweep."""
    questions = question_sources(snapshot.workspace)
    figures = [name for name in plot_names() if name != SWEEP and not _required(name)]
    found = [Finding(name) for name in sorted({*questions, *figures})]
    for finding in found:
        if finding.name in questions:
            _add_table(finding, snapshot)
        if finding.name in figures:
            add_picture(finding, snapshot, finding.name)
    return sorted(
        filter(None, found),
        key=lambda one: (one.name not in snapshot.campaigns, not one.picture, one.name not in _LEADING),
    )


def case_findings(snapshot: Snapshot, cases: Sequence[str]) -> list[Finding]:
    """The figures of each case. A report of just one result shows that case unasked."""
    with snapshot.workspace.catalogue.read() as connection:
        chosen = [find_case(connection, prefix)._asdict() for prefix in cases]
    if not cases and len(alone := snapshot.rows("SELECT case_id, solver FROM results LIMIT 2")) == 1:
        chosen = alone
    found = []
    for case in chosen:
        for name in plot_names():
            solvers = find_plot(name).solvers
            if _required(name) == [CASE.name] and (not solvers or case["solver"] in solvers):
                finding = Finding(f"{name} of case {case['case_id'][:12]}")
                add_picture(finding, snapshot, name, {CASE.name: case["case_id"]}, quiet=not cases)
                found.append(finding)
    return list(filter(None, found))


def add_picture(
    finding: Finding, snapshot: Snapshot, name: str, options: Options | None = None, quiet: bool = False
) -> None:
    with _noting(finding, quiet):
        figure = draw(snapshot, name, options)
        kind, content = "image/svg+xml", render_figure(figure, "svg")
        if len(content) > _MOST_VECTOR_BYTES:
            kind, content = "image/png", render_figure(figure, "png", dpi=130)
        flags = [*(options or {}).items(), *_campaign_flags(snapshot), ("output", f"{name}.pdf")]
        finding.picture = Picture(
            kind, content, find_plot(name).summary, command("plot", name, options=flags)
        )


def _add_table(finding: Finding, snapshot: Snapshot) -> None:
    with _noting(finding):
        question = find_question(snapshot.workspace, finding.name)
        if any(option.required for option in question.options):
            return
        answer = ask(snapshot, finding.name)
        if answer.num_rows:
            finding.summary = question.summary
            finding.table = arrow_table(answer, snapshot.columns(), question.units)
            finding.command = command(
                "query", finding.name, options=[*_campaign_flags(snapshot), ("format", "csv")]
            )


def _required(figure: str) -> list[str]:
    return [option.name for option in find_plot(figure).options if option.required]


def _campaign_flags(snapshot: Snapshot) -> list[tuple[str, str]]:
    return [("campaign", name) for name in snapshot.campaigns]


class _Remarks(logging.Handler):
    def __init__(self, finding: Finding) -> None:
        super().__init__(logging.WARNING)
        self._remarks = finding.remarks

    def emit(self, record: logging.LogRecord) -> None:
        if record.getMessage() not in self._remarks:
            self._remarks.append(record.getMessage())


@contextmanager
def _noting(finding: Finding, quiet: bool = False) -> Iterator[None]:
    """Keeps warnings for the page. One question or figure that fails must not cost the whole report."""
    handler = _Remarks(finding)
    log.addHandler(handler)
    try:
        yield
    except NothingToShowError:
        pass
    except (WindbookError, ValueError, LookupError, ArithmeticError) as error:
        if not (quiet and isinstance(error, InputError)):
            log.warning("The report leaves out part of %s: %s", finding.name, error)
    finally:
        log.removeHandler(handler)
