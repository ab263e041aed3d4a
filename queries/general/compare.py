"""Pairs the cases that differ only in one parameter, whichever campaigns they came from."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import pandas as pd
import pyarrow as pa

from windbook.queries.drawing.lines import (
    FEW_DASHES,
    Lines,
    arrange,
    parameter_keys,
    telling_apart,
    widest_key,
)
from windbook.queries.drawing.panels import GUIDE_STYLE, draw_facets
from windbook.queries.general._sharing import CODE, units_agree
from windbook.queries.general._sides import CAMPAIGN, SOLVER, pair_sides
from windbook.queries.named import Plot, Question, ask, distinguish
from windbook.queries.options import NothingToShowError, Option, Options
from windbook.queries.pairs import other_parameters, paired_errors
from windbook.queries.presets import preset_columns, preset_value
from windbook.queries.snapshot.connection import Snapshot, to_frame
from windbook.queries.snapshot.sqltext import identifier, string
from windbook.queries.tables.units import with_units
from windbook.queries.words import Words, capitalized, with_unit
from windbook.solvers.base.errors import InputError, log, suggest
from windbook.tracker.catalogue.columns import Column

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_NO_CHANGE = {"difference": 0.0, "ratio": 1.0}
_KEYED = """
    SELECT case_id, {value} AS value, {metric}::DOUBLE AS result, {error} AS result_se, r.solver || {others} AS others
    FROM {source} WHERE {value} IS NOT NULL AND r.solver IN ({solvers})"""
_VARIANTS = """
    SELECT a.*, b.case_id AS baseline_case_id, b.value AS baseline_value, b.result AS baseline_result,
           b.result_se AS baseline_result_se, true AS same_storms
    FROM ({keyed}) a JOIN (
        FROM ({keyed}) WHERE {is_baseline} QUALIFY row_number() OVER (PARTITION BY others ORDER BY value, case_id) = 1
    ) b ON a.others = b.others AND a.value <> b.value"""
_SAME_STORMS = (
    "(SELECT DISTINCT case_id, baseline_case_id, baseline_result, result_ratio FROM pairs WHERE same_storms)"
)
_NO_ERRORS = """
    SELECT DISTINCT case_id, baseline_case_id, NULL::DOUBLE AS result_difference_se, NULL::DOUBLE AS result_ratio_se
    FROM pairs"""
# Without paired samples the two results are independent, and one that has no error adds none.
_ANSWER = """
    WITH pairs AS (SELECT *, result / nullif(baseline_result, 0) AS result_ratio FROM ({pairs}))
    SELECT baseline_value, value, baseline_result, baseline_result_se, result, result_se,
           result - baseline_result AS difference,
           coalesce(result_difference_se, sqrt(list_sum([result_se ^ 2, baseline_result_se ^ 2]))) AS difference_se,
           result_ratio AS ratio,
           coalesce(result_ratio_se, sqrt(list_sum([result_se ^ 2, (result_ratio * baseline_result_se) ^ 2]))
                                     / nullif(abs(baseline_result), 0)) AS ratio_se,
           baseline_case_id, case_id {more}
    FROM pairs LEFT JOIN ({errors}) USING (case_id, baseline_case_id) LEFT JOIN ({labels}) USING (case_id)"""
_ANSWER_COLUMNS = 12


def answer(snapshot: Snapshot, options: Options) -> pa.Table:
    columns, presets = snapshot.columns(), preset_columns(snapshot)
    keys = [name for name, column in columns.items() if column.role == "parameter"]
    parameter = _known("--parameter", "parameter", options["parameter"], [*keys, *presets, SOLVER, CAMPAIGN])
    across = (
        columns[parameter].inferred and parameter == CODE
        if parameter in columns
        else parameter not in presets
    )
    ignorable = [*keys, *presets] if across else keys
    ignored = [_known("--ignore", "parameter", name, ignorable) for name in options["ignore"]]
    baseline_metric, metric = _metrics(columns, across, options)
    labels = f"SELECT {', '.join(map(identifier, ['case_id', *presets]))} FROM _labels"
    more = [name for name in presets if name != parameter]
    if across:
        pairing = pair_sides(snapshot, parameter, (baseline_metric, metric), options["baseline"], ignored)
        pairs, changed, more = pairing.sql, [CODE] * (parameter == CODE), [*pairing.about, *more]
    else:
        pairs, changed = _variants(snapshot, labels, parameter, metric, ignored, options)
    sampled = any(column.sampled for column in _own_columns(snapshot, metric))
    errors = paired_errors(_SAME_STORMS, [("result", metric, "baseline_result")])
    table = snapshot.table(
        _ANSWER.format(
            pairs=pairs,
            errors=errors if sampled else _NO_ERRORS,
            labels=labels,
            more="".join(f", {identifier(name)}" for name in more),
        )
    )
    table = table.drop_columns([name for name in more if name in presets and len(table[name].unique()) < 2])
    if across:
        table = _distinguish_sides(snapshot, table, pairing.shared, changed)
    else:
        table = distinguish(snapshot, table, "case_id", ignore=changed)
    order = [*table.column_names[_ANSWER_COLUMNS:], "value", "case_id", "baseline_case_id"]
    units = dict.fromkeys(
        ("baseline_result", "result", "difference"), columns[metric].unit or columns[baseline_metric].unit
    )
    units |= dict.fromkeys(
        ("baseline_value", "value"), columns[parameter].unit if parameter in columns else ""
    )
    return with_units(table.sort_by([(name, "ascending") for name in order]), units)


def _distinguish_sides(
    snapshot: Snapshot, table: pa.Table, shared: Mapping[str, str], changed: Sequence[str]
) -> pa.Table:
    """Append the shared keys that vary, by the baseline's names, and the keys that vary within one side."""
    known = table.column_names
    table = distinguish(snapshot, table, "case_id", ignore=[*changed, *shared, *shared.values()])
    sides = len(table["value"].unique())
    fixed = [
        name
        for name in table.column_names[len(known) :]
        if table.group_by(["value", name]).aggregate([]).num_rows == sides
    ]
    return distinguish(snapshot, table.drop_columns(fixed), "baseline_case_id", ignore=changed)


def _metrics(columns: Mapping[str, Column], across: bool, options: Options) -> tuple[str, str]:
    """The baseline's metric, and the others'."""
    metrics = [name for name, column in columns.items() if column.role == "metric"]
    metric = _known("--metric", "metric", options["metric"], metrics)
    if options["baseline_metric"] is None:
        return metric, metric
    if not across:
        raise InputError("--baseline-metric goes with --parameter solver, campaign or code; leave it out")
    theirs = _known("--baseline-metric", "metric", options["baseline_metric"], metrics)
    if not units_agree(columns[metric], columns[theirs]):
        units = [columns[name].unit or "no unit" for name in (metric, theirs)]
        raise InputError(
            f"--baseline-metric: {metric} has {units[0]} and {theirs} has {units[1]}; choose alike ones"
        )
    return theirs, metric


def _variants(
    snapshot: Snapshot, labels: str, parameter: str, metric: str, ignored: Sequence[str], options: Options
) -> tuple[str, list[str]]:
    """SQL for the pairs within each solver, and the keys in which a pair differs on purpose."""
    columns = snapshot.columns()
    value, changed = (
        (identifier(parameter), [parameter]) if parameter in columns else preset_value(snapshot, parameter)
    )
    source = f"results r JOIN case_parameters USING (case_id) LEFT JOIN ({labels}) USING (case_id)"
    keyed = _KEYED.format(
        source=source,
        value=value,
        metric=identifier(metric),
        solvers=", ".join(map(string, snapshot.solvers_with(metric))),
        error=identifier(f"{metric}_se") if f"{metric}_se" in columns else "NULL::DOUBLE",
        others=other_parameters(
            *{one.name for name in (*changed, *ignored) for one in _own_columns(snapshot, name)}
        ),
    )
    kind = columns[parameter].type if parameter in columns else "VARCHAR"
    is_baseline = _is_baseline(snapshot, f"SELECT {value} AS value FROM {source}", kind, options)
    (counts,) = snapshot.rows(
        f"""SELECT sum(cases)::BIGINT AS cases, coalesce(sum(cases) FILTER (NOT paired), 0)::BIGINT AS alone
            FROM (SELECT count(*) AS cases, count(DISTINCT value) > 1 AND bool_or({is_baseline}) AS paired
                  FROM ({keyed}) GROUP BY others)"""
    )
    if counts["alone"]:
        log.warning(
            "Left out, having no partner that differs only in %s: %s of %s results.",
            *(options["parameter"], f"{counts['alone']:,}", f"{counts['cases']:,}"),
        )
    return _VARIANTS.format(keyed=keyed, is_baseline=is_baseline), changed


def _own_columns(snapshot: Snapshot, name: str) -> list[Column]:
    """A column of `results` as each solver that fills it has it."""
    own = snapshot.columns()[name].name.lower()
    return [
        column
        for solver in snapshot.solvers_with(name)
        for column in snapshot.columns(solver).values()
        if column.name.lower() == own
    ]


def _known(flag: str, role: str, name: str, valid: Sequence[str]) -> str:
    wanted = name.replace(".", "_")
    for column in valid:
        if column.lower() == wanted.lower():
            return column
    raise InputError(f"{flag}: no result has the {role} {name!r}; {suggest(wanted, valid)}")


def _is_baseline(snapshot: Snapshot, values: str, kind: str, options: Options) -> str:
    """The SQL condition on `value`. A baseline that no result has is a slip, not an empty answer."""
    baseline = options["baseline"]
    if baseline is None:
        return "true"
    names = snapshot.file_names
    reference = next((reference for reference, name in names.items() if name == baseline), baseline)
    condition = f"value IN (TRY_CAST({string(baseline)} AS {kind}), TRY_CAST({string(reference)} AS {kind}))"
    if not snapshot.rows(f"FROM ({values}) WHERE {condition} LIMIT 1"):
        found = snapshot.rows(
            f"SELECT DISTINCT value::VARCHAR AS text FROM ({values}) WHERE value NOT NULL LIMIT 100"
        )
        known = sorted(names.get(row["text"], row["text"]) for row in found)
        raise InputError(
            f"--baseline: no result has {options['parameter']} = {baseline}; {suggest(baseline, known)}"
        )
    return condition


def draw(snapshot: Snapshot, options: Options) -> Figure:
    pairs = to_frame(snapshot.name_files(ask(snapshot, "compare", options)))
    if pairs.empty:
        raise NothingToShowError(f"no two results differ only in {options['parameter']}; sweep it")
    words, unit = Words.of(snapshot), pairs.attrs["units"].get("result", "")
    parameter, metric = (options[name].replace(".", "_") for name in ("parameter", "metric"))
    keys = [name for name in parameter_keys(pairs, words.columns) if pairs[name].nunique(dropna=False) > 1]
    baselines = _baselines(pairs, keys if "paired_on" in pairs else [])
    table = pd.concat([baselines, pairs], ignore_index=True).rename(columns={"value": parameter})
    other = widest_key(table, keys if "paired_on" in pairs else telling_apart(table, keys))
    if other and not (widest_key(table, [parameter]) and table[parameter].nunique() > 2):
        lines = Lines(other, words.label(other), other, colour=(parameter,), words=words)
        if table[parameter].nunique() <= FEW_DASHES and len(keys) > 1:
            lines = replace(lines, colour=(), dash=(parameter,))
        table.loc[: len(baselines) - 1, list(_NO_CHANGE)] = None  # The guide stands for them.
    else:
        lines = Lines(parameter, words.label(parameter), parameter, words=words)
    panels = {
        "result": words.label(metric, unit),
        "difference": with_unit("Difference from the baseline", unit),
        "ratio": "Ratio to the baseline",
    }
    caption = "; ".join(
        f"{words.phrase(name)} {' or '.join(pairs[name].unique())}"
        for name in ("paired_on", "differs_in")
        if name in pairs
    )
    facets = arrange(table.astype(dict.fromkeys(panels, float)), keys, lines)
    figure = draw_facets(facets, panels, guide=_no_change, caption=capitalized(caption))
    figure.set_label(
        f"{words.name(metric)} by {words.phrase(parameter)}, and how it departs from the baseline"
    )
    return figure


def _no_change(axes: Axes, column: str, rows: pd.DataFrame) -> None:
    if column in _NO_CHANGE:
        axes.axhline(_NO_CHANGE[column], **GUIDE_STYLE)


def _baselines(pairs: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """Each baseline as a row of its own, so that it is drawn too, once for each value of `keys`."""
    rows = pairs.drop_duplicates(["baseline_case_id", *keys])
    own = {name: rows[f"baseline_{name}"] for name in ("value", "result", "result_se")}
    return rows.assign(**own, **_NO_CHANGE, difference_se=0.0, ratio_se=0.0)


QUESTION = Question(
    "How a metric changes between cases that differ in one parameter, or between solvers, campaigns or code versions",
    answer,
    options=(
        Option(
            "parameter",
            "What differs: a key such as hysteresis.coupling, a preset, solver, campaign or code",
            required=True,
        ),
        Option("metric", "The metric to compare, such as std_y", required=True),
        Option(
            "baseline",
            "The value to compare against; by default the lowest, a built-in solver, or the oldest campaign or code",
        ),
        Option("baseline_metric", "The baseline solver's name for the metric, if it has another"),
        Option("ignore", "Another key that may differ, such as one derived from the first", repeated=True),
    ),
)
PLOT = Plot(QUESTION.summary, draw, options=QUESTION.options)
