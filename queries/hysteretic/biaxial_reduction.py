"""Biaxial reduction: 1 - STD(biaxial) / STD(uniaxial), under the same load histories."""

import pyarrow as pa

from windbook.queries.hysteretic._coupling import coupled_pairs
from windbook.queries.named import Question
from windbook.queries.options import Options
from windbook.queries.snapshot.connection import Snapshot

_METRICS = ("std_x", "std_y", "std_acc_x", "std_acc_y")
_COLUMNS = {
    metric.replace("std", "reduction") + suffix: sql
    for metric in _METRICS
    for suffix, sql in (("", f"100 * (1 - {metric}_ratio)"), ("_se", f"100 * {metric}_ratio_se"))
}


def answer(snapshot: Snapshot, options: Options) -> pa.Table:
    return coupled_pairs(snapshot, _METRICS, _COLUMNS)


QUESTION = Question(
    "By how much biaxial yielding lowers the STDs, against yield level and r_yx as measured without it",
    answer,
    solvers=("hysteretic",),
    units=dict.fromkeys(_COLUMNS, "%"),
)
