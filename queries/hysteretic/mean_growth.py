"""How far the time-varying mean has grown by the end, with and without biaxial yielding."""

import pyarrow as pa

from windbook.queries.hysteretic._coupling import coupled_pairs
from windbook.queries.named import Question
from windbook.queries.options import NothingToShowError, Options
from windbook.queries.snapshot.connection import Snapshot

_HAS_MEAN = "final_mean_y IS NOT NULL"
_MEANS = {
    "uniaxial_mean_y": "final_mean_y_u",
    "uniaxial_mean_y_se": "final_mean_y_u_se",
    "biaxial_mean_y": "final_mean_y_b",
    "biaxial_mean_y_se": "final_mean_y_b_se",
}
_COLUMNS = _MEANS | {
    "ratio": "final_mean_y_ratio",
    "ratio_se": "final_mean_y_ratio_se",
    "steady_mean_y": "steady_mean_y",
}


def require_mean(snapshot: Snapshot) -> None:
    if not snapshot.rows(f"SELECT 1 FROM hysteretic_results WHERE {_HAS_MEAN} LIMIT 1"):
        raise NothingToShowError("no result has a mean load; set load.mean = true, or run mean-growth")


def answer(snapshot: Snapshot, options: Options) -> pa.Table:
    require_mean(snapshot)
    return coupled_pairs(snapshot, ["final_mean_y"], _COLUMNS, _HAS_MEAN, shared=["steady_mean_y"])


QUESTION = Question(
    "The time-varying mean at the end of the storm, uniaxial and biaxial, against yield level and r_yx",
    answer,
    solvers=("hysteretic",),
    units=dict.fromkeys(_MEANS, "m"),
)
