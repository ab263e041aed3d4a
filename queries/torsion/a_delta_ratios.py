"""Peaks with the A-Delta effect over those without it, record by record."""

import pyarrow as pa

from windbook.queries.named import Question
from windbook.queries.options import Options
from windbook.queries.snapshot.connection import Snapshot

RATIOS = {
    "r_x": "peak_x",
    "r_y": "peak_y",
    "r_theta": "peak_theta",
    "r_theta_dot": "peak_theta_dot",
    "r_acc_x": "peak_edge_acc_x",
    "r_acc_y": "peak_edge_acc_y",
}
QUANTILES = {"median": 0.5, "q1": 0.25, "q3": 0.75, "min": 0.0, "max": 1.0}

PRESETS = "SELECT case_id, min(building_preset) AS building_preset FROM campaign_cases GROUP BY case_id"
RECORDS = f"""
    WITH keyed AS (
        SELECT case_id, model_a_delta, without(parameters, 'model_a_delta')::VARCHAR AS others
        FROM torsion_results JOIN case_parameters USING (case_id))
    SELECT effect.case_id, linear.case_id AS linear_case_id, a.sample,
           {", ".join(f"a.{peak} / nullif(b.{peak}, 0) AS {name}" for name, peak in RATIOS.items())}
    FROM keyed effect
    JOIN keyed linear ON linear.others = effect.others AND effect.model_a_delta AND NOT linear.model_a_delta
    JOIN samples a ON a.case_id = effect.case_id
    JOIN samples b ON b.case_id = linear.case_id AND b.sample = a.sample"""

_STATISTICS = ", ".join(
    f"quantile_cont({name}, {level}) AS {name}_{statistic}"
    for name in RATIOS
    for statistic, level in QUANTILES.items()
)
_DEPARTURES = ", ".join(f"quantile_cont(abs({name} - 1), 0.9)" for name in RATIOS)
PAIRS = f"""
    SELECT building_preset, building_frequency_ratio, load_correlation_x, load_correlation_y,
           pairs.* EXCLUDE (case_id), case_id
    FROM (SELECT case_id, count(*) AS records, {_STATISTICS}, 100 * greatest({_DEPARTURES}) AS departure,
                 linear_case_id
          FROM ({RECORDS}) GROUP BY case_id, linear_case_id) pairs
    JOIN torsion_results USING (case_id) LEFT JOIN ({PRESETS}) USING (case_id)
    ORDER BY building_preset, building_mass, building_eccentricity_x, load_target_acceleration, load_force,
             load_correlation_x, load_correlation_y, building_frequency_ratio, case_id"""


def answer(snapshot: Snapshot, options: Options) -> pa.Table:
    return snapshot.table(PAIRS)


QUESTION = Question(
    "Median, quartiles and extremes of the A-Delta peaks over the linear ones, for each pair of cases",
    answer,
    solvers=("torsion",),
    units={"departure": "%"},
    distinguish="case_id",
)
