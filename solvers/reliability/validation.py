"""The rows of `windbook validate` about stratified sampling."""

from collections.abc import Iterator

from windbook.solvers.base.protocol import Check
from windbook.solvers.base.validation import INDEPENDENT, between
from windbook.solvers.reliability.closed_form import SECTORS, MarginProblem, trials

BOUNDS = (0.0, 26.36, 37.28, 45.66, 52.72, 58.94, 64.57, 69.74)
PROBABILITIES = (8.203e-4, 0.2581, 0.4777, 0.1908, 5.309e-2, 1.411e-2, 3.820e-3, 1.499e-3)
SEEDS = 200
PLANS = {
    "equal": {"samples": 50, "sectors": SECTORS},
    "adaptive": {"samples": 20, "adaptive": {"limit_states": ["failure"], "target_cov": 0.2}},
}


def reliability_checks() -> Iterator[Check]:
    problem = MarginProblem.with_pf(1e-4, cov=0.1)
    strata = problem.settings().speed_strata
    for name, expected, computed in (
        ("lowest speed", BOUNDS, strata.bounds),
        ("probability", PROBABILITIES, strata.probabilities.tolist()),
    ):
        for number, (known, ours) in enumerate(zip(expected, computed, strict=True), 1):
            ok = float(f"{ours:.4g}") == known
            yield Check(f"stratum {number}: {name}", INDEPENDENT, known, ours, "4 digits", ok)
    for name, plan in PLANS.items():
        found, title = trials(problem, SEEDS, **plan), f"{name} allocation, {SEEDS} seeds"
        mean, unbiased = problem.pf * (1.0 + found.bias), abs(found.bias) <= 3.0 * found.bias_se
        yield Check(f"{title}: mean Pf", "closed form", problem.pf, mean, "3 standard errors", unbiased)
        yield between(
            f"{title}: coverage of the 95% interval", "closed form", 0.95, found.coverage, 0.9, 0.99
        )
