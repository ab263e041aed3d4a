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
        SELECT case_id, building_preset, departure, load_target_acceleration AS level,
               r.building_frequency_ratio, building_eccentricity_ratio,
               r.load_correlation_x, r.load_correlation_y,
               {other_parameters("load_target_acceleration")} AS others
        FROM ({PAIRS}) JOIN torsion_results r USING (case_id) JOIN case_parameters USING (case_id)
        WHERE load_target_acceleration NOT NULL),
    judged AS (
        SELECT *, min(level) FILTER (departure > $threshold) OVER (PARTITION BY others) AS matters_from
        FROM levels)
    SELECT min(building_preset) AS building_preset, load_correlation_x, load_correlation_y,
           building_eccentricity_ratio, building_frequency_ratio,
           max(level) FILTER (matters_from IS NULL OR level < matters_from) AS negligible_up_to,
           matters_from, max(departure) AS worst_departure, arg_max(case_id, level) AS case_id
    FROM judged GROUP BY others, 2, 3, 4, 5, matters_from
    HAVING count(*) > 1 ORDER BY 1, 2, 3, 4, 5, case_id"""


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
    units={"negligible_up_to": "m/s2", "matters_from": "m/s2", "worst_departure": "%"},
)
