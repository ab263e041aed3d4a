"""The step that `sampling.dt = "auto"` takes.

The modes are integrated exactly and AFNA takes its own substeps, so the step only samples the load and the peaks.
In a turn of h radians, straight lines between steps lose h^2 / 12 of a resonance. A peak is read low by
h^2 / 24 on average, and by h^2 / 8 at worst.
"""

import math

from windbook.solvers.base.stepping import fitted_step, tolerance
from windbook.solvers.frame.parameters import FrameCase, StaticLoad
from windbook.solvers.frame.structure.assembly import build_frame
from windbook.solvers.frame.structure.stability import why_it_falls
from windbook.solvers.wind.outline import PEAK_SCATTER
from windbook.solvers.wind.record import RecordLoad


def longest_step(case: FrameCase) -> float:
    load, sampling = case.load, case.sampling
    if isinstance(load, StaticLoad) or why_it_falls(case.building, False):
        return sampling.dt
    frame = build_frame(case.building)
    omega = float(frame.modes.omega[: 1 if frame.mesh.model.plane else 3].max())
    loss = 1 / 12 + (1 / 8 if sampling.samples == 1 else 1 / 24)
    longest = math.sqrt(tolerance(sampling.samples, PEAK_SCATTER) / loss) / omega
    if not isinstance(load, RecordLoad):
        return fitted_step(longest, sampling)
    # A longer step than the rows' would filter the load, which the higher modes follow statically.
    return fitted_step(min(longest, load.spacing), sampling, load.spacing)
