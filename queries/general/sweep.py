"""Metrics against what a campaign sweeps, for any solver."""

from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.figure import Figure

from windbook.queries.drawing.lines import FEW_DASHES, Lines, arrange, axis_label, telling_apart, widest_key
from windbook.queries.drawing.panels import draw_facets
from windbook.queries.drawing.style import note
from windbook.queries.general._overview import Overview, overview
from windbook.queries.named import Plot
from windbook.queries.options import NothingToShowError, Option, Options
from windbook.queries.snapshot.connection import Snapshot, to_frame
from windbook.solvers.base.errors import InputError, suggest
from windbook.tracker.catalogue.columns import Column

_MOST_CASES = 10_000
_USUAL_METRICS = 4
_OPTIONS = (
    Option("metric", f"A metric to draw; by default, the first {_USUAL_METRICS} that vary", repeated=True),
    Option("against", "The key on the horizontal axis; by default, the one with the most values"),
)


def draw(snapshot: Snapshot, options: Options) -> Figure:
    solver = _solver(snapshot, options["metric"])
    found, columns = overview(snapshot, solver, _MOST_CASES), snapshot.columns(solver)
    table = to_frame(found.table)
    if not found.keys:
        raise NothingToShowError("these results vary no parameter; add a [sweep] to the campaign")
    metrics = list(options["metric"]) or _usual_metrics(table, found)
    if not metrics or not set(metrics) <= set(found.metrics):
        raise NothingToShowError(
            "these results have no value of the metrics to draw; choose others with --metric"
        )
    lines = _lines(table, found, columns, options["against"])
    panels = {name: axis_label(columns[name]) for name in metrics}
    figure = draw_facets(arrange(table.astype(dict.fromkeys(metrics, float)), found.keys, lines), panels)
    if found.count > len(table):
        note(figure.axes[-1], f"{len(table):,} of {found.count:,} cases")
    return figure


def _solver(snapshot: Snapshot, metrics: Sequence[str]) -> str:
    """The first solver that has results and all these metrics."""
    if not snapshot.solvers:
        raise NothingToShowError("there are no results to draw; see `windbook status`")
    known = {
        solver: [name for name, column in snapshot.columns(solver).items() if column.role == "metric"]
        for solver in snapshot.solvers
    }
    solver = max(known, key=lambda name: len(set(metrics) & set(known[name])))
    for name in metrics:
        if name not in known[solver]:
            raise InputError(f"--metric: {solver} has no metric {name!r}; {suggest(name, known[solver])}")
    return solver


def _usual_metrics(table: pd.DataFrame, found: Overview) -> list[str]:
    varying = [name for name in found.metrics if table[name].nunique() > 1]
    return (varying or found.metrics)[:_USUAL_METRICS]


def _lines(table: pd.DataFrame, found: Overview, columns: Mapping[str, Column], against: str | None) -> Lines:
    if against is None:
        swept = [
            name for name in found.swept or telling_apart(table, found.keys) if not name.endswith("seed")
        ]
        x = widest_key(table, swept) or (swept or found.keys)[0]
    elif (x := against.replace(".", "_")) not in found.keys:
        raise InputError(f"--against: these results do not vary {against!r}; {suggest(x, found.keys)}")
    others = telling_apart(table, [name for name in found.keys if name != x])
    few = [name for name in others if len(others) > 1 and table[name].nunique(dropna=False) <= FEW_DASHES]
    dash = (min(reversed(few), key=lambda name: table[name].nunique()),) if few else ()
    return Lines(x, axis_label(columns[x]) if x in columns else x, x, dash=dash)


PLOT = Plot("Metrics against the swept parameters", draw, options=_OPTIONS)
