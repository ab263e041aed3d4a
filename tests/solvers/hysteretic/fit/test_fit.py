"""What the fit recovers, and what it admits that it cannot."""

import tomllib

import numpy as np
import pandas as pd
import pytest

from windbook.api._fit import fit
from windbook.solvers.base.errors import InputError

Q, F = "displacement (m)", "force (N)"
NAMES = ["stiffness", "yield", "alpha", "n"]
PUSH, CYCLES, MINOR_LOOP = [0, 8], [0, 3, -3, 6, -6, 9, -9, 9], [0, 4, 2, 4, 5]
BOTH = {"stiffness": (22622e3, 19366e3), "limit": np.array([2.2, 2.5]), "alpha": (0.06, 0.11), "n": 4.0}


def noisy(curve, share, seed=0, columns="force"):
    curve, random = curve.copy(), np.random.default_rng(seed)
    names = curve.filter(like=columns).columns
    curve[names] += share * curve[names].abs().to_numpy().max() * random.normal(size=curve[names].shape)
    return curve


def values(result, row=0):
    return result.parameters.loc[row, NAMES].to_numpy(float)


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def table(q, f):
    return pd.DataFrame({Q: q, F: f})


@pytest.mark.parametrize("path", [PUSH, [0, -8], CYCLES, MINOR_LOOP])
@pytest.mark.parametrize("truth", [(2e7, 2.2, 0.06, 4.0), (2e7, 2.0, 0.11, 9.0), (3e3, 1.5, 0.3, 1.3)])
def test_clean_curves_give_their_parameters_with_no_warning(make_curve, path, truth):
    result = fit(make_curve(path, *truth, points=40))
    assert values(result) == pytest.approx(truth, rel=1e-3)
    assert result.warnings == ()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("path", "points"), [(PUSH, 4000), (CYCLES, 600)])
@pytest.mark.parametrize("truth", [(2e7, 2.2, 0.06, 4.0), (2e7, 2.0, 0.11, 9.0)])
def test_noisy_curves_give_their_parameters_within_two_percent(make_curve, path, points, truth, seed):
    result = fit(noisy(make_curve(path, *truth, points=points), 0.005, seed))
    assert values(result) == pytest.approx(truth, rel=0.02)
    assert result.parameters.loc[0, "misfit"] == pytest.approx(0.5, rel=0.1)


@pytest.mark.slow
def test_standard_errors_match_the_scatter_of_repeated_fits(make_curve):
    curve = make_curve(PUSH)
    fits = pd.concat(fit(noisy(curve, 0.01, seed)).parameters for seed in range(30))
    for name in NAMES:
        assert fits[f"{name}_se"].mean() == pytest.approx(fits[name].std(), rel=0.35)


def test_backward_slips_do_not_make_the_law_creep(make_curve):
    curve = noisy(make_curve(CYCLES, points=1500), 0.001, columns="displacement")
    assert (np.diff(curve[Q][:1500]) < 0).mean() > 0.3
    assert values(fit(curve)) == pytest.approx((2e7, 2.2, 0.06, 4.0), rel=0.02)


def test_the_fit_does_not_depend_on_the_scale_of_the_numbers(make_curve):
    curve = noisy(make_curve(PUSH), 0.01)
    scaled = fit(curve * [1e-6, 1e-9])
    assert values(scaled) == pytest.approx(values(fit(curve)) * [1e-3, 1e-6, 1, 1], rel=1e-4)


def pushes(make_curve, angles):
    ends = {angle: 9 * np.array([np.cos(np.radians(angle)), np.sin(np.radians(angle))]) for angle in angles}
    return pd.concat(make_curve([(0, 0), end], **BOTH).assign(curve=angle) for angle, end in ends.items())


@pytest.mark.parametrize(
    ("angles", "fitted"), [((0, 30, 60, 90), [True, False, False, True]), ((30, 60), [True, True])]
)
def test_several_load_ratios_give_both_directions(make_curve, angles, fitted):
    result = fit(noisy(pushes(make_curve, angles), 0.001))
    assert values(result, 0) == pytest.approx((22622e3, 2.2, 0.06, 4.0), rel=0.02)
    assert values(result, 1) == pytest.approx((19366e3, 2.5, 0.11, 4.0), rel=0.02)
    assert result.curves["fitted"].tolist() == fitted
    assert result.curves["radius"].to_numpy() == pytest.approx(1, abs=0.01)
    assert result.warnings == ()
    assert len(result.figure().axes) == 3


def test_a_square_yield_boundary_is_reported(make_curve):
    x, y = make_curve([(0, 0), (9, 0)], **BOTH), make_curve([(0, 0), (0, 9)], **BOTH)
    result = fit(pd.concat([x.assign(curve=0), (x + y).assign(curve=45), y.assign(curve=90)]))
    assert result.curves.loc[1, "radius"] == pytest.approx(np.sqrt(2), abs=0.01)
    assert warned(result, "curve 45 misses the biaxial law")


@pytest.mark.parametrize("noise", [0, 0.01])
@pytest.mark.parametrize("path", [[0, 0.6], [0, 0.5, -0.5, 0.5]])
def test_a_curve_that_never_yields_gives_only_the_stiffness(make_curve, path, noise):
    result = fit(noisy(make_curve(path, n=9), noise))
    assert values(result)[0] == pytest.approx(2e7, rel=0.005)
    assert np.isnan(values(result)[1:]).all()
    assert warned(result, "never yields")
    assert tomllib.loads(result.block)["hysteresis"] == {"law": "elastic"}
    assert "never yields" in result.figure().axes[0].get_title()


def test_one_direction_may_yield_while_the_other_does_not(make_curve):
    result = fit([make_curve(PUSH), make_curve([0, 0.3], 1e7)], direction=["x", "y"])
    assert values(result, 0) == pytest.approx((2e7, 2.2, 0.06, 4.0), rel=1e-3)
    assert values(result, 1)[0] == pytest.approx(1e7, rel=1e-3)
    assert warned(result, "in y never yields")
    assert "yield_y" not in tomllib.loads(result.block)["hysteresis"]


def test_a_curve_that_barely_yields_is_not_trusted(make_curve):
    assert warned(fit(noisy(make_curve([0, 2.2]), 0.002)), "too early to identify")


@pytest.mark.parametrize("sense", [1, -1])
def test_a_softening_curve_is_fitted_up_to_its_peak(make_curve, sense):
    curve = make_curve([0, 12])
    curve[F] -= 5e6 * np.maximum(curve[Q] - 8, 0)
    result = fit(sense * curve)
    assert warned(result, "softens")
    assert values(result) == pytest.approx((2e7, 2.2, 0.06, 4.0), rel=0.02)


def test_cycles_that_lose_strength_soften(make_curve):
    curve = make_curve([0, 5, -5, 6, -6, 7, -7, 8, -8], alpha=0.0)
    curve[F] *= np.linspace(1, 0.6, len(curve))
    assert warned(fit(curve), "softens")


@pytest.mark.slow
def test_a_noisy_plateau_does_not_soften(make_curve):
    curve = make_curve([0, 20], alpha=0.0, points=2000)
    assert not any(warned(fit(noisy(curve, 0.02, seed)), "softens") for seed in range(5))


def test_shapes_that_the_law_lacks_are_reported():
    q = np.linspace(0, 1, 100)
    assert warned(fit(table(q, q**2)), "cannot pinch, stiffen or degrade")
    assert warned(fit(table(q, np.minimum(q, 0.3))), "sharp corner")


def test_a_stray_point_is_left_out(make_curve):
    curve = make_curve(PUSH)
    curve.loc[120, F] *= 1.6
    result = fit(curve)
    assert warned(result, "left out: 121")
    assert values(result) == pytest.approx((2e7, 2.2, 0.06, 4.0), rel=1e-3)


def test_reactions_and_a_gravity_offset_are_corrected(make_curve):
    result = fit(make_curve(PUSH) * [1, -1] + [0.3, 0])
    assert warned(result, "sign was reversed")
    assert warned(result, "measured from there")
    assert values(result) == pytest.approx((2e7, 2.2, 0.06, 4.0), rel=1e-3)


@pytest.mark.parametrize(
    ("q", "f", "words"),
    [
        ([0, 1, 2], [0, 1, 2], "too few"),
        (range(8), [0] * 8, "zero throughout"),
        (range(8), [1] * 8, "force of the table in x never changes"),
        ([1] * 8, range(8), "displacement of the table in x never changes"),
        (range(8), [0, 1, 2, np.nan, 3, 3, 3, 3], "line 5"),
        (range(8), [0, 1, 2, 1e300, 3, 3, 3, 3], "point 4"),
        (range(8), [0, 9, 8, 7, 6, 5, 4, 3], "softens"),
    ],
)
def test_what_is_not_a_curve_is_refused(q, f, words):
    with pytest.raises(InputError, match=words):
        fit(table(q, f))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_random_numbers_are_refused_or_warned_of(seed):
    points = np.random.default_rng(seed).normal(size=(2, 6 + 7 * seed))
    try:
        result = fit(table(*(points.cumsum(axis=1) if seed % 2 else points)))
    except InputError:
        return
    assert result.warnings
    tomllib.loads(result.block)


def test_the_damper_test_and_its_model_give_similar_laws(outside_file):
    path = outside_file("data/ufp_damper_test.csv")
    test = fit(path, displacement_unit="in", force_unit="kip")
    model = fit(outside_file("data/ufp_opensees_Disp.out"), forces=outside_file("data/ufp_opensees_RFrc.out"))
    # The recorder's first step is elastic, at 260 N in 0.1 mm.
    assert values(test)[0] == pytest.approx(2.6e6, rel=0.1)
    assert values(test)[:2] == pytest.approx(values(model)[:2], rel=0.1)
    assert 0.01 < values(test)[2] < 0.04
    assert test.parameters.loc[0, "misfit"] < 6
    assert not warned(test, "softens")
    assert warned(model, "sign was reversed")
    measured, law = (line.get_xydata() for line in test.figure().axes[0].lines)
    assert np.trapezoid(law[:, 1], law[:, 0]) == pytest.approx(np.trapezoid(*measured.T[::-1]), rel=0.03)
