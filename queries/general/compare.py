"""Pairs the cases that differ only in one parameter, whichever campaigns they came from."""

from collections.abc import Sequence

import pyarrow as pa

from windbook.queries.named import Question, distinguish
from windbook.queries.options import Option, Options
from windbook.queries.presets import labels_query, preset_columns, preset_value
from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.snapshot.sqltext import identifier, string
from windbook.solvers.base.errors import InputError, suggest

# By the delta method, a ratio of means a/b has the error of the mean of (a_i - ratio b_i) / b.
_PAIRED_ERRORS = """
    SELECT p.case_id, stddev_samp(a.{metric} - b.{metric}) / sqrt(count(*)) AS difference_se,
           stddev_samp(a.{metric} - ratio * b.{metric}) / sqrt(count(*)) / abs(any_value(baseline_result)) AS ratio_se
    FROM pairs p JOIN samples a ON a.case_id = p.case_id
    JOIN samples b ON b.case_id = baseline_case_id AND b.sample = a.sample
    WHERE (SELECT n FROM sizes s WHERE s.case_id = p.case_id) = (SELECT n FROM sizes s WHERE s.case_id = baseline_case_id)
    GROUP BY p.case_id"""
_NO_ERRORS = "SELECT NULL::VARCHAR AS case_id, NULL::DOUBLE AS difference_se, NULL::DOUBLE AS ratio_se"

_PAIRS = """
    WITH keyed AS (
        SELECT case_id, {value} AS value, {metric}::DOUBLE AS result, {error} AS result_se,
               r.solver || ({others})::VARCHAR AS others
        FROM {source} WHERE {value} IS NOT NULL AND r.solver IN ({solvers})),
    baselines AS (
        SELECT * FROM keyed WHERE {is_baseline}
        QUALIFY row_number() OVER (PARTITION BY others ORDER BY value, case_id) = 1),
    pairs AS (
        SELECT a.*, b.case_id AS baseline_case_id, b.value AS baseline_value, b.result AS baseline_result,
               b.result_se AS baseline_result_se, a.result / nullif(b.result, 0) AS ratio
        FROM keyed a JOIN baselines b ON a.others = b.others AND a.value <> b.value),
    {sizes}
    errors AS ({errors})
    SELECT baseline_value, value, baseline_result, baseline_result_se, result, result_se,
           result - baseline_result AS difference,
           coalesce(difference_se, sqrt(result_se ^ 2 + baseline_result_se ^ 2)) AS difference_se,
           ratio,
           coalesce(ratio_se, sqrt(result_se ^ 2 + (ratio * baseline_result_se) ^ 2) / nullif(abs(baseline_result), 0))
               AS ratio_se,
           baseline_case_id, case_id {presets}
    FROM pairs LEFT JOIN errors USING (case_id) LEFT JOIN ({labels}) USING (case_id) ORDER BY others, value"""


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
    source = (
        f"results r JOIN case_parameters USING (case_id) LEFT JOIN ({labels_query(presets)}) USING (case_id)"
    )
    kind = columns[parameter].type if parameter in columns else "VARCHAR"
    sampled = columns[metric].sampled
    sql = _PAIRS.format(
        source=source,
        value=value,
        metric=identifier(metric),
        solvers=", ".join(map(string, snapshot.solvers_with(metric))),
        error=identifier(f"{metric}_se") if sampled else "NULL::DOUBLE",
        others=_without([columns[name].name for name in (*changed, *ignored)]),
        is_baseline=_is_baseline(snapshot, f"SELECT {value} AS value FROM {source}", kind, options),
        sizes="sizes AS (SELECT case_id, count(*) AS n FROM samples GROUP BY case_id)," if sampled else "",
        errors=_PAIRED_ERRORS.format(metric=identifier(metric)) if sampled else _NO_ERRORS,
        labels=labels_query(presets),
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


def _without(names: Sequence[str]) -> str:
    return f"without({_without(names[1:])}, {string(names[0])})" if names else "parameters"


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
