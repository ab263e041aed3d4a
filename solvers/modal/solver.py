"""The `modal` solver: the linear response of a real building, from its tables."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from windbook.solvers.base.notices import Notice
from windbook.solvers.base.protocol import Check, Result, Solver
from windbook.solvers.modal.building import PARTS
from windbook.solvers.modal.loads import DesignStorm
from windbook.solvers.modal.metrics import CHANNELS, CURVES, METRICS
from windbook.solvers.modal.parameters import ModalCase, longest_step
from windbook.solvers.modal.review import review

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

FOLDER = Path(__file__).parent
BUILDINGS: dict[str, dict[str, Any]] = {
    "tower-12": {part: FOLDER / "presets" / f"tower-12-{part}.csv" for part in PARTS}
    | {"width": 35.1, "depth": 23.5, "damping": 0.015}
}

# Seconds for each row: for each floor, each floor's mode, and each floor of a storm.
FLOOR_COST, MODE_COST, STORM_COST = 6e-9, 8e-10, 2e-8


class ModalSolver(Solver[ModalCase]):
    """Coupled three-dimensional modes under floor loads, base moments or storms."""

    name = "modal"
    numerics_version = 1
    parameters = ModalCase
    metrics = METRICS
    curves = CURVES
    channels = CHANNELS
    headline = (
        "peak_corner_acc",
        "peak_corner_drift",
        "peak_base_moment_x",
        "peak_base_moment_y",
        "peak_base_torque",
    )
    presets = MappingProxyType({"building": BUILDINGS})
    template = FOLDER / "template.toml"

    def solve(self, cases: Sequence[ModalCase]) -> Iterable[Result]:
        from windbook.solvers.modal.response import solve

        return solve(cases)

    def review_case(self, case: ModalCase, *, reliability: bool) -> Iterable[Notice]:
        return review(case, reliability)

    def longest_step(self, case: ModalCase) -> float:
        return longest_step(case)

    def batch_key(self, case: ModalCase) -> Hashable:
        return (case.load, case.sampling) if isinstance(case.load, DesignStorm) else case.load.source

    def cost(self, case: ModalCase) -> float:
        _, floors, modes = case.building.structure.shapes.shape
        row = floors * (FLOOR_COST + modes * MODE_COST + isinstance(case.load, DesignStorm) * STORM_COST)
        return 1e-3 + case.sampling.samples * (1e-3 + case.sampling.steps * row)

    def history(self, case: ModalCase, sample: int) -> Mapping[str, "ArrayLike"]:
        from windbook.solvers.modal.response import history

        return history(case, sample)

    def checks(self) -> Iterable[Check]:
        from windbook.solvers.modal.validation import checks

        return checks()
