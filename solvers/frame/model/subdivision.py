"""How finely members are divided."""

from windbook.solvers.base.errors import InputError
from windbook.solvers.frame.model.schema import FrameModel

USUAL_SUBDIVISIONS, USUAL_END_LENGTH = 7, 0.02
SHORTEST_END = 0.002


def mesh_rule(model: FrameModel, subdivisions: int | None, end_length: float | None) -> tuple[int, float]:
    """Elements per member, and the share of it in each end element (0 when all are equal).

    Either argument replaces the file's mesh. A count given with no end length means equal elements.
    """
    if subdivisions is None and end_length is None:
        subdivisions, end_length = model.subdivisions, model.end_length
    if subdivisions is None:
        subdivisions, end_length = USUAL_SUBDIVISIONS, USUAL_END_LENGTH if end_length is None else end_length
    if end_length and (subdivisions < 3 or not SHORTEST_END <= end_length <= 1 / subdivisions):
        raise InputError(
            f"end_length = {end_length:g} does not suit {subdivisions} subdivisions; use 3 or more, "
            f"and an end_length from {SHORTEST_END:g} to 1 / subdivisions"
        )
    return subdivisions, end_length or 0.0
