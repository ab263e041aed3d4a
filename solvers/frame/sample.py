"""Takes one sample of a case through the analyses that its method asks for."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from windbook.solvers.base.arrays import Floats
from windbook.solvers.base.heartbeat import silent
from windbook.solvers.base.notices import Notice, NoticeKind
from windbook.solvers.frame.analyses.afna import FINISHED, UNBALANCED, run_afna
from windbook.solvers.frame.analyses.elastic import Storm, make_storm
from windbook.solvers.frame.analyses.envelope import Envelope, domain_envelope, storm_envelope
from windbook.solvers.frame.analyses.motion import ROOF, Response, deviations, peaks, probes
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
from windbook.solvers.frame.structure.gauges import BASE, DRIFT_GAUGES, ROOF_SWAY_GAUGES
from windbook.solvers.frame.structure.struts import struts
from windbook.solvers.wind.pod.load import Exposure, PodLoad
from windbook.solvers.wind.record import starts_static

NO_SHAKEDOWN = NoticeKind(
    "no-shakedown",
    "The strain-driven scheme has no state to find, since the frame does not shake down. The sample counts as collapsed.",
    'Use `analysis.method = "afna"` to see what one storm does.',
)


@dataclass
class FrameSample:
    """Values by metric name, and curves by story, floor or element. What is undefined is left out."""

    frame: Frame
    values: dict[str, float] = field(default_factory=dict)
    curves: dict[str, Floats] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)

    def add_sensors(self, kind: str, sensors: Floats, prefix: str = "") -> None:
        """`sensors` are the peak or the residual readings of the mesh's."""
        if not len(sensors):
            return
        corners, gauges = np.split(abs(sensors), [self.frame.mesh.corner_gauges.shape[0]])
        drifts = gauges[DRIFT_GAUGES].reshape(2, -1)
        at_corners = corners.reshape(2, 2, -1).max(axis=1) if len(corners) else drifts
        for number, axis in enumerate("xy"):
            self.values[f"{prefix}{kind}_roof_{axis}"] = gauges[ROOF_SWAY_GAUGES][number]
            self.values[f"{prefix}{kind}_drift_{axis}"] = drifts[number].max()
            if not prefix:
                self.values[f"{kind}_corner_drift_{axis}"] = at_corners[number].max()
                self.curves[f"{kind}_drift_{axis}"] = drifts[number]
            if not prefix and kind == "peak" and len(corners):
                self.curves[f"peak_corner_drift_{axis}"] = at_corners[number]
        if not prefix:
            self.values[f"{kind}_roof_twist"] = gauges[-1]

    def add_response(self, response: Response) -> None:
        shapes = self.frame.floor_shapes[:, :2].reshape(len(response.y), -1).T
        by_floor = {
            "peak_acc": peaks(shapes, response.acceleration),
            "std_acc": deviations(shapes, response.acceleration),
            "peak_vel": peaks(shapes, response.velocity),
        }
        for number, (axis, roof) in enumerate(zip("xy", response.readings[ROOF], strict=False)):
            self.values |= {f"mean_roof_{axis}": roof.mean(), f"std_roof_{axis}": roof.std()}
            for name, values in by_floor.items():
                floors = values.reshape(2, -1)[number]
                self.values[f"{name}_{axis}"] = floors[-1]
                if axis == "x" or not self.frame.mesh.model.plane:
                    self.curves[f"{name}_{axis}"] = floors
        self.values["peak_corner_acc"] = response.peak_corner_acceleration()
        for name, history in zip(BASE, response.base, strict=True):
            self.values |= {f"peak_base_{name}": abs(history).max(), f"mean_base_{name}": history.mean()}

    def add_yielding(self, state: State) -> None:
        rotation, extension = plastic_totals(self.frame, state)
        self.values |= {"yielded_elements": state.yielded.sum(), "plastic_rotation": rotation.max()}
        self.curves |= {
            "yielded": state.yielded.astype(float),
            "plastic_deformation": rotation,
            "plastic_extension": extension,
        }

    def add_no_yielding(self, envelope: Envelope) -> None:
        self.add_sensors("peak", envelope.peaks)
        self.add_sensors("residual", np.zeros_like(envelope.peaks))
        self.values |= {"yielded_elements": 0, "plastic_rotation": 0}

    def add_shaken(self, envelope: Envelope, residual: Floats, prefix: str = "") -> None:
        sensors = self.frame.mesh.sensors @ residual
        self.add_sensors("peak", np.maximum(envelope.highest + sensors, -envelope.lowest - sensors), prefix)
        self.add_sensors("residual", sensors, prefix)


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


def analyze(
    case: FrameCase, frame: Frame, number: int, report: Callable[[str], None] = silent
) -> FrameSample:
    """`report` is told how far the work is."""
    analysis, sample = case.analysis, FrameSample(frame)
    programmed = (
        analysis.method != "elastic"
        and analysis.with_shakedown
        and not any(law.hardening for law in frame.laws)
    )
    if isinstance(case.load, StaticLoad):
        storm, envelope = None, domain_envelope(frame, case.load.factor)
        if programmed:
            sample.values["s_c"] = collapse_multiplier(frame, case.load.factor)
    else:
        storm = case_storm(case, frame, number)
        envelope = storm_envelope(storm, programmed and not analysis.skip_elastic, report)
    s_e = sample.values["s_e"] = elastic_multiplier(frame, envelope.demand)
    sample.curves["utilization"] = frame.largest_by_element(envelope.demand / frame.limits)
    if len(ratios := struts(frame).ratios(frame, envelope.shortening)):
        sample.values["buckling_ratio"], sample.curves["buckling"] = max(ratios.max(), 0.0), ratios
    if programmed and (s_e < 1 or not analysis.skip_elastic):
        if storm and analysis.skip_elastic:
            envelope = storm_envelope(storm, report=report)
        bracket = shakedown_multiplier(frame, envelope.demand, report)
        sample.values |= {"s_p": bracket.lower, "s_p_gap": bracket.gap}

    if analysis.method == "strain-driven":
        _strain_driven(envelope, analysis, sample)
    elif storm and analysis.method == "afna":
        _afna(storm, envelope, analysis, sample, report)
    else:
        sample.add_sensors("peak", envelope.peaks)
        if storm:
            sample.add_response(Response.elastic(storm, probes(frame)))
    return sample


def _afna(
    storm: Storm, envelope: Envelope, analysis: Analysis, sample: FrameSample, report: Callable[[str], None]
) -> None:
    frame, s_e = storm.frame, sample.values["s_e"]
    wanted = analysis.with_strain_driven and s_e < 1 <= sample.values.get("s_p", 0)
    if wanted and (shaken := shaken_down(frame, envelope.demand, analysis.tolerance)):
        sample.add_shaken(envelope, shaken[0], "strain_")
    sample.values |= {"collapse_share": 0.0, "converged": True}
    drifts = envelope.peaks[frame.mesh.corner_gauges.shape[0] :][DRIFT_GAUGES]
    if s_e >= 1 and drifts.max() <= analysis.collapse_drift:
        sample.add_no_yielding(envelope)
        sample.add_response(Response.elastic(storm, probes(frame)))
        return
    history = run_afna(storm, analysis, probes(frame), report=report)
    if history.outcome == FINISHED:
        sample.add_sensors("peak", history.peaks)
        sample.add_sensors("residual", history.residuals)
        sample.add_response(Response.logged(storm, history.log))
        sample.add_yielding(history.state)
    else:
        sample.values |= {
            "collapse_share": 1.0,
            "collapse_time": history.time,
            "converged": history.outcome != UNBALANCED,
        }
        sample.curves["yielded"] = history.state.yielded.astype(float)


def _strain_driven(envelope: Envelope, analysis: Analysis, sample: FrameSample) -> None:
    if sample.values["s_e"] >= 1:
        sample.add_no_yielding(envelope)
        return
    shakes_down = sample.values["s_p"] >= 1
    if shakes_down and (shaken := shaken_down(sample.frame, envelope.demand, analysis.tolerance)):
        sample.add_shaken(envelope, shaken[0])
        sample.add_yielding(shaken[1])
        return
    cause = "P-Delta on the residual displacements leaves no equilibrium" if shakes_down else "s_p is below 1"
    sample.values["collapse_share"] = 1.0
    sample.notices.append(
        NO_SHAKEDOWN(
            f"{cause}, so the frame does not shake down, has no strain-driven state and counts as collapsed; "
            'use analysis.method = "afna" to see what one storm does'
        )
    )
