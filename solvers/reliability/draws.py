"""The storms and variables of a stratified sample.

Each quantity of each cell has its own addressed stream, so draw i is the same whatever the counts
are, and whichever other sectors and variables there are.
"""

import numpy as np

from windbook.solvers.base.arrays import Array, Integers
from windbook.solvers.base.random import uniforms
from windbook.solvers.reliability.settings import Reliability, azimuth

DIGITS = 9


class Draws:
    """`counts[sector, stratum]` samples of each cell, ordered so that any leading part covers all cells.

    `sector`, `stratum` and `draw` place each sample, counting from 0.
    """

    def __init__(self, settings: Reliability, seed: int, counts: Integers) -> None:
        self.settings, self.seed, self.counts = settings, seed, counts
        flat = counts.ravel()
        cell = np.repeat(np.arange(flat.size), flat)
        draw = np.arange(flat.sum()) - (np.cumsum(flat) - flat)[cell]
        self._order = np.argsort(draw, kind="stable")
        self.sector, self.stratum = np.divmod(cell[self._order], counts.shape[1])
        self.draw = draw[self._order]

    def hazard_speeds(self) -> Array:
        """Speeds regardless of direction, which follow the hazard curve within each stratum."""
        return self.settings.speed_strata.speeds(self.stratum, self._levels("speed"))

    def speed_ratios(self) -> Array:
        """The sector's speed over the hazard speed. Loads go with the square of speed."""
        return np.sqrt(list(self.settings.load_ratios.values()))[self.sector]

    def directions(self) -> Array:
        centres = np.array([azimuth(name) for name in self.settings.sectors])
        return (centres[self.sector] + self.settings.sector_width * (self._levels("direction") - 0.5)) % 360.0

    def load_seeds(self) -> Integers:
        """Below 2^52, so that they survive being stored as floats."""
        return (self._levels("load") * 2.0**52).astype(np.int64)

    def variable(self, name: str) -> Array:
        return self.settings.variables[name].quantiles(self._levels(f"variables/{name}"))

    def _levels(self, quantity: str) -> Array:
        cells = [
            uniforms(self.seed, f"reliability/{sector}/{quantity}", stratum, count)
            for sector, counts in zip(self.settings.load_ratios, self.counts.tolist(), strict=True)
            for stratum, count in enumerate(counts)
        ]
        return np.concatenate(cells)[self._order]


def portable(value: float) -> float:
    """Rounded, because it enters a case id and machines differ in the last bits of exp and log."""
    return float(f"{value:.{DIGITS}g}")
