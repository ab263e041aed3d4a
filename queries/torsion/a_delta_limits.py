"""The load level at which the A-Delta effect stops being negligible."""

import pyarrow as pa

from windbook.queries.named import Question, distinguish
from windbook.queries.options import NothingToShowError, Option, Options
from windbook.queries.pairs import other_parameters
from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.torsion.a_delta_ratios import PAIRS
from windbook.solvers.base.errors import InputError

THRESHOLD = Option("threshold", "The departure, in percent, that counts as not negligible", 5.0, float)

LIMITS = f"""
    WITH levels AS (
        SELECT coalesce(p.case_id, r.case_id) AS case_id, l.building_preset, departure, load_target_acceleration AS level,
               r.building_frequency_ratio, building_eccentricity_ratio,
               r.load_correlation_x, r.load_correlation_y,
               {other_parameters("load_target_acceleration")} AS others
        FROM torsion_results r JOIN case_parameters USING (case_id) LEFT JOIN _labels l USING (case_id)
        LEFT JOIN ({PAIRS}) p ON p.linear_case_id = r.case_id
        WHERE load_target_acceleration NOT NULL AND NOT model_a_delta),
    judged AS (
        SELECT *, min(level) FILTER (departure > $threshold) OVER (PARTITION BY others) AS matters_from,
               min(level) FILTER (departure IS NULL) OVER (PARTITION BY others) AS no_result_from
        FROM levels)
    SELECT min(building_preset) AS building_preset, load_correlation_x, load_correlation_y,
           building_eccentricity_ratio, building_frequency_ratio,
           max(level) FILTER (level < least(matters_from, no_result_from, 'inf'::DOUBLE)) AS negligible_up_to,
           matters_from, no_result_from, max(departure) AS worst_departure,
           arg_max(case_id, level) FILTER (departure NOT NULL) AS case_id
    FROM judged GROUP BY others, 2, 3, 4, 5, matters_from, no_result_from
    HAVING count(*) > 1 AND count(departure) > 0 ORDER BY 1, 2, 3, 4, 5, case_id"""


def threshold(options: Options) -> float:
    if not 0 < options["threshold"] < 1e6:
        raise InputError("--threshold is a percentage above 0, such as 5")
    return options["threshold"]


def answer(snapshot: Snapshot, options: Options) -> pa.Table:
    limits = snapshot.table(LIMITS, {"threshold": threshold(options)})
    if not limits.num_rows:
        raise NothingToShowError(
            "a-delta-limits needs both models at several values of load.target_acceleration; "
            "try `windbook run a-delta-map`"
        )
    return distinguish(snapshot, limits, "case_id", ignore=["load_target_acceleration"])


QUESTION = Question(
    "The target accelerations between which the A-Delta effect stops being negligible",
    answer,
    solvers=("torsion",),
    options=(THRESHOLD,),
    units=dict.fromkeys(("negligible_up_to", "matters_from", "no_result_from"), "m/s2")
    | {"worst_departure": "%"},
)
