"""What a frame case costs on one core. `benchmarks/frame.py` sets these prices beside measured times."""

import math
from functools import lru_cache

from windbook.solvers.frame.building import FrameBuilding
from windbook.solvers.frame.model.reading import read_model
from windbook.solvers.frame.parameters import MAX_CORNER_LOADS, USUAL_STEP, FrameCase, StaticLoad
from windbook.solvers.frame.structure.assembly import build_frame

# Seconds for each sample and shakedown program; for each element or facet; and for those in each time step.
SAMPLE, PROGRAM = 5e-3, 1e-2
ASSEMBLY_ELEMENT, PROGRAM_ELEMENT, PROGRAM_FACET = 5e-5, 5e-5, 4e-6
ELASTIC_ELEMENT_STEP, AFNA_ELEMENT_STEP, ENVELOPE_FACET_STEP = 3e-8, 2e-7, 3e-9
# With skip_elastic, this share of the samples is taken to yield.
YIELDING = 0.1
_SIZING_KEYS = ("file", "section", "subdivisions", "end_length", "p_delta")


def cost(case: FrameCase) -> float:
    building, analysis = case.building, case.analysis
    elements, facets = _size(*(getattr(building, name) for name in _SIZING_KEYS))
    program = PROGRAM + PROGRAM_ELEMENT * elements + PROGRAM_FACET * facets
    if isinstance(case.load, StaticLoad):
        steps = 0.0
        variable = sum(bool(load.range) for load in read_model(building.file).loads)
        program *= 1 + 2**variable * (variable <= MAX_CORNER_LOADS)
    else:
        # A shorter step has fewer substeps, and so costs less than the usual one.
        steps = case.sampling.steps * math.sqrt(case.sampling.dt / USUAL_STEP)
    inelastic = AFNA_ELEMENT_STEP * elements * steps * (analysis.method == "afna")
    if analysis.method != "elastic" and analysis.with_shakedown and not building.hardening:
        inelastic += program + ENVELOPE_FACET_STEP * facets * steps
    each = (
        SAMPLE
        + ELASTIC_ELEMENT_STEP * elements * steps
        + inelastic * (YIELDING if analysis.skip_elastic else 1)
    )
    return ASSEMBLY_ELEMENT * elements + case.sampling.samples * each


@lru_cache(maxsize=64)
def _size(*values: object) -> tuple[int, int]:
    """The numbers of elements and of facets, from the values of `_SIZING_KEYS`."""
    frame = build_frame(FrameBuilding.model_validate(dict(zip(_SIZING_KEYS, values, strict=True))))
    return len(frame.mesh.section), frame.groups[-1].facets.stop
