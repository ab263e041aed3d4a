"""The torsion solver as the tracker sees it."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING

from windbook.solvers.base.protocol import Check, Failure, Metric, Result, Solver
from windbook.solvers.torsion import loads
from windbook.solvers.torsion.building import PRESETS
from windbook.solvers.torsion.parameters import TorsionCase

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_MOTIONS = (
    Metric("x", "m", "displacement along x"),
    Metric("y", "m", "displacement along y"),
    Metric("theta", "rad", "rotation"),
    Metric("theta_dot", "rad/s", "rotational velocity"),
    Metric("acc_x", "m/s2", "acceleration along x"),
    Metric("acc_y", "m/s2", "acceleration along y"),
    Metric("edge_acc_x", "m/s2", "acceleration along x, one radius from the mass centre"),
    Metric("edge_acc_y", "m/s2", "acceleration along y, one radius from the mass centre"),
)
_FORCES = (
    Metric("force_x", "N", "force along x"),
    Metric("force_y", "N", "force along y"),
    Metric("torque", "N m", "torque"),
)


def _statistics(prefix: str, meaning: str, signals: Sequence[Metric], **options: bool) -> list[Metric]:
    return [
        Metric(f"{prefix}_{signal.name}", signal.unit, f"{meaning} {signal.meaning}", float, **options)
        for signal in signals
    ]


class TorsionSolver(Solver[TorsionCase]):
    """Lateral-torsional response of an asymmetric building, with and without the A-Delta effect."""

    name = "torsion"
    numerics_version = 1
    parameters = TorsionCase
    metrics = (
        *_statistics("peak", "Peak", _MOTIONS, sampled=True),
        *_statistics("std", "STD of the", _MOTIONS, sampled=True),
        *_statistics("mean", "Average", _MOTIONS[:3], sampled=True),
        *_statistics("std", "Ensemble STD of a four-source load's", _FORCES, optional=True),
    )
    channels = (
        Metric("time", "s", "Time"),
        *(Metric(signal.name, signal.unit, signal.meaning.capitalize()) for signal in (*_MOTIONS, *_FORCES)),
    )
    presets = MappingProxyType({"building": PRESETS})
    template = Path(__file__).with_name("template.toml")
    studies = Path(__file__).with_name("studies")

    def solve(self, cases: Sequence[TorsionCase]) -> Iterable[Result | Failure]:
        from windbook.solvers.torsion.response import solve

        return solve(cases)

    def batch_key(self, case: TorsionCase) -> Hashable:
        return loads.source_key(case)

    def cost(self, case: TorsionCase) -> float:
        return 2e-8 * case.sampling.steps * max(case.sampling.samples, 16)

    def history(self, case: TorsionCase, sample: int) -> Mapping[str, "ArrayLike"]:
        from windbook.solvers.torsion.response import history

        return history(case, sample)

    def checks(self) -> Iterable[Check]:
        from windbook.solvers.torsion.validation import checks

        return checks()
