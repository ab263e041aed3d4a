"""However a record is laid out, it gives the right numbers or a message, and a plain layout gives no message."""

import numpy as np
import pytest
from layouts import generate

from windbook.solvers.base.errors import InputError
from windbook.solvers.base.files import InputFile
from windbook.solvers.base.notices import collecting
from windbook.solvers.wind.record import RecordSource, read_forces


def fault(layout):
    try:
        with collecting() as notices:
            kept, forces = read_forces(RecordSource(InputFile.from_bytes(layout.content, "record"), x="Fx"))
    except InputError as error:
        return f"refused: {error}" if layout.plain else None
    right = forces[0].shape == layout.forces.shape and all(
        np.allclose(found, true, rtol=1e-12)
        for found, true in ((kept.times, layout.times), (forces[0], layout.forces))
    )
    if layout.plain and notices:
        return f"a needless notice: {notices[0].text}"
    return None if right or notices else "misread in silence"


@pytest.mark.slow
def test_generated_layouts():
    layouts = {seed: generate(seed) for seed in range(400)}
    assert {seed: found for seed, layout in layouts.items() if (found := fault(layout))} == {}
    assert sum(layout.plain for layout in layouts.values()) > 150
