"""The state in which a frame shakes down, if its storm repeats for ever (Chuang and Spence).

The multiplier is raised from s_e to 1. At each value every yield surface shrinks by the elastic
envelope, and the residual state yields to the shrunken surfaces as it would under a static load.
"""

import numpy as np

from windbook.solvers.base.arrays import Floats
from windbook.solvers.frame.analyses.equilibrium import Controls, Springs, equilibrate, linear_system
from windbook.solvers.frame.analyses.flat_arrays import section_tables
from windbook.solvers.frame.analyses.shakedown import elastic_multiplier
from windbook.solvers.frame.analyses.yielding import State, virgin_state
from windbook.solvers.frame.structure.assembly import Frame

STEPS = 20


def shaken_down(frame: Frame, demand: Floats, tolerance: float) -> tuple[Floats, State] | None:
    """The residual displacements and the plastic state, or None if there is no equilibrium.

    Call it where s_p >= 1. Even there, P-Delta on the residual displacements can leave none.
    """
    sections, (pattern, system) = section_tables(frame), linear_system(frame)
    state, size = virgin_state(sections), frame.mesh.size
    springs, controls = Springs(np.zeros((0, size)), np.zeros(0)), Controls(tolerance / 10, 0.9)
    residual, shift, force = np.zeros((3, size))
    for multiplier in np.linspace(min(elastic_multiplier(frame, demand), 1.0), 1.0, STEPS + 1)[1:]:
        shrunken = sections._replace(limits=frame.limits - multiplier * demand)
        state.worst[:] = 1.0
        strain = frame.mesh.deformation @ residual
        if not equilibrate(
            shrunken, pattern, system, springs, springs.directions, controls, state, strain, shift, force
        ):
            return None
        residual += shift
    return residual, state
