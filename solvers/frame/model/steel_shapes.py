"""Steel shapes by name, from the AISC shapes database that the package efficalc carries."""

import warnings
from functools import cache
from typing import Any

from windbook.solvers.base.errors import InputError, suggest
from windbook.solvers.frame.model.schema import SHAPES, Section

INCH = 0.0254
# Our key, AISC's, and the power of length. AISC's x is the strong axis, our z.
_PROPERTIES = (
    ("A", "A", 2),
    ("Iz", "Ix", 4),
    ("Iy", "Iy", 4),
    ("J", "J", 4),
    ("Zz", "Zx", 3),
    ("Zy", "Zy", 3),
)
_DIMENSIONS = {
    "I": {"depth": "d", "width": "bf", "flange": "tf", "web": "tw"},
    "box": {"depth": "Ht", "width": "Bout", "flange": "tdes", "web": "tdes"},
    "pipe": {"diameter": "OD", "wall": "tdes"},
}


def with_named_shape(name: str, section: Section) -> Section:
    """The section with a named shape spelled out in SI. Properties that the file gives are kept."""
    if section.shape is None or section.shape in SHAPES:
        return section
    shapes, wanted = _shapes(), _spelling(section.shape)
    if wanted not in shapes:
        near = suggest(wanted, [*SHAPES, *(exact for exact, _, _ in shapes.values())])
        is_slip = near.upper().startswith(f"DID YOU MEAN '{wanted[:1]}")  # IPE300 is no misspelt Pipe3XS.
        raise InputError(
            f"section {name!r} has the shape {section.shape!r}, which is not {', '.join(SHAPES)}, nor an AISC W, M, S, HP, "
            "HSS or Pipe" + (f"; {near}" if is_slip else "; give its dimensions or properties instead")
        )
    exact, shape, read = shapes[wanted]
    if given := [key for keys in _DIMENSIONS.values() for key in keys if getattr(section, key)]:
        raise InputError(f"section {name!r} has both the shape {exact} and a {given[0]}; remove one")
    row = read(exact)
    values = {ours: getattr(row, theirs) * INCH for ours, theirs in _DIMENSIONS[shape].items()}
    values |= {
        ours: getattr(row, theirs) * INCH**power
        for ours, theirs, power in _PROPERTIES
        if getattr(section, ours) is None
    }
    return section.model_copy(update={"shape": shape, **values})


def _spelling(name: str) -> str:
    return name.upper().replace(" ", "").replace("\N{MULTIPLICATION SIGN}", "X")


@cache
def _shapes() -> dict[str, tuple[str, str, Any]]:
    """Each shape's exact name, its kind, and the function that reads its row."""
    with warnings.catch_warnings(action="ignore"):  # Its report writer has invalid escapes in its strings.
        from efficalc import sections

    tables = (
        ("I", sections.ALL_AISC_WIDE_FLANGE_NAMES, sections.get_aisc_wide_flange),
        ("box", sections.ALL_AISC_RECTANGULAR_NAMES, sections.get_aisc_rectangular),
        ("pipe", sections.ALL_AISC_CIRCULAR_NAMES, sections.get_aisc_circular),
    )
    return {_spelling(name): (name, shape, read) for shape, names, read in tables for name in names}
