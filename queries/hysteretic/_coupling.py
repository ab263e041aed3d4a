"""Pairs each biaxial case with the uniaxial case that is otherwise equal."""

from collections.abc import Mapping, Sequence

import pyarrow as pa

from windbook.queries.named import distinguish
from windbook.queries.options import NothingToShowError
from windbook.queries.snapshot.connection import Snapshot

_LAST_TO_SORT = ("correlation", "load_yield_level", "load_r_yx")
_PAIRS = """
    WITH keyed AS (
        SELECT r.*, without(parameters, 'hysteresis_coupling')::VARCHAR AS others
        FROM hysteretic_results r JOIN case_parameters USING (case_id) WHERE {condition}),
    pairs AS (
        SELECT u.yield_level, u.r_yx, u.load_correlation AS correlation, {columns}, {ratios},
               u.samples_used AS u_count, b.samples_used AS b_count,
               u.case_id AS uniaxial_case_id, b.case_id AS biaxial_case_id
        FROM keyed u JOIN keyed b USING (others)
        WHERE u.hysteresis_coupling = 'uniaxial' AND b.hysteresis_coupling = 'biaxial'),
    errors AS (
        SELECT biaxial_case_id, {errors}
        FROM pairs JOIN samples u ON u.case_id = uniaxial_case_id
        JOIN samples b ON b.case_id = biaxial_case_id AND b.sample = u.sample
        GROUP BY biaxial_case_id, u_count, b_count),
    presets AS (
        SELECT case_id AS biaxial_case_id, min(building_preset) AS building_preset,
               min(hysteresis_preset) AS hysteresis_preset
        FROM campaign_cases GROUP BY case_id)
    SELECT yield_level, r_yx, correlation, {answer},
           building_preset, hysteresis_preset, uniaxial_case_id, biaxial_case_id
    FROM pairs LEFT JOIN errors USING (biaxial_case_id) LEFT JOIN presets USING (biaxial_case_id)"""

# By the delta method, a ratio of means b/u has the error of the mean of (b_i - ratio u_i) / u. The
# last two terms vanish unless a precision on request gave the two cases different numbers of samples.
_ERROR = """
    sqrt(var_samp(b.{0} - {0}_ratio * u.{0}) / greatest(u_count, b_count)
         + var_samp(b.{0}) * (1 / b_count - 1 / greatest(u_count, b_count))
         + var_samp({0}_ratio * u.{0}) * (1 / u_count - 1 / greatest(u_count, b_count)))
    / abs(any_value({0}_u)) AS {0}_ratio_se"""


def coupled_pairs(
    snapshot: Snapshot,
    metrics: Sequence[str],
    answer: Mapping[str, str],
    condition: str = "true",
    shared: Sequence[str] = (),
) -> pa.Table:
    """A row for each pair among the results that meet `condition`, with the parameters that tell rows apart.

    `answer` maps column names to SQL over the `shared` columns and, for each sampled metric m, over
    m_u, m_b, m_ratio (biaxial over uniaxial) and their standard errors, such as m_ratio_se.
    """
    sides = [
        f"{side}.{name}{se} AS {name}_{side}{se}" for name in metrics for side in "ub" for se in ("", "_se")
    ]
    table = snapshot.table(
        _PAIRS.format(
            condition=condition,
            columns=", ".join([*sides, *(f"u.{name}" for name in shared)]),
            ratios=", ".join(f"b.{name} / nullif(u.{name}, 0) AS {name}_ratio" for name in metrics),
            errors=", ".join(map(_ERROR.format, metrics)),
            answer=", ".join(f"{sql} AS {name}" for name, sql in answer.items()),
        )
    )
    if not table.num_rows:
        raise NothingToShowError(
            "no biaxial result has a uniaxial one that is otherwise equal; "
            'add "hysteresis.coupling" = ["uniaxial", "biaxial"] under [sweep]'
        )
    return _arrange(distinguish(snapshot, table, "biaxial_case_id", ["load_correlation"]), 3 + len(answer))


def _arrange(table: pa.Table, answers: int) -> pa.Table:
    """After the first `answers` columns, the labels and parameters that vary, and then the ids."""
    ids = ["uniaxial_case_id", "biaxial_case_id"]
    keys = [
        name for name in table.column_names[answers:] if name not in ids and len(table[name].unique()) > 1
    ]
    last = [name for name in _LAST_TO_SORT if name in table.column_names]
    order = [*(name for name in keys if name not in last), *last, *ids]
    return table.sort_by([(name, "ascending") for name in order]).select(
        [*table.column_names[:answers], *keys, *ids]
    )
