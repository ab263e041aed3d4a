"""The building table of a frame campaign."""

from typing import Any

from windbook.solvers.base.files import InputFile
from windbook.solvers.base.tables import Table, key
from windbook.solvers.frame.model.schema import MAX_SUBDIVISIONS, SectionModel

GRADES = ("fc_factor_1", "fc_factor_2", "fc_factor_3", "fc_factor_4")
DAMPINGS = tuple(f"damping_{mode}" for mode in range(1, 7))


def _damping(mode: int) -> Any:
    return key(f"Damping ratio of mode {mode}, in place of damping", default=None, ge=0, lt=1)


def _factor(meaning: str) -> Any:
    return key(meaning, default=1.0, ge=1e-3, le=1e3)


class FrameBuilding(Table):
    """A model file, and what a campaign may vary without editing it."""

    file: InputFile = key("The frame's model file, relative to the campaign file")
    section: SectionModel | None = key("Section model, in place of the file's", default=None)
    subdivisions: int | None = key(
        "Elements per member, in place of the file's mesh; equal unless end_length is given",
        default=None,
        ge=1,
        le=MAX_SUBDIVISIONS,
    )
    end_length: float | None = key(
        "Share of a member in each of its two end elements; 0 for equal elements", default=None, ge=0, lt=0.5
    )
    p_delta: bool | None = key("Whether linearized P-Delta acts, in place of the file's choice", default=None)
    hardening: float | None = key(
        "Kinematic hardening ratio of every section, in place of the file's", default=None, ge=0, lt=1
    )
    modes: int = key("Dynamic modes; all the others respond statically", default=6, ge=1, le=100)
    damping: float = key("Damping ratio of the dynamic modes", default=0.02, ge=0, lt=1)
    damping_1: float | None = _damping(1)
    damping_2: float | None = _damping(2)
    damping_3: float | None = _damping(3)
    damping_4: float | None = _damping(4)
    damping_5: float | None = _damping(5)
    damping_6: float | None = _damping(6)
    rayleigh: bool = key("Rayleigh damping, through the ratios of modes 1 and 2", default=False)
    width: float | None = key("Width across the wind; by default the file's", "m", default=None, gt=0)
    wind_share: float = key("Share of a pod load on the building that this frame takes", default=1.0, gt=0)
    fc_factor_1: float = _factor("Factor on fc of the weakest concrete in the file; its modulus follows")
    fc_factor_2: float = _factor("The same for the second weakest concrete")
    fc_factor_3: float = _factor("The same for the third")
    fc_factor_4: float = _factor("The same for the fourth, and any stronger")
    fy_factor: float = _factor("Factor on fy, and on capacities and facets that the file gives directly")
    modulus_factor: float = _factor("Factor on E and G of every material but concrete")
    dead_factor: float = _factor("Factor on dead load, self-weight and their mass")
    live_factor: float = key("Factor on live load and its mass", default=1.0, ge=0, le=1e3)

    @property
    def fc_factors(self) -> tuple[float, ...]:
        return tuple(getattr(self, name) for name in GRADES)

    @property
    def damping_by_mode(self) -> dict[int, float]:
        """The ratios that modes have of their own, by mode from 0."""
        return {
            mode: ratio for mode, name in enumerate(DAMPINGS) if (ratio := getattr(self, name)) is not None
        }
