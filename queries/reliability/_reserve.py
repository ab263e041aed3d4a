"""The plastic reserve s_p / s_e of the samples that yield."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from windbook.queries.options import NothingToShowError, Options
from windbook.queries.reliability._study import Study, studies
from windbook.queries.snapshot.connection import Snapshot
from windbook.solvers.base.arrays import Array, Integers


@dataclass(frozen=True, eq=False)
class Yielding:
    """The samples with s_e < 1 and a known s_p. `weight` is the probability that each stands for."""

    study: Study
    sector: Integers
    s_e: Array
    s_p: Array
    weight: Array

    @property
    def reserve(self) -> Array:
        return self.s_p / self.s_e

    def of_sector(self, sector: int | None) -> NDArray[np.bool_]:
        """With None, the sectors are pooled as though equally likely."""
        return np.ones(len(self.sector), dtype=bool) if sector is None else self.sector == sector


def yielding(snapshot: Snapshot, options: Options) -> list[Yielding]:
    found = []
    for study in studies(snapshot, options):
        if {"s_e", "s_p"} <= set(study.columns):
            s_e, s_p, storms = study.values("s_e"), study.values("s_p"), study.storms
            weight = storms.shares(study.solved) * storms.strata.probabilities[storms.stratum]
            kept = (s_e > 0.0) & (s_e < 1.0) & np.isfinite(s_p) & (weight > 0.0)
            if kept.any():
                found.append(Yielding(study, storms.sector[kept], s_e[kept], s_p[kept], weight[kept]))
    if not found:
        raise NothingToShowError("no sample of a reliability campaign has s_e below 1 and a known s_p")
    return found
