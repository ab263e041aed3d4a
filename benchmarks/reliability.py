"""Samples needed for a 10% coefficient of variation on a problem whose Pf is 1e-4 in closed form.

Plain Monte Carlo and equal allocation are counted from their exact variances, which spares them a
pilot. Adaptive allocation is run, and pays for its pilot and for every sample that only steered.
With several sectors, the first two sample each one as much as the governing one.
"""

import math
from collections.abc import Iterator

import numpy as np
from harness import Row, show
from scipy import integrate, special

from windbook.solvers.reliability.closed_form import SCALE, SECTORS, SHAPE, MarginProblem, trials

TARGET = 0.1
SEEDS = 60


def equal_allocation(problem: MarginProblem) -> int:
    """Samples in one sector."""
    strata = problem.settings().speed_strata

    def failing(speed: float) -> float:
        chance = special.gammainc(problem.cov**-2, (speed / SCALE) ** SHAPE / (problem.mean * problem.cov**2))
        return chance * strata.climate.density(speed)

    edges = [*strata.bounds, 200.0]
    pf = np.array([integrate.quad(failing, *edges[i : i + 2], epsabs=1e-16)[0] for i in range(len(strata))])
    assert math.isclose(pf.sum(), problem.pf, rel_tol=1e-6)
    return len(strata) * math.ceil(np.sum(pf * (strata.probabilities - pf)) / (TARGET * problem.pf) ** 2)


def measure() -> Iterator[Row]:
    goal = {"limit_states": ["failure"], "target_cov": TARGET, "max_samples": 1_000_000}
    for scatter in (0.1, 0.2):
        problem = MarginProblem.with_pf(1e-4, scatter)
        plain = math.ceil((1.0 - problem.pf) / (problem.pf * TARGET**2))
        equal = equal_allocation(problem)
        for sectors, count in (({}, 1), (SECTORS, len(SECTORS))):
            found = trials(problem, SEEDS, samples=20, sectors=sectors, adaptive=goal)
            where = "1 sector" if count == 1 else f"{count} sectors"
            work = f"Adaptive sampling to a 10% CoV, Pf = 1e-4, resistance CoV {scatter:.0%}, {where}"
            note = f"mean of {SEEDS} seeds, whose estimates have a CoV of {found.cov:.1%}"
            yield Row(work, "plain Monte Carlo", found.samples, count * plain, "samples", note=note)
            yield Row(work, "equal allocation", found.samples, count * equal, "samples", note=note)


if __name__ == "__main__":
    show(measure())
