"""Pairs each biaxial case with the uniaxial case that is otherwise equal."""

from collections.abc import Mapping, Sequence

import pyarrow as pa

from windbook.queries.named import distinguish
from windbook.queries.options import NothingToShowError
from windbook.queries.pairs import paired_errors, twins
from windbook.queries.snapshot.connection import Snapshot

_LAST_TO_SORT = ("correlation", "load_yield_level", "load_r_yx")
_PAIRS = """
    WITH pairs AS (
        SELECT u.yield_level, u.r_yx, u.load_correlation AS correlation, {columns}, {ratios},
               t.baseline_case_id, t.case_id
        FROM ({twins}) t JOIN hysteretic_results u ON u.case_id = t.baseline_case_id
        JOIN hysteretic_results b ON b.case_id = t.case_id)
    SELECT yield_level, r_yx, correlation, {answer}, building_preset, hysteresis_preset,
           baseline_case_id AS uniaxial_case_id, case_id AS biaxial_case_id
    FROM pairs LEFT JOIN ({errors}) USING (case_id, baseline_case_id)
    LEFT JOIN (SELECT case_id, building_preset, hysteresis_preset FROM _labels) USING (case_id)"""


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
            twins=twins(
                f"(FROM hysteretic_results WHERE {condition})",
                "hysteresis_coupling",
                "'uniaxial'",
                "'biaxial'",
            ),
            columns=", ".join([*sides, *(f"u.{name}" for name in shared)]),
            ratios=", ".join(f"b.{name} / nullif(u.{name}, 0) AS {name}_ratio" for name in metrics),
            errors=paired_errors("pairs", [(name, name, f"{name}_u") for name in metrics]),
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
