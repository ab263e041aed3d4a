"""Pairs the cases that differ only in one parameter, whichever campaigns they came from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd
import pyarrow as pa

from windbook.queries.drawing.lines import (
    Lines,
    arrange,
    axis_label,
    parameter_keys,
    telling_apart,
    widest_key,
)
from windbook.queries.drawing.panels import GUIDE_STYLE, draw_facets
from windbook.queries.drawing.style import with_unit
from windbook.queries.named import Plot, Question, ask, distinguish
from windbook.queries.options import NothingToShowError, Option, Options
from windbook.queries.pairs import other_parameters, paired_errors
from windbook.queries.presets import preset_columns, preset_value
from windbook.queries.snapshot.connection import Snapshot, to_frame
from windbook.queries.snapshot.sqltext import identifier, string
from windbook.solvers.base.errors import InputError, suggest

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_NO_ERRORS = """
    SELECT case_id, baseline_case_id, NULL::DOUBLE AS result_difference_se, NULL::DOUBLE AS result_ratio_se FROM pairs"""
_PAIRS = """
    WITH keyed AS (
        SELECT case_id, {value} AS value, {metric}::DOUBLE AS result, {error} AS result_se,
               r.solver || {others} AS others
        FROM {source} WHERE {value} IS NOT NULL AND r.solver IN ({solvers})),
    baselines AS (
        SELECT * FROM keyed WHERE {is_baseline}
        QUALIFY row_number() OVER (PARTITION BY others ORDER BY value, case_id) = 1),
    pairs AS (
        SELECT a.*, b.case_id AS baseline_case_id, b.value AS baseline_value, b.result AS baseline_result,
               b.result_se AS baseline_result_se, a.result / nullif(b.result, 0) AS result_ratio
        FROM keyed a JOIN baselines b ON a.others = b.others AND a.value <> b.value),
    errors AS ({errors})
    SELECT baseline_value, value, baseline_result, baseline_result_se, result, result_se,
           result - baseline_result AS difference,
           coalesce(result_difference_se, sqrt(result_se ^ 2 + baseline_result_se ^ 2)) AS difference_se,
           result_ratio AS ratio,
           coalesce(result_ratio_se,
                    sqrt(result_se ^ 2 + (ratio * baseline_result_se) ^ 2) / nullif(abs(baseline_result), 0)) AS ratio_se,
           baseline_case_id, case_id {presets}
    FROM pairs LEFT JOIN errors USING (case_id, baseline_case_id)
    LEFT JOIN ({labels}) USING (case_id) ORDER BY others, value"""


def answer(snapshot: Snapshot, options: Options) -> pa.Table:
    columns, presets = snapshot.columns(), preset_columns(snapshot)
    keys = [name for name, column in columns.items() if column.role == "parameter"]
    metrics = [name for name, column in columns.items() if column.role == "metric"]
    parameter = _known("--parameter", "parameter", options["parameter"], [*keys, *presets])
    ignored = [_known("--ignore", "parameter", name, keys) for name in options["ignore"]]
    metric = _known("--metric", "metric", options["metric"], metrics)
    value, changed = (
        preset_value(snapshot, parameter) if parameter in presets else (identifier(parameter), [parameter])
    )
    labels = f"SELECT {', '.join(map(identifier, ['case_id', *presets]))} FROM _labels"
    source = f"results r JOIN case_parameters USING (case_id) LEFT JOIN ({labels}) USING (case_id)"
    kind = columns[parameter].type if parameter in columns else "VARCHAR"
    sampled = columns[metric].sampled
    sql = _PAIRS.format(
        source=source,
        value=value,
        metric=identifier(metric),
        solvers=", ".join(map(string, snapshot.solvers_with(metric))),
        error=identifier(f"{metric}_se") if sampled else "NULL::DOUBLE",
        others=other_parameters(*(columns[name].name for name in (*changed, *ignored))),
        is_baseline=_is_baseline(snapshot, f"SELECT {value} AS value FROM {source}", kind, options),
        errors=paired_errors("pairs", [("result", metric, "baseline_result")]) if sampled else _NO_ERRORS,
        labels=labels,
        presets="".join(f", {identifier(name)}" for name in presets if name != parameter),
    )
    pairs = snapshot.table(sql)
    constant = [name for name in presets if name != parameter and len(pairs[name].unique()) < 2]
    return distinguish(snapshot, pairs.drop_columns(constant), "case_id", ignore=changed)


def _known(flag: str, role: str, name: str, valid: Sequence[str]) -> str:
    column = name.replace(".", "_")
    if column not in valid:
        raise InputError(f"{flag}: no result has the {role} {name!r}; {suggest(column, valid)}")
    return column


def _is_baseline(snapshot: Snapshot, values: str, kind: str, options: Options) -> str:
    """The SQL condition on `value`. A baseline that no result has is a slip, not an empty answer."""
    baseline = options["baseline"]
    if baseline is None:
        return "true"
    condition = f"value = TRY_CAST({string(baseline)} AS {kind})"
    if not snapshot.rows(f"FROM ({values}) WHERE {condition} LIMIT 1"):
        found = snapshot.rows(
            f"SELECT DISTINCT value::VARCHAR AS text FROM ({values}) WHERE value NOT NULL LIMIT 100"
        )
        raise InputError(
            f"--baseline: no result has {options['parameter']} = {baseline}; "
            f"{suggest(baseline, sorted(row['text'] for row in found))}"
        )
    return condition


QUESTION = Question(
    "How a metric changes between cases that differ only in one parameter",
    answer,
    options=(
        Option(
            "parameter",
            "The key that differs, such as hysteresis.coupling, or a preset such as hysteresis.preset",
            required=True,
        ),
        Option("metric", "The metric to compare, such as std_y", required=True),
        Option("baseline", "The parameter's value to compare against; by default, its lowest"),
        Option("ignore", "Another key that may differ, such as one derived from the first", repeated=True),
    ),
)


_NO_CHANGE = {"difference": 0.0, "ratio": 1.0}


def draw(snapshot: Snapshot, options: Options) -> Figure:
    pairs, columns = to_frame(ask(snapshot, "compare", options)), snapshot.columns()
    if pairs.empty:
        raise NothingToShowError(f"no two results differ only in {options['parameter']}; sweep it")
    parameter, metric = (options[name].replace(".", "_") for name in ("parameter", "metric"))
    keys = [name for name in parameter_keys(pairs, columns) if pairs[name].nunique(dropna=False) > 1]
    baselines = _baselines(pairs)
    table = pd.concat([baselines, pairs], ignore_index=True).rename(columns={"value": parameter})
    other = widest_key(table, telling_apart(table, keys))
    if other and not (widest_key(table, [parameter]) and table[parameter].nunique() > 2):
        lines = Lines(other, axis_label(columns[other]), other, colour=(parameter,))
        if table[parameter].nunique() == 2:
            lines = replace(lines, colour=(), dash=(parameter,))
        table.loc[: len(baselines) - 1, list(_NO_CHANGE)] = None  # The guide stands for them.
    else:
        lines = Lines(
            parameter, axis_label(columns[parameter]) if parameter in columns else parameter, parameter
        )
    unit = columns[metric].unit
    panels = {
        "result": with_unit(metric, unit),
        "difference": with_unit("Difference from the baseline", unit),
        "ratio": "Ratio to the baseline",
    }
    return draw_facets(
        arrange(table.astype(dict.fromkeys(panels, float)), keys, lines), panels, guide=_no_change
    )


def _no_change(axes: Axes, column: str, rows: pd.DataFrame) -> None:
    if column in _NO_CHANGE:
        axes.axhline(_NO_CHANGE[column], **GUIDE_STYLE)


def _baselines(pairs: pd.DataFrame) -> pd.DataFrame:
    """Each baseline as a row of its own, so that it is drawn too."""
    rows = pairs.drop_duplicates("baseline_case_id")
    own = {name: rows[f"baseline_{name}"] for name in ("value", "result", "result_se")}
    return rows.assign(**own, **_NO_CHANGE, difference_se=0.0, ratio_se=0.0)


PLOT = Plot(QUESTION.summary, draw, options=QUESTION.options)
