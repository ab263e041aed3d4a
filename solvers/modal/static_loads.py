"""Equivalent static floor loads, by the correlation of load and response (Kasperski).

For base effects r with targets r*, each floor takes

    E* = mean E + cov(E, r) cov(r, r)^-1 (r* - mean r)

where E is the applied load less the floor's inertia. That is the load to be expected while r = r*.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.modal.parameters import ModalCase
from windbook.solvers.wind.exposure import along_axes, moment_patterns

EFFECTS = {"Mx": "base_moment_x", "My": "base_moment_y", "Mz": "base_torque"}
SIGNS = {"+": "max", "-": "min"}
INDEPENDENT = 1e-3
"""Effects that are more closely tied than this have no covariance to tell them apart."""


def base_effects(loads: Array, elevations: Array) -> Array:
    """Mx, My and Mz of `loads`, which are (3, floors) or (3, floors, rows)."""
    return np.array([-elevations @ loads[1], elevations @ loads[0], loads[2].sum(axis=0)])


def story_shears(loads: Array) -> Array:
    """(2, floors): the shears in x and y under each floor."""
    return np.cumsum(loads[:2, ::-1], axis=1)[:, ::-1]


@dataclass(frozen=True, eq=False)
class LoadStatistics:
    """Of one case, over its samples. `covariance` is (3, floors, effects), and `extremes` go by sign."""

    elevations: Array
    mean: Array
    covariance: Array
    extremes: Mapping[str, Array]

    @classmethod
    def of(cls, case: ModalCase) -> "LoadStatistics":
        from windbook.solvers.modal.motion import sample_motion

        elevations, count = case.building.structure.elevations, case.sampling.samples
        mean, covariance = np.zeros((3, len(elevations))), np.zeros((3, len(elevations), 3))
        extremes = {sign: np.zeros(3) for sign in SIGNS}
        for sample in range(count):
            loads = sample_motion(case, sample).carried_loads(case.sampling.discarded_steps)
            effects = base_effects(loads, elevations)
            mean += loads.mean(axis=2) / count
            covariance += loads @ (effects.T - effects.mean(axis=1)) / (count * loads.shape[2])
            extremes["+"] += effects.max(axis=1) / count
            extremes["-"] += effects.min(axis=1) / count
        return cls(elevations, mean, covariance, extremes)

    def loads_for(self, effects: Sequence[int], targets: Sequence[float]) -> Array:
        """(3, floors) that give those `effects` their `targets`. The others take their expected values."""
        chosen = list(effects)
        covariance = self.covariance[..., chosen]
        own = base_effects(covariance, self.elevations)[chosen]
        spread = np.sqrt(np.maximum(own.diagonal(), 0.0))
        inverse = np.divide(1, spread, out=np.zeros_like(spread), where=spread > 1e-9 * spread.max())
        weights = np.outer(inverse, inverse)
        gap = targets - base_effects(self.mean, self.elevations)[chosen]
        loads = self.mean + covariance @ (weights * np.linalg.pinv(own * weights, INDEPENDENT)) @ gap
        # What the covariance cannot reach is spread as a balance's fluctuation is.
        left = np.zeros(3)
        left[chosen] = targets - base_effects(loads, self.elevations)[chosen]
        gusty = moment_patterns(tuple(self.elevations.tolist()))[1][..., 0]
        return loads + gusty * along_axes(left)[:, None]

    def combinations(self, principal: int, sign: str, companion: float) -> Iterator[tuple[str, Array]]:
        """One effect at an extreme: alone, then with the others `companion` of the way to either of theirs."""
        names, mean = list(EFFECTS), base_effects(self.mean, self.elevations)
        name, extreme = f"{names[principal]}{sign}", self.extremes[sign][principal]
        yield name, self.loads_for([principal], [extreme])
        others = [effect for effect in range(3) if effect != principal]
        for signs in product(SIGNS, repeat=2):
            pairs = list(zip(others, signs, strict=True))
            targets = [mean[i] + companion * (self.extremes[way][i] - mean[i]) for i, way in pairs]
            words = " ".join(f"{names[i].lower()}{way}" for i, way in pairs)
            yield f"{name} {words}", self.loads_for([principal, *others], [extreme, *targets])
