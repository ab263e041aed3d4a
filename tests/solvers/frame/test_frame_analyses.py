"""Each analysis against a slower and plainer way to the same answer."""

import numpy as np
import pytest
from scipy import optimize, signal, sparse

from windbook.solvers.base import heartbeat
from windbook.solvers.frame.analyses import afna, shakedown
from windbook.solvers.frame.analyses.envelope import storm_envelope
from windbook.solvers.frame.analyses.interior_point import shakedown_program
from windbook.solvers.frame.analyses.shakedown import elastic_multiplier, shakedown_multiplier
from windbook.solvers.frame.sample import case_storm
from windbook.solvers.frame.solver import FrameSolver
from windbook.solvers.frame.structure import assembly
from windbook.solvers.frame.structure.assembly import build_frame, natural_modes
from windbook.solvers.frame.trace import trace

CORE_WIND = {"kind": "pod", "speed": 80, "direction": 250, "ramp": 20}


def storm_of(case):
    return case_storm(case, build_frame(case.building), 0)


def fine_displacements(case):
    """X at every substep, from SciPy's simulation of each mode and a static solve for the rest."""
    storm, sampling = storm_of(case), case.sampling
    frame, (omega, damping, shapes) = storm.frame, storm.frame.modes
    coarse = sampling.dt * np.arange(sampling.steps + 1)
    time = np.linspace(0, coarse[-1], sampling.steps * storm.substeps + 1)
    floors = case.load.forces(sampling.dt, len(coarse)).reshape(-1, len(coarse))
    forces = frame.mesh.floor_motion.T @ np.array([np.interp(time, coarse, row) for row in floors])
    loads = shapes.T @ forces
    modal = [
        signal.lsim(([1], [1 / w**2, 2 * xi / w, 1]), load, time)[1]
        for w, xi, load in zip(omega, damping, loads, strict=True)
    ]
    return np.linalg.solve(frame.stiffness.toarray(), forces) + shapes @ (modal - loads)


@pytest.mark.parametrize(("section", "damping"), [("diamond", 0.0), ("uncoupled", 0.02), ("fiber", 0.6)])
def test_elastic_envelope_is_that_of_every_substep(frames, section, damping):
    load = frames.gusts(60e3, duration=60, step=0.25)
    case = frames.case(
        frames.low_rise,
        load,
        section=section,
        damping=damping,
        rayleigh=True,
        modes=5,
        analysis={"method": "elastic"},
    )
    storm, displacements = storm_of(case), fine_displacements(case)
    frame, mesh = storm.frame, storm.frame.mesh
    demand = np.zeros(len(frame.limits))
    for strain in (mesh.deformation @ displacements).T:
        demand = np.maximum(demand, frame.on_facets(strain.reshape(-1, 5)))
    gauges = mesh.sensors @ displacements
    complete, quick = storm_envelope(storm), storm_envelope(storm, complete=False)

    assert storm.substeps > 3
    assert abs((complete.demand - demand) / frame.limits).max() < 1e-6
    assert elastic_multiplier(frame, quick.demand) == pytest.approx(elastic_multiplier(frame, demand))
    assert complete.peaks == pytest.approx(abs(gauges).max(axis=1), rel=1e-6)
    assert FrameSolver().history(case, 0)["roof_y"] == pytest.approx(gauges[-2, :: storm.substeps], abs=1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_shakedown_equals_the_whole_linear_program(frames, monkeypatch, seed):
    random = np.random.default_rng(seed)
    mean, swing = random.normal(size=(2, 3, 3, 1))
    forces = 5e4 * (mean + (0.1, 1.0)[seed % 2] * swing * np.sin(np.linspace(0, 9, 40) + mean))
    load = frames.record(2.0, x=forces[0], y=forces[1], torque=forces[2])
    storm = storm_of(
        frames.case(frames.low_rise, load, section=("diamond", "uncoupled", "diamond")[seed % 3])
    )
    frame, demand = storm.frame, storm_envelope(storm).demand
    facets, scaled, limits, balance, _ = shakedown_program(frame, demand)
    whole = optimize.linprog(
        np.append(np.zeros(facets.shape[1]), -1),
        sparse.hstack([facets, scaled[:, None]]),
        limits,
        sparse.hstack([balance, np.zeros((balance.shape[0], 1))]),
        np.zeros(balance.shape[0]),
        bounds=(None, None),
    )
    assert shakedown_multiplier(frame, demand) == pytest.approx((-whole.fun, -whole.fun), rel=1e-6)
    for effort in (3, 6):
        monkeypatch.setattr(shakedown, "MAX_ITERATIONS", effort)
        early = shakedown_multiplier(frame, demand)
        assert early.lower < -whole.fun < early.lower * (1 + early.gap)
    assert -whole.fun > elastic_multiplier(frame, demand)


def test_afna_yields_exactly_when_s_e_is_below_one(frames):
    load = frames.gusts(1e3, step=0.4)
    s_e = frames.answers(frames.case(frames.low_rise, load))["s_e"]
    below, above = (
        frames.answers(frames.case(frames.low_rise, load | {"force_scale": s_e * scale}))
        for scale in (0.999, 1.001)
    )
    assert (below["yielded_elements"], below["residual_roof_x"]) == (0, 0)
    assert above["yielded_elements"] >= 1
    assert above["peak_roof_x"] == pytest.approx(below["peak_roof_x"] * 1.001 / 0.999, rel=1e-4)


@pytest.mark.parametrize("analysis", [{"candidate_ratio": 0}, {"candidate_ratio": 1}, {"tolerance": 1e-9}])
def test_the_choice_of_candidates_changes_nothing(frames, analysis):
    usual, other = (
        frames.answers(frames.case(frames.low_rise, frames.gusts(110e3), given)) for given in ({}, analysis)
    )
    assert usual["yielded_elements"] == other["yielded_elements"] > 3
    assert other["residual_roof_x"] == pytest.approx(usual["residual_roof_x"], rel=1e-3)


def test_whole_steps_give_what_substeps_give_and_forces_stay_inside_the_surface(frames):
    case = frames.case("core-45", CORE_WIND, sampling={"duration": 200})
    answers, traced = frames.answers(case), trace(case)
    used = (traced.section.forces @ traced.section.normals.T / traced.section.limits).max()
    assert answers["yielded_elements"] == traced.yielded.sum() > 10
    assert abs(traced.roof).max(axis=0)[:2] == pytest.approx(
        [answers["peak_roof_x"], answers["peak_roof_y"]], rel=1e-5
    )
    assert used == pytest.approx(1, abs=1e-4)
    # Where the modal loops meet zero force is the residual, nearly all of which is in those modes.
    frame = build_frame(case.building)
    offsets = (traced.modal_displacement - traced.modal_force)[-1]
    roof = frame.mesh.floor_motion[[44]] @ frame.modes.shapes @ offsets
    assert roof == pytest.approx(answers["residual_roof_x"], rel=0.2)


def test_a_fiber_is_elastic_then_perfectly_plastic(frames):
    section = trace(frames.case(frames.low_rise, frames.gusts(200e3), section="fiber")).section
    fiber = abs(section.strain).max(axis=0).argmax()
    stress = [200e9 * section.strain[0, fiber]]
    for rise in np.diff(section.strain[:, fiber]):
        stress.append(np.clip(stress[-1] + 200e9 * rise, -350e6, 350e6))
    assert abs(section.strain).max() > 2 * 350e6 / 200e9
    assert section.stress[:, fiber] == pytest.approx(stress, abs=350e6 * 1e-3)
    assert section.forces[:, 0] == pytest.approx(section.stress @ section.fibers[:, 2], abs=1e-3)
    assert 0.9 < (section.forces @ section.normals.T / section.limits).max() < 1.0001


def test_collapse_is_an_answer_with_no_displacements(frames):
    case = frames.case(frames.low_rise, frames.gusts(400e3))
    answers = frames.answers(case)
    assert (answers["collapsed"], answers["converged"]) == (True, True)
    assert answers["s_p"] < 1
    assert all(np.isnan(value) for name, value in answers.items() if "roof" in name or "drift" in name)
    assert FrameSolver().history(case, 0)["time"][-1] < answers["collapse_time"] < 12


def test_a_mechanism_that_no_dynamic_mode_holds_back_is_reported_as_not_converged(frames):
    push = np.outer(np.ones(3), np.linspace(0, 1e6, 50))
    answers = frames.answers(frames.case(frames.low_rise, frames.record(0.2, x=push), modes=1))
    assert (answers["collapsed"], answers["converged"]) == (True, False)
    assert np.isnan(answers["peak_roof_x"])


def test_strain_driven_without_shakedown_is_a_collapse_that_keeps_its_multipliers(frames):
    result = frames.result(frames.case(frames.low_rise, frames.gusts(400e3), {"method": "strain-driven"}))
    assert result.metrics["collapsed"] and result.samples["s_p"] < 1
    assert np.isnan(result.samples["peak_drift_x"])
    assert "no-shakedown" in [notice.code for notice in result.notices]


def test_afna_gives_the_same_without_s_p(frames):
    usual, quick = (
        frames.answers(frames.case(frames.low_rise, frames.gusts(110e3), {"with_shakedown": wanted}))
        for wanted in (True, False)
    )
    assert np.isnan(quick["s_p"])
    assert quick | {name: usual[name] for name in ("s_p", "s_p_gap")} == pytest.approx(
        usual, rel=1e-12, nan_ok=True
    )


def test_bounds_that_stay_apart_are_reported(frames, monkeypatch):
    exact = frames.answers(frames.case("portal"))["s_p"]
    monkeypatch.setattr(shakedown, "MAX_ITERATIONS", 3)
    result = frames.result(frames.case("portal"))
    assert result.samples["s_p"] < exact < result.samples["s_p"] * (1 + result.samples["s_p_gap"])
    assert [notice.code for notice in result.notices] == ["shakedown-gap"]


def test_a_long_case_says_how_far_it_is_and_stretches_change_nothing(frames, monkeypatch, caplog):
    case = frames.case(frames.low_rise, frames.gusts(110e3))
    usual = frames.answers(case)
    monkeypatch.setattr(heartbeat, "SECONDS", 0.0)
    monkeypatch.setattr(afna, "STRETCH", 2000)
    with caplog.at_level("INFO", "windbook"):
        np.testing.assert_equal(frames.answers(case), usual)
    assert "s_p lies between" in caplog.text and caplog.text.count("AFNA has reached") > 3


def test_skipping_elastic_samples_changes_no_other_number(frames):
    for speed, skipped in ((40, True), (80, False)):
        usual, quick = (
            frames.answers(frames.case("core-45", CORE_WIND | {"speed": speed}, analysis, {"duration": 100}))
            for analysis in ({}, {"skip_elastic": True})
        )
        assert np.isnan(quick["s_p"]) == skipped
        assert quick | {name: usual[name] for name in ("s_p", "s_p_gap")} == pytest.approx(
            usual, rel=1e-12, nan_ok=True
        )


def test_answers_do_not_depend_on_the_batch(frames):
    cases = [frames.case(frames.low_rise, frames.gusts(110e3), fy_factor=factor) for factor in (1, 0.9, 1.1)]
    together = list(FrameSolver().solve(cases))
    np.testing.assert_equal(dict(frames.result(cases[0]).samples), dict(together[0].samples))
    assert together[1].samples["s_e"] < together[0].samples["s_e"] < together[2].samples["s_e"]


def test_no_wind_gives_no_multiplier(frames):
    answers = frames.answers(frames.case(frames.low_rise, {"kind": "pod", "speed": 30, "factor": 0}))
    assert np.isnan([answers["s_e"], answers["s_p"]]).all()
    assert (answers["peak_roof_x"], answers["collapsed"]) == (0, False)


def test_lanczos_finds_the_modes_of_the_dense_solver(frames, monkeypatch):
    frame = build_frame(frames.case("steel-37", CORE_WIND).building)
    omega, shapes = natural_modes(frame, 6)
    monkeypatch.setattr(assembly, "DENSE_MASSES", 0)
    sparse_omega, sparse_shapes = natural_modes(frame, 6)
    assert sparse_omega == pytest.approx(omega)
    assert abs(shapes.T @ (frame.stiffness @ sparse_shapes)) == pytest.approx(np.eye(6), abs=1e-6)
