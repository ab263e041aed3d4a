"""Takes one sample of a case through the analyses that its method asks for."""

from dataclasses import dataclass, field, replace

import numpy as np

from windbook.solvers.base.arrays import Floats
from windbook.solvers.base.errors import WindbookError
from windbook.solvers.frame.analyses.afna import FINISHED, UNBALANCED, run_afna
from windbook.solvers.frame.analyses.elastic import Storm, make_storm
from windbook.solvers.frame.analyses.envelope import Envelope, domain_envelope, storm_envelope
from windbook.solvers.frame.analyses.shakedown import (
    collapse_multiplier,
    elastic_multiplier,
    shakedown_multiplier,
)
from windbook.solvers.frame.analyses.strain_driven import shaken_down
from windbook.solvers.frame.analyses.yielding import State
from windbook.solvers.frame.parameters import Analysis, FrameCase, StaticLoad
from windbook.solvers.frame.structure.assembly import Frame
from windbook.solvers.frame.structure.elements import WEIGHTS
from windbook.solvers.frame.structure.mesh import DRIFT_GAUGES, ROOF_SWAY_GAUGES
from windbook.solvers.wind.pod.load import Exposure, PodLoad
from windbook.solvers.wind.record import starts_static


class NoShakedownError(WindbookError):
    """The strain-driven scheme has no state to find."""


@dataclass
class FrameSample:
    """Values by metric name, and curves by story or by element. What is undefined is left out."""

    values: dict[str, float] = field(default_factory=dict)
    curves: dict[str, Floats] = field(default_factory=dict)

    def add_gauges(self, kind: str, gauges: Floats, prefix: str = "") -> None:
        if not len(gauges):
            return
        for axis, drifts, roof in zip(
            "xy", abs(gauges[DRIFT_GAUGES]).reshape(2, -1), abs(gauges[ROOF_SWAY_GAUGES]), strict=True
        ):
            self.values[f"{prefix}{kind}_roof_{axis}"] = roof
            self.values[f"{prefix}{kind}_drift_{axis}"] = drifts.max()
            if not prefix:
                self.curves[f"{kind}_drift_{axis}"] = drifts
        if not prefix:
            self.values[f"{kind}_roof_twist"] = abs(gauges[-1])

    def add_roof(self, roof: Floats) -> None:
        for axis, history in zip("xy", roof.T, strict=False):
            self.values |= {f"mean_roof_{axis}": history.mean(), f"std_roof_{axis}": history.std()}

    def add_yielding(self, frame: Frame, state: State) -> None:
        rotation, extension = plastic_totals(frame, state)
        self.values |= {"yielded_elements": state.yielded.sum(), "plastic_rotation": rotation.max()}
        self.curves |= {
            "yielded": state.yielded.astype(float),
            "plastic_deformation": rotation,
            "plastic_extension": extension,
        }

    def add_no_yielding(self, envelope: Envelope) -> None:
        self.add_gauges("peak", envelope.peaks)
        self.add_gauges("residual", np.zeros_like(envelope.peaks))
        self.values |= {"yielded_elements": 0, "plastic_rotation": 0}


def case_storm(case: FrameCase, frame: Frame, sample: int) -> Storm:
    load, sampling, building = case.load, case.sampling, case.building
    assert not isinstance(load, StaticLoad)
    if isinstance(load, PodLoad):
        exposure = Exposure(frame.mesh.elevations, building.width or frame.mesh.model.width or 0.0)
        forces = load.storm(exposure, sampling.seed, sample, sampling.steps * sampling.dt, sampling.dt)
        forces *= building.wind_share
    else:
        forces = load.forces(sampling.dt, sampling.steps + 1)
    return replace(make_storm(frame, forces, sampling.dt, case.analysis.substeps), static=starts_static(load))


def plastic_totals(frame: Frame, state: State) -> tuple[Floats, Floats]:
    """Each element's plastic rotation, the integral of the size of its plastic curvature, and extension."""
    plastic, length = frame.plastic_deformations(state.plastic), frame.mesh.elements.length
    return length * (np.hypot(plastic[..., 1], plastic[..., 2]) @ WEIGHTS), length * (
        plastic[..., 0] @ WEIGHTS
    )


def analyze(case: FrameCase, frame: Frame, number: int) -> FrameSample:
    """Raises `NoShakedownError` if the method is the strain-driven scheme and it does not apply."""
    analysis, sample = case.analysis, FrameSample()
    programmed = analysis.method != "elastic" and not any(law.hardening for law in frame.laws)
    if isinstance(case.load, StaticLoad):
        storm, envelope = None, domain_envelope(frame, case.load.factor)
        if programmed:
            sample.values["s_c"] = collapse_multiplier(frame, case.load.factor)
    else:
        storm = case_storm(case, frame, number)
        envelope = storm_envelope(storm, complete=programmed and not analysis.skip_elastic)
    s_e = sample.values["s_e"] = elastic_multiplier(frame, envelope.demand)
    sample.curves["utilization"] = frame.largest_by_element(envelope.demand / frame.limits)
    if programmed and (s_e < 1 or not analysis.skip_elastic):
        if storm and analysis.skip_elastic:
            envelope = storm_envelope(storm)
        sample.values["s_p"] = shakedown_multiplier(frame, envelope.demand)

    if analysis.method == "strain-driven":
        _strain_driven(frame, envelope, analysis, sample)
    elif storm and analysis.method == "afna":
        _afna(storm, envelope, analysis, sample)
    else:
        sample.add_gauges("peak", envelope.peaks)
        if storm:
            sample.add_roof(storm.elastic_roof)
    return sample


def _afna(storm: Storm, envelope: Envelope, analysis: Analysis, sample: FrameSample) -> None:
    frame, s_e = storm.frame, sample.values["s_e"]
    wanted = analysis.with_strain_driven and s_e < 1 <= sample.values.get("s_p", 0)
    if wanted and (shaken := shaken_down(frame, envelope.demand, analysis.tolerance)):
        _add_shaken(frame, envelope, shaken[0], sample, "strain_")
    sample.values |= {"collapse_share": 0.0, "converged": True}
    if s_e >= 1 and envelope.peaks[DRIFT_GAUGES].max() <= analysis.collapse_drift:
        sample.add_no_yielding(envelope)
        sample.add_roof(storm.elastic_roof)
        return
    history = run_afna(storm, analysis)
    if history.outcome == FINISHED:
        sample.add_gauges("peak", history.peaks)
        sample.add_gauges("residual", history.residuals)
        sample.add_roof(history.log.roof)
        sample.add_yielding(frame, history.state)
    else:
        sample.values |= {
            "collapse_share": 1.0,
            "collapse_time": history.time,
            "converged": history.outcome != UNBALANCED,
        }
        sample.curves["yielded"] = history.state.yielded.astype(float)


def _strain_driven(frame: Frame, envelope: Envelope, analysis: Analysis, sample: FrameSample) -> None:
    if sample.values["s_e"] >= 1:
        sample.add_no_yielding(envelope)
        return
    s_p, remedy = sample.values["s_p"], 'use method = "afna" for a storm, or lower the load'
    if s_p < 1:
        raise NoShakedownError(f"s_p = {s_p:.4g} is below 1, so the frame does not shake down; {remedy}")
    shaken = shaken_down(frame, envelope.demand, analysis.tolerance)
    if shaken is None:
        raise NoShakedownError(
            f"the strain-driven scheme found no equilibrium, though s_p = {s_p:.4g}; "
            f"P-Delta on the residual displacements, which s_p leaves out, can do that; {remedy}"
        )
    _add_shaken(frame, envelope, shaken[0], sample, "")
    sample.add_yielding(frame, shaken[1])


def _add_shaken(frame: Frame, envelope: Envelope, residual: Floats, sample: FrameSample, prefix: str) -> None:
    gauges = frame.mesh.gauges @ residual
    sample.add_gauges("peak", np.maximum(envelope.highest + gauges, -envelope.lowest - gauges), prefix)
    sample.add_gauges("residual", gauges, prefix)
