import itertools

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from windbook.solvers.reliability.allocation import Allocation
from windbook.solvers.reliability.closed_form import (
    SCALE,
    SECTORS,
    SHAPE,
    MarginProblem,
    failures,
    simulate,
    trials,
)
from windbook.solvers.reliability.draws import Draws, portable
from windbook.solvers.reliability.estimator import Storms, conditional, estimate, tally
from windbook.solvers.reliability.reweighting import poorly_covered, reweighted
from windbook.solvers.reliability.settings import Reliability
from windbook.solvers.reliability.strata import Climate
from windbook.solvers.reliability.variables import Variable
from windbook.solvers.wind.hazard.curves import Gumbel, Weibull

RARE = MarginProblem.with_pf(1e-4, cov=0.1)
COMMON = MarginProblem.with_pf(3e-3, cov=0.15)


def sample(problem, seed=1, **keys):
    settings = problem.settings(**keys)
    draws = Draws(settings, seed, settings.counts)
    ones = np.ones(len(draws.draw))
    return draws, Storms(settings.speed_strata, len(settings.load_ratios), draws.sector, draws.stratum, ones)


def by_quadrature(problem, annual, years=50):
    resistance = stats.gamma(problem.cov**-2, scale=problem.mean * problem.cov**2)
    return integrate.quad(
        lambda r: resistance.pdf(r) * (1 - annual.cdf(SCALE * r ** (1 / SHAPE)) ** years), 2, 40, epsabs=1e-13
    )[0]


def adaptive(cov, **keys):
    return {"limit_states": ["failure"], "target_cov": cov, "max_samples": 200_000, **keys}


def test_the_closed_form_agrees_with_quadrature():
    assert RARE.pf == pytest.approx(by_quadrature(RARE, stats.weibull_min(SHAPE, scale=SCALE)), rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cov", "seeds", "plan"),
    [
        (0.1, 1000, {"samples": 50}),
        (0.1, 1000, {"samples": 200}),
        (0.2, 1000, {"samples": 400}),
        (0.1, 200, {"samples": 20, "sectors": SECTORS, "adaptive": adaptive(0.2)}),
        (0.2, 200, {"samples": 20, "adaptive": adaptive(0.2)}),
    ],
)
def test_estimates_of_1e_4_are_unbiased_and_their_intervals_cover(cov, seeds, plan):
    found = trials(MarginProblem.with_pf(1e-4, cov), seeds, **plan)
    assert abs(found.bias) < 3 * found.bias_se
    assert 0.90 <= found.coverage <= 0.99


@pytest.mark.slow
def test_the_standard_error_is_that_of_the_estimates():
    found = trials(COMMON, 400, samples=400)
    assert np.sqrt(np.mean(found.own_covs**2)) == pytest.approx(found.cov, rel=0.15)


def test_equal_weights_give_the_textbook_estimate_and_the_largest_sector_governs():
    draws, storms = sample(COMMON, sectors=SECTORS)
    failed = failures(draws)
    west = [failed[(draws.sector == 6) & (draws.stratum == i)].mean() for i in range(8)]
    p, weights = np.array(west), storms.strata.probabilities
    found = estimate(storms, failed)
    assert found.sector == 6
    assert found.pf == pytest.approx(weights @ p)
    assert found.se**2 == pytest.approx(np.sum(weights**2 * p * (1 - p) / 49))


def test_with_no_failure_the_bound_is_the_worst_rising_fragility_that_could_have_been_missed():
    _, storms = sample(RARE, samples=[10, 20, 30, 40, 50, 60, 70, 80])
    found = estimate(storms, np.zeros(360))
    worst = optimize.linprog(
        -storms.strata.probabilities,
        A_ub=np.vstack([np.arange(10, 90, 10), np.eye(8)[:-1] - np.eye(8, k=1)[:-1]]),
        b_ub=[-np.log(0.05), *[0] * 7],
    )
    assert (found.pf, found.low) == (0, 0)
    assert found.high == pytest.approx(-worst.fun)


def test_any_pattern_of_outcomes_gives_ordered_finite_limits():
    rng = np.random.default_rng(4)
    for strata, count, chance, lost in itertools.product(
        (1, 3, 8), (2, 30), (0, 0.02, 0.5, 0.98, 1), (0, 0.3, 1)
    ):
        _, storms = sample(RARE, strata=strata, samples=count, sectors={"N": 1.0, "S": 0.5})
        size = len(storms.sector)
        outcome = np.where(rng.random(size) < lost, np.nan, rng.random(size) < chance)
        found = estimate(storms, outcome)
        assert 0 <= found.low <= found.pf <= found.high <= 1
        assert found.low < found.high
        assert found.complete == (lost == 0) or lost == 0.3


def test_the_interval_holds_whichever_way_missing_samples_end():
    draws, storms = sample(COMMON)
    failed = failures(draws)
    lost = np.where(draws.draw % 10 == 0, np.nan, failed)
    found = estimate(storms, lost)
    assert found.pf == pytest.approx(estimate(storms, failed).pf, rel=0.3)
    assert found.low < estimate(storms, np.nan_to_num(lost, nan=0)).pf
    assert found.high > estimate(storms, np.nan_to_num(lost, nan=1)).pf > 0.1


@pytest.mark.slow
def test_a_conditional_probability_is_a_ratio_with_the_error_of_one():
    ratios, errors = [], []
    for seed in range(300):
        draws, storms = sample(COMMON, seed)
        speeds = draws.hazard_speeds()
        (ratio,), (se,) = conditional(storms, 1.0 * (speeds > 50), 1.0 * (speeds > 42))
        ratios.append(ratio)
        errors.append(se)
    above = storms.strata.climate.exceedance
    assert np.mean(ratios) == pytest.approx(above(50) / above(42), rel=0.02)
    assert np.mean(errors) == pytest.approx(np.std(ratios), rel=0.15)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("curve", "annual", "years"),
    [
        (Weibull(SHAPE, 18.5), stats.weibull_min(SHAPE, scale=18.5), 50),
        (Weibull(SHAPE, SCALE), stats.weibull_min(SHAPE, scale=SCALE), 1),
        (Gumbel(22, 4.5), stats.gumbel_r(22, 4.5), 50),
    ],
)
def test_reweighting_gives_the_probability_under_another_climate(curve, annual, years):
    draws, storms = sample(COMMON, samples=20_000)
    cells = tally(reweighted(storms, draws.hazard_speeds(), Climate(curve, years)), failures(draws))
    assert cells.se[0] < 0.03 * cells.pf[0]
    assert cells.pf[0] == pytest.approx(by_quadrature(COMMON, annual, years), abs=3 * cells.se[0])


@pytest.mark.parametrize(
    ("curve", "years", "covered"),
    [
        (Weibull(SHAPE, SCALE), 1, True),
        (Weibull(SHAPE, 15), 50, True),
        (Weibull(SHAPE, 19), 50, True),
        (Weibull(SHAPE, 30), 50, False),
        (Weibull(1.1, 12), 50, False),
        (Gumbel(80, 2), 50, False),
    ],
)
def test_a_climate_beyond_the_samples_is_noticed(curve, years, covered):
    draws, storms = sample(RARE, sectors=SECTORS)
    assert (poorly_covered(storms, draws.hazard_speeds(), Climate(curve, years)) == "") == covered


def test_speeds_follow_the_hazard_within_strata_and_directions_fill_their_sectors():
    draws, storms = sample(RARE, samples=500, sectors={"N": 0.64, "270": 1.0})
    speeds, levels = draws.hazard_speeds(), storms.strata.exceedances
    exceedance = 1 - stats.weibull_min(SHAPE, scale=SCALE).cdf(speeds) ** 50
    within = (levels[draws.stratum] - exceedance) / storms.strata.probabilities[draws.stratum]
    assert stats.kstest(within, "uniform").pvalue > 0.01
    assert np.array_equal(draws.speed_ratios(), np.where(draws.sector == 0, 0.8, 1.0))
    offsets = (draws.directions() - 270 * draws.sector + 180) % 360 - 180
    assert stats.kstest(offsets, stats.uniform(-22.5, 45).cdf).pvalue > 0.01
    assert (
        abs(
            np.corrcoef([within, offsets, draws.variable("resistance"), draws.load_seeds()]) - np.eye(4)
        ).max()
        < 0.04
    )


def test_strata_that_a_climate_never_visits_are_merged():
    strata = Reliability(hazard={"distribution": "gumbel", "location": 30, "scale": 2}).speed_strata
    assert 3 < len(strata) < 8
    assert strata.probabilities.min() > 1e-9
    assert strata.probabilities.sum() == pytest.approx(1)
    assert np.all(strata.speeds(0, [1e-16, 0.5, 1 - 1e-16]) > 20)


def test_a_draw_depends_on_nothing_but_its_address():
    def cell(draws, sector):
        kept = (draws.sector == sector) & (draws.stratum == 7) & (draws.draw < 3)
        columns = draws.hazard_speeds(), draws.directions(), draws.variable("resistance")
        return [[portable(value) for value in column[kept]] for column in columns], draws.load_seeds()[
            kept
        ].tolist()

    problem = MarginProblem(10.0, 0.1)
    few = cell(sample(problem, samples=3, sectors={"W": 1.0})[0], 0)
    assert few == cell(sample(problem, samples=40, sectors=SECTORS)[0], 6)
    assert few != cell(sample(problem, seed=2, samples=3, sectors={"W": 1.0})[0], 0)
    # These enter case ids, so they may never change.
    assert ([column[0] for column in few[0]], few[1][0]) == (
        [73.8754308, 277.318388, 9.6788808],
        2396675849523948,
    )


@pytest.mark.parametrize(
    ("keys", "law"),
    [
        ({"distribution": "normal", "mean": -2, "std": 3}, stats.norm(-2, 3)),
        ({"distribution": "normal", "bias": 2, "cov": 0.8}, stats.truncnorm(-1.25, np.inf, 2, 1.6)),
        ({"distribution": "lognormal", "cov": 0.4}, stats.lognorm(np.log(1.16) ** 0.5, scale=1.16**-0.5)),
        ({"distribution": "gamma", "mean": 0.24, "cov": 0.6}, stats.gamma(1 / 0.36, scale=0.24 * 0.36)),
        ({"distribution": "uniform", "low": -1, "high": 3}, stats.uniform(-1, 4)),
        ({"distribution": "uniform", "mean": 5, "std": 3**-0.5}, stats.uniform(4, 2)),
    ],
)
def test_variables_have_scipys_quantiles(keys, law):
    levels = np.array([1e-6, 0.02, 0.3, 0.5, 0.9, 1 - 1e-6])
    assert Variable(key="a.b", **keys).quantiles(levels) == pytest.approx(law.ppf(levels), rel=1e-7)


def test_what_a_half_is_held_to_does_not_depend_on_its_own_outcomes():
    """This is why adaptive allocation is unbiased."""
    settings = COMMON.settings(samples=20, adaptive=adaptive(0.1))

    def final(tamper):
        allocation = Allocation.equal(settings.counts)
        while True:
            draws = Draws(settings, 1, allocation.counts)
            shares = allocation.shares(draws.sector, draws.stratum, draws.draw)
            storms = Storms(settings.speed_strata, 1, draws.sector, draws.stratum, shares)
            assert storms.total(shares) == pytest.approx(1)
            failed = np.where((draws.draw % 2 == 0) & tamper, draws.hazard_speeds() > 72, failures(draws))
            later = allocation.after(storms, draws.draw, [failed], settings.adaptive)
            if later is None:
                return allocation.asked
            assert np.all(later.asked >= allocation.asked)
            allocation = later

    honest, tampered = final(False), final(True)
    assert np.array_equal(honest[1], tampered[1])
    assert not np.array_equal(honest[0], tampered[0])


@pytest.mark.slow
def test_adaptive_sampling_meets_its_target_with_fewer_samples_than_equal_allocation():
    found = trials(COMMON, 30, samples=10, sectors=SECTORS, adaptive=adaptive(0.1, top_up=True))
    assert found.own_covs.max() <= 0.1
    per_cell = 2 * round(found.samples / 128)
    assert np.median(trials(COMMON, 30, samples=per_cell, sectors=SECTORS).own_covs) > 0.15


@pytest.mark.parametrize("problem", [RARE, MarginProblem(60.0, 0.01), MarginProblem(0.01, 0.1)])
@pytest.mark.parametrize("top_up", [False, True])
def test_adaptive_sampling_ends_within_its_budget_whatever_fails(problem, top_up):
    goal = adaptive(0.02, max_samples=1001, top_up=top_up)
    found, samples = simulate(problem.settings(samples=4, sectors={"N": 1.0, "S": 0.7}, adaptive=goal), 1)
    assert samples <= 1001
    assert found.pf == 1 or samples > 950
