"""The `[reliability]` table as a design: one ordinary case for each storm of a stratified sample."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from windbook.solvers.base.arrays import Array, Integers
from windbook.solvers.base.errors import InputError, ParameterError
from windbook.solvers.base.explanations import literal
from windbook.solvers.base.protocol import Solver
from windbook.solvers.reliability.allocation import Allocation
from windbook.solvers.reliability.draws import Draws, portable
from windbook.solvers.reliability.settings import Reliability
from windbook.solvers.user.outputs import InferringSolver
from windbook.tracker.campaign.design import Point
from windbook.tracker.campaign.reliability_table import SAMPLES, SEED, Key, checked_keys, read_settings

PLAIN_SEED = "parameters.seed"
"""A function or program that has this key gets a seed for each storm, as `sampling.seed` does."""


@dataclass(frozen=True)
class StratifiedSample:
    settings: Reliability
    keys: Mapping[str, Key]
    seed: int
    allocation: Allocation | None
    takes_plain_seed: bool = False

    @property
    def counts(self) -> Integers:
        return self.settings.counts if self.allocation is None else self.allocation.counts

    @property
    def size(self) -> int:
        return int(self.counts.sum())

    @property
    def varied(self) -> tuple[str, ...]:
        return ("sector", "stratum", "draw", self.settings.speed_key)

    def points(self) -> Iterator[Point]:
        draws = Draws(self.settings, self.seed, self.counts)
        speeds = draws.hazard_speeds()
        columns = self._columns(draws, speeds)
        weights = self.settings.speed_strata.probabilities[draws.stratum] * self._shares(draws)
        sectors = list(self.settings.load_ratios)
        for row in range(self.size):
            values = {
                name: round(column[row]) if self.keys[name].type is int else portable(column[row])
                for name, column in columns.items()
            }
            if self.takes_plain_seed:
                values[PLAIN_SEED] = int(columns[PLAIN_SEED][row])
            labels: dict[str, Any] = {
                "sector": sectors[draws.sector[row]],
                "stratum": int(draws.stratum[row]) + 1,
                "draw": int(draws.draw[row]),
                "hazard_speed": portable(speeds[row]),
                "weight": float(f"{weights[row]:.12g}"),
            }
            yield Point(values, labels)

    def _shares(self, draws: Draws) -> Array:
        if self.allocation is None:
            return 1.0 / self.counts[draws.sector, draws.stratum]
        return self.allocation.shares(draws.sector, draws.stratum, draws.draw)

    def _columns(self, draws: Draws, speeds: Array) -> dict[str, Any]:
        settings = self.settings
        columns: dict[str, Any] = {settings.speed_key: speeds * draws.speed_ratios()}
        if settings.sectors and settings.direction_key in self.keys:
            columns[settings.direction_key] = draws.directions()
        if SEED in self.keys:
            columns[SEED] = draws.load_seeds()
        if self.takes_plain_seed:
            columns[PLAIN_SEED] = draws.load_seeds() % 2**31  # Which any program's generator takes.
        if SAMPLES in self.keys:
            columns[SAMPLES] = np.ones(self.size, dtype=np.int64)
        # Values come before the factors on them, and names fix the order of the products.
        for name, variable in sorted(
            settings.variables.items(), key=lambda item: (item[1].is_factor, item[0])
        ):
            with np.errstate(all="ignore"):
                drawn = draws.variable(name)
                for key in variable.key:
                    columns[key] = (
                        drawn * columns.get(key, self.keys[key].nominal) if variable.is_factor else drawn
                    )
                    if not np.isfinite(columns[key]).all():
                        raise InputError(
                            f"reliability.variables.{name}: draws values too large; use SI units"
                        )
        return columns


def read_design(
    table: Any, solver: Solver[Any], base: Mapping[str, Any], allocation: Any
) -> StratifiedSample:
    """`base` holds the campaign's other tables. `allocation` is None, or that of an adaptive round."""
    settings = read_settings(table)
    keys = checked_keys(settings, solver, base)
    seed = settings.seed
    if seed is None:
        seed = keys[SEED].nominal if SEED in keys and keys[SEED].nominal is not None else 1
        if type(seed) is not int or seed < 0:
            raise ParameterError(SEED, f"must be a whole number, 0 or more, not {literal(seed)}")
    asked = None if allocation is None else Allocation(np.array(allocation))
    return StratifiedSample(
        settings, keys, seed, asked, isinstance(solver, InferringSolver) and PLAIN_SEED in keys
    )
