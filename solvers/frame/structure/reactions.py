"""What the supports and the ground springs carry under the constant loads."""

import numpy as np

from windbook.solvers.base.arrays import Floats
from windbook.solvers.frame.model.schema import FREEDOMS
from windbook.solvers.frame.structure.assembly import Frame, factorize
from windbook.solvers.frame.structure.constraints import spring_rows, transformation
from windbook.solvers.frame.structure.elements import DEFORMATIONS, kinematics

ROUND_OFF = 1e-9


def gravity_reactions(frame: Frame) -> dict[str, Floats]:
    """The three forces and three moments that the ground puts on each node that it holds, without P-Delta."""
    mesh, model = frame.mesh, frame.mesh.model
    settled = factorize(frame.first_order_stiffness).solve(frame.factored(mesh.constant_load))
    bending, torsion = frame.element_stiffness
    resisting = np.column_stack(
        [(bending @ (mesh.deformation @ settled)).reshape(-1, DEFORMATIONS), torsion @ (mesh.twist @ settled)]
    )
    spring_forces = frame.spring_stiffness * (mesh.springs.stretch @ settled)
    unbalanced = (
        kinematics(mesh.elements).T @ resisting.ravel()
        + spring_rows(model, mesh.elements).stretch.T @ spring_forces
        - frame.factored(mesh.weights.force).ravel()
    )
    # With the supports taken away, what is unbalanced gathers at the freedoms that they held.
    nodal, origin = transformation(model, mesh.elements, mesh.levels, supported=False)
    gathered = np.zeros((len(mesh.elements.points), len(FREEDOMS)))
    gathered.flat[origin] = unbalanced @ nodal

    reactions = {
        node: forces * np.isin(FREEDOMS, model.supports.get(node, ()))
        for node, forces in zip(model.nodes, gathered, strict=False)
        if node in model.grounded
    }
    acting = ((spring, freedom) for spring in model.springs for freedom in spring.stiffness)
    for (spring, freedom), force in zip(acting, spring_forces, strict=False):
        if spring.to is None:
            reactions[spring.node][FREEDOMS.index(freedom)] -= force
    least = ROUND_OFF * max(abs(forces).max() for forces in reactions.values())
    return {node: np.where(abs(forces) > least, forces, 0.0) for node, forces in reactions.items()}
