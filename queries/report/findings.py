"""The named questions and figures that suit a report's results."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import pyarrow as pa

from windbook.queries.briefs import CampaignBrief, briefs, headline
from windbook.queries.drawing.saving import render_figure
from windbook.queries.general._overview import swept_columns
from windbook.queries.general._sides import CAMPAIGN, SOLVER
from windbook.queries.named import (
    ask_for_reading,
    draw,
    find_plot,
    find_question,
    is_bundled,
    plot_names,
    plot_sources,
    question_sources,
)
from windbook.queries.options import CASE, NothingToShowError, Options
from windbook.queries.report.recipes import command
from windbook.queries.report.tables import ID_CHARACTERS, ReportTable, arrow_table
from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.subjects import governing_figures, leading, suits
from windbook.queries.words import Words, capitalized
from windbook.solvers.base.errors import InputError, WindbookError, log
from windbook.tracker.catalogue.cases import find_case

SWEEP = "sweep"
_ELSEWHERE = (SWEEP, "limits")
_MOST_VECTOR_BYTES = 300_000
_MOST_COMPARED = 3
_MOST_VARIANTS = 4
_MOST_OPEN_ROWS = 16
_MOST_OPEN_COLUMNS = 16
_NAMED_SETTINGS = ("campaign", "paired_on", "differs_in")
_SETTINGS = ("correlation", "records", "samples", "missing", *_NAMED_SETTINGS)


@dataclass(frozen=True)
class Picture:
    media_type: str
    content: bytes
    caption: str
    command: str


@dataclass
class Finding:
    """A question's table, a figure, or both. `common` is what all rows share, and `remarks` are warnings."""

    title: str
    is_leading: bool = False
    summary: str = ""
    table: ReportTable | None = None
    common: str = ""
    command: str = ""
    picture: Picture | None = None
    remarks: list[str] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.table or self.picture or self.remarks)

    @property
    def is_folded(self) -> bool:
        """Whether the table waits for a click, since it is detail, or the figure says it more briefly."""
        if not self.table:
            return False
        is_large = self.table.count > _MOST_OPEN_ROWS or len(self.table.headings) > _MOST_OPEN_COLUMNS
        reasons = (is_large, not self.is_leading)
        return any(reasons) if self.picture else all(reasons)


def findings(snapshot: Snapshot) -> list[Finding]:
    """Those that need no option: a study's own, each subject's leading ones, the user's, and then the rest."""
    questions, figures = (
        question_sources(snapshot.workspace),
        [name for name in plot_names() if not _required(name)],
    )
    plots = plot_sources()
    own = [name for name, source in (plots | questions).items() if not is_bundled(source)]
    campaigns = [one.name for one in briefs(snapshot)]
    bundled = [
        name
        for name in sorted({*questions, *figures})
        if name not in (*own, *_ELSEWHERE) and suits(snapshot, name)
    ]
    first = [name for name in (*campaigns, *leading()) if name in bundled] + own
    found = []
    for name in dict.fromkeys([*first, *bundled]):
        finding = Finding(name if name in own else _title(name), name in first)
        if name in questions:
            _add_table(finding, snapshot, name, in_words=name not in own)
        # A workspace's query may have displaced the one that a figure of its name shows.
        if name in figures and (name not in own or questions.get(name, plots[name]) == plots[name]):
            add_picture(finding, snapshot, name)
        found.append(finding)
    return list(filter(None, found))


def side_by_side(snapshot: Snapshot) -> list[Finding]:
    """The headline metrics that two solvers both have, or else those of a few campaigns that sweep alike."""
    metrics = [name for name, column in snapshot.columns().items() if column.role == "metric"]
    solvers, campaigns = {*snapshot.solvers}, briefs(snapshot)
    owners = {name: len({*snapshot.solvers_with(name)} & solvers) for name in metrics}
    if shared := [name for name in metrics if owners[name] > 1]:
        parameter = SOLVER
    elif _are_variants(snapshot, campaigns):
        parameter, shared = CAMPAIGN, [name for name in metrics if owners[name]]
    else:
        return []
    found = []
    for metric in headline(campaigns, shared)[:_MOST_COMPARED]:
        finding = Finding(f"Side by side: {Words.of(snapshot).phrase(metric)}", is_leading=True)
        options = {"parameter": parameter, "metric": metric}
        _add_table(finding, snapshot, "compare", options)
        if finding.table:
            add_picture(finding, snapshot, "compare", options)
            found.append(finding)
    return found


def _are_variants(snapshot: Snapshot, campaigns: Sequence[CampaignBrief]) -> bool:
    if not 1 < len(campaigns) <= _MOST_VARIANTS or any(one.is_stratified for one in campaigns):
        return False
    kinds = {(one.solver, frozenset(swept_columns(snapshot, one))) for one in campaigns}
    return len(kinds) == 1


def governing_findings(snapshot: Snapshot, solver: str, case_id: str, campaign: str) -> list[Finding]:
    """`campaign` is empty where the report has only one."""
    found = []
    for name in governing_figures(solver):
        found.append(Finding(f"{_title(name)} of the governing case" + f" of {campaign}" * bool(campaign)))
        add_picture(found[-1], snapshot, name, {CASE.name: case_id[:ID_CHARACTERS]}, quiet=True)
    return list(filter(None, found))


def case_findings(snapshot: Snapshot, cases: Sequence[str]) -> list[Finding]:
    """The figures of each case. A report of just one result shows that case unasked."""
    with snapshot.workspace.catalogue.read() as connection:
        chosen = [find_case(connection, prefix)._asdict() for prefix in cases]
    current = 'SELECT DISTINCT case_id, solver FROM results JOIN campaign_cases USING (case_id) WHERE "current" LIMIT 2'
    if not cases and len(alone := snapshot.rows(current)) == 1:
        chosen = alone
    found = []
    for case in chosen:
        for name in plot_names():
            solvers = find_plot(name).solvers
            if _required(name) == [CASE.name] and (not solvers or case["solver"] in solvers):
                short = case["case_id"][:ID_CHARACTERS]
                finding = Finding(_title(name) + f" of case {short}" * (len(chosen) > 1 or bool(cases)))
                add_picture(finding, snapshot, name, {CASE.name: short}, quiet=not cases)
                found.append(finding)
    return list(filter(None, found))


def add_picture(
    finding: Finding, snapshot: Snapshot, name: str, options: Options | None = None, quiet: bool = False
) -> None:
    with noting(finding, quiet):
        figure = draw(snapshot, name, options)
        kind, content = "image/svg+xml", render_figure(figure, "svg")
        if len(content) > _MOST_VECTOR_BYTES:
            kind, content = "image/png", render_figure(figure, "png", dpi=130)
        again = command(
            "plot",
            name,
            options=[*(options or {}).items(), *scope_flags(snapshot), ("output", f"{name}.pdf")],
        )
        finding.picture = Picture(
            kind, content, str(figure.get_label() or find_plot(name).summary).rstrip("."), again
        )


def _add_table(
    finding: Finding, snapshot: Snapshot, name: str, options: Options | None = None, in_words: bool = True
) -> None:
    with noting(finding):
        question = find_question(snapshot.workspace, name)
        if not options and any(option.required for option in question.options):
            return
        answer = ask_for_reading(snapshot, name, options)
        if answer.num_rows and answer.num_columns:
            words = Words.of(snapshot, question.solvers[0] if len(question.solvers) == 1 else None)
            sides = {"baseline_value": "baseline", "value": options["parameter"]} if options else {}
            words = replace(words, phrases={**question.phrases, **sides})
            if in_words:
                answer, finding.common = _without_common(answer, words, len(briefs(snapshot)) > 1)
            finding.summary = question.summary.rstrip(".")
            finding.table = arrow_table(answer, words if in_words else None)
            flags = [*(options or {}).items(), *scope_flags(snapshot), ("save", f"{name}.xlsx")]
            finding.command = command("query", name, options=flags)


def _without_common(table: pa.Table, words: Words, has_others: bool) -> tuple[pa.Table, str]:
    """Settings that are the same in every row are said once. So is the campaign, if the report `has_others`."""
    names = [
        name
        for name in table.column_names
        if (
            name in _SETTINGS
            or name.endswith("_preset")
            or (name in words.columns and words.columns[name].path)
        )
        and len(table[name].unique()) == 1
    ]
    values = {name: table[name][0].as_py() for name in names if has_others or name != "campaign"}
    named = [f"{words.phrase(name)} {values.pop(name)}" for name in _NAMED_SETTINGS if name in values]
    return table.drop_columns(names), "; ".join(filter(None, (*named, words.describe(values))))


def _title(name: str) -> str:
    return capitalized(name.replace("-", " ").replace("a delta", "A-Delta"))


def _required(figure: str) -> list[str]:
    return [option.name for option in find_plot(figure).options if option.required]


def scope_flags(snapshot: Snapshot) -> list[tuple[str, str | None]]:
    """The options that choose the snapshot's results."""
    flags = [(name, None) for name in ("current", "superseded") if getattr(snapshot, name)]
    return [*(("campaign", name) for name in snapshot.campaigns), *flags]


class _Remarks(logging.Filter):
    """Keeps warnings for the page. What is only news for someone at a terminal is dropped."""

    def __init__(self, finding: Finding) -> None:
        super().__init__()
        self._remarks = finding.remarks

    def filter(self, record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING and record.getMessage() not in self._remarks:
            self._remarks.append(record.getMessage())
        return record.levelno >= logging.WARNING


@contextmanager
def noting(finding: Finding, quiet: bool = False) -> Iterator[None]:
    """One question or figure that fails must not cost the whole report."""
    remarks = _Remarks(finding)
    log.addFilter(remarks)
    try:
        yield
    except NothingToShowError:
        finding.remarks[:] = finding.remarks if finding.table or finding.picture else []
    except (WindbookError, ValueError, LookupError, ArithmeticError) as error:
        if not (quiet and isinstance(error, InputError)):
            log.warning("The report leaves out part of %s: %s", finding.title, error)
    finally:
        log.removeFilter(remarks)
