"""The rows of `windbook validate` about stratified sampling."""

import math
from collections.abc import Iterator

from windbook.solvers.base.protocol import Check
from windbook.solvers.base.validation import CLOSED_FORM, Source, between, relative
from windbook.solvers.reliability.closed_form import SCALE, SECTORS, SHAPE, YEARS, MarginProblem, trials

WEIBULL = Source(CLOSED_FORM, "Weibull maxima over 50 years")
MARGIN = Source(CLOSED_FORM, "Weibull load on a gamma resistance")
STRATA, TOP_ANNUAL_PROBABILITY = 8, 3e-5
SEEDS = 200
PLANS = {
    "equal": {"samples": 50, "sectors": SECTORS},
    "adaptive": {"samples": 20, "adaptive": {"limit_states": ["failure"], "target_cov": 0.2}},
}


def reliability_checks() -> Iterator[Check]:
    problem = MarginProblem.with_pf(1e-4, cov=0.1)
    yield from _strata(problem)
    for name, plan in PLANS.items():
        found, title = trials(problem, SEEDS, **plan), f"{name} allocation, {SEEDS} seeds"
        mean, reach = problem.pf * (1.0 + found.bias), 3.0 * found.bias_se * problem.pf
        low, high = problem.pf - reach, problem.pf + reach
        yield between(f"{title}: mean Pf", MARGIN, problem.pf, mean, low, high, "3 standard errors")
        yield between(f"{title}: coverage of the 95% interval", MARGIN, 0.95, found.coverage, 0.9, 0.99)


def _strata(problem: MarginProblem) -> Iterator[Check]:
    """Bounds at equal steps in the speed's square, and the chance that the largest speed falls between them."""
    strata = problem.settings().speed_strata
    top = SCALE * (-math.log(TOP_ANNUAL_PROBABILITY)) ** (1 / SHAPE)
    bounds = [top * math.sqrt(number / (STRATA - 1)) for number in range(STRATA)]
    below = [(1 - math.exp(-((speed / SCALE) ** SHAPE))) ** YEARS for speed in bounds] + [1.0]
    for index, (speed, probability) in enumerate(zip(strata.bounds, strata.probabilities, strict=True)):
        title = f"stratum {index + 1}"
        if index:
            yield relative(f"{title}: lowest speed", WEIBULL, bounds[index], speed, 1e-6)
        yield relative(f"{title}: probability", WEIBULL, below[index + 1] - below[index], probability, 1e-6)
