"""Normalizes the modes, and catches tables whose units or coordinates do not belong together."""

import math
import re
from dataclasses import replace

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import ParameterError
from windbook.solvers.base.notices import NoticeKind
from windbook.solvers.modal.structure import FUNDAMENTAL, Structure

ROUGH, SKEW = 0.03, 0.1
"""Cosines between two modes, weighted by mass, that are worth a notice and a refusal."""
RADII = (1 / 4, 3.0)
"""The range of a floor's radius of gyration over that of a uniform plan. Masses at its corners have 1.73."""
COMPACT = 0.4
"""A plan in feet gives 0.3."""
ECCENTRIC = 0.2
LIGHTEST = 20.0
"""kg/m2, which is a tenth of the lightest floor."""
TALLEST = 2000.0
FIRST_STORY, DOUBLE_STORY = 6.0, 1.75
COARSE = 0.05
"""The last digit of a shape over its largest step between floors, which is the error that drifts may have."""
CLASHES = {"mm": 1e-3, "cm": 1e-2, "in": 0.0254, "ft": 0.3048}

MODES_ROUGH = NoticeKind(
    "modes-rough",
    "Two modes are not quite orthogonal in the floors' masses, by 3 to 10%. Results err by about as much.",
    "Export the shapes with more digits, and check that the masses are all those of the same model.",
)
SHAPES_ROUNDED = NoticeKind(
    "shapes-rounded",
    "A fundamental mode's shape has so few digits that drifts, which are its differences, may err by over 5%.",
    "Export the shapes with more decimals, or in a smaller unit of length.",
)
PLAN_CENTER = NoticeKind(
    "plan-center",
    "The mass centres lie over a fifth of the plan from its centre, which was taken to be the tables' origin.",
    "Give the plan's centre in the tables' coordinates as `building.center`, even if that is `[0, 0]`.",
)
FLOORS_ODD = NoticeKind(
    "floors-odd",
    "The floors are far too light or too small for their plan, or one seems to be missing, or the first story is many times "
    "as high as the others.",
    "State the unit of the masses in their header, as `mass [t]`. List every floor. Give `building.ground`.",
)


def normalized(structure: Structure, plan: tuple[float, float], center_given: bool) -> Structure:
    """With generalized masses of 1. Raises `ParameterError` for tables that cannot be one building's."""
    _check_floors(structure, plan)
    _check_centers(structure, plan, center_given)
    sizes = np.abs(structure.shapes).max(axis=(0, 1))
    structure = replace(structure, shapes=structure.shapes / np.where(sizes > 0, sizes, 1.0))
    masses = structure.shares.sum(axis=0)
    for mode in np.flatnonzero(~(masses > 0))[:1]:
        raise ParameterError(
            "shapes",
            f"mode {structure.numbers[mode]} moves no floor's mass; remove it from both tables, or export more digits",
        )
    structure = replace(structure, shapes=structure.shapes / np.sqrt(masses))
    _check_orthogonal(structure)
    _check_digits(structure)
    return structure


def _check_floors(structure: Structure, plan: tuple[float, float]) -> None:
    if structure.height > TALLEST:
        raise ParameterError(
            "floors", f"the top floor is {structure.height:,.0f} m high; state the unit, as `elevation [mm]`"
        )
    heavy = structure.mass > 0
    if not heavy.any():
        raise ParameterError("floors", "no floor has any mass; check that column")
    if structure.shapes[2].any():
        _check_radius(np.sqrt(structure.inertia[heavy] / structure.mass[heavy]), plan)
    if (density := np.median(structure.mass[heavy]) / (plan[0] * plan[1])) < LIGHTEST:
        FLOORS_ODD.notify(
            f"the floors weigh only {density:.2g} kg/m2; state the units in building.floors, as `mass [t]`"
        )
    stories = structure.story_heights
    if len(stories) > 2 and stories[0] > FIRST_STORY * np.median(stories[1:]):
        FLOORS_ODD.notify(
            f"the first story is {stories[0]:.4g} m high and the others {np.median(stories[1:]):.3g} m; "
            "if the ground is not at elevation 0, give building.ground"
        )
    numbers = [
        int(match[1]) if (match := re.fullmatch(r"\D*(\d{1,6})", one)) else np.nan for one in structure.floors
    ]
    skipped = (np.diff(numbers) > 1) & (stories[1:] > DOUBLE_STORY * np.median(stories))
    for index in np.flatnonzero(skipped)[:1]:
        below, above = structure.floors[index : index + 2]
        FLOORS_ODD.notify(
            f"no floor lies between {below} and {above}, which are {stories[index + 1]:.3g} m apart; "
            "add it to building.floors and building.shapes, or number the floors without a gap"
        )


def _check_radius(radii: Array, plan: tuple[float, float]) -> None:
    """The plan may be that of the usual floor or, in a tower that tapers, that of the upper ones."""
    uniform = math.hypot(*plan) / 12**0.5
    usual, upper = np.median(radii), np.median(radii[-3:])
    radius = float(upper if usual > RADII[1] * uniform else usual)
    fault = (
        f"mass and inertia give a radius of gyration of {radius:.3g} m, but a plan of {plan[0]:g} by {plan[1]:g} m "
        f"has about {uniform:.3g} m"
    )
    if not RADII[0] <= radius / uniform <= RADII[1]:
        raise ParameterError(
            "floors",
            f"{fault}, so their units clash; state each in its header, as `inertia [t m2]`, and give width and depth in m",
        )
    if radius < COMPACT * uniform:
        FLOORS_ODD.notify(f"{fault}; check that building.width and depth are in m")


def _check_centers(structure: Structure, plan: tuple[float, float], given: bool) -> None:
    x, y = np.median(structure.center, axis=1)
    offset, where = (
        max(abs(x) / plan[0], abs(y) / plan[1]),
        f"the mass centres lie near ({x:.4g}, {y:.4g}) m from the plan's centre",
    )
    if offset > 0.5:
        raise ParameterError(
            "center",
            f"{where}, outside a plan of {plan[0]:g} by {plan[1]:g} m; give that centre in the tables' coordinates",
        )
    if offset > ECCENTRIC and not given:
        PLAN_CENTER.notify(f"{where}, which is taken to be the tables' origin; give building.center")


def _check_digits(structure: Structure) -> None:
    moving = np.argwhere(structure.shares[:, :FUNDAMENTAL] > 0.1).tolist()
    error, axis, mode = max((_rounding(structure.shapes[axis, :, mode]), axis, mode) for axis, mode in moving)
    if error > COARSE:
        SHAPES_ROUNDED.notify(
            f"{('ux', 'uy', 'rz')[axis]} of mode {structure.numbers[mode]} has so few digits that drifts may err "
            f"by {error:.0%}; export building.shapes with more"
        )


def _rounding(shape: Array) -> float:
    """The step to which a shape was rounded, if it is plain to see, over its largest step between floors."""
    size = np.abs(shape).max()
    upper = shape[np.abs(shape) > size / 4]
    bends = np.abs(np.diff(upper, 2))
    bends = bends[bends > 1e-9 * size]
    if len(bends) < 3 or not np.allclose(upper / bends.min(), np.round(upper / bends.min()), 0, 1e-4):
        return 0.0
    return float(bends.min() / np.abs(np.diff(shape)).max())


def _cosines(structure: Structure, sway: float = 1.0) -> Array:
    """Between each mode and the lower ones, if ux and uy were multiplied by `sway`."""
    weighted = np.sqrt(structure.masses) * structure.shapes * np.array([sway, sway, 1.0])[:, None, None]
    columns = weighted.reshape(-1, len(structure.omega))
    columns = columns / np.linalg.norm(columns, axis=0)
    return np.abs(np.tril(columns.T @ columns, -1))


def _check_orthogonal(structure: Structure) -> None:
    cosines = _cosines(structure)
    worst = cosines.max(axis=1)
    if worst.max() <= ROUGH:
        return
    mode = int((worst > (SKEW if worst.max() > SKEW else ROUGH)).argmax())
    pair = f"modes {structure.numbers[cosines[mode].argmax()]} and {structure.numbers[mode]}"
    fault = f"{pair} are not orthogonal in mass (cosine {worst[mode]:.2f})"
    remedies = {f"ux and uy are in {unit} beside rz in rad": factor for unit, factor in CLASHES.items()}
    remedies["rz is in degrees"] = 180 / math.pi
    remedies |= {f"ux and uy are in m, though headed {unit}": 1 / factor for unit, factor in CLASHES.items()}
    cause = min(remedies, key=lambda text: _cosines(structure, remedies[text]).max())
    if _cosines(structure, remedies[cause]).max() < min(ROUGH, worst.max() / 5):
        raise ParameterError(
            "shapes",
            f"{fault}, but would be if {cause}, so units clash; state each in its header, as `ux [mm]`",
        )
    fewer = f", or keep the lower modes with building.mode_count = {mode}" * (mode >= 3)
    if worst.max() > SKEW:
        raise ParameterError(
            "shapes",
            f"{fault}; check that the shapes have enough digits and are at the mass centres, and that the "
            f"masses are theirs{fewer}",
        )
    MODES_ROUGH.notify(
        f"{fault}; export building.shapes with more digits and all the mass on the floors{fewer}"
    )
