"""What the torsion solver reports."""

from collections.abc import Sequence

from windbook.solvers.base.protocol import Metric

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


METRICS = (
    *_statistics("peak", "Peak", _MOTIONS, sampled=True),
    *_statistics("std", "STD of the", _MOTIONS, sampled=True),
    *_statistics("mean", "Average", _MOTIONS[:3], sampled=True),
    *_statistics("std", "Ensemble STD of a four-source load's", _FORCES, optional=True),
)
HEADLINE = ("peak_x", "peak_y", "peak_theta", "peak_edge_acc_x", "peak_edge_acc_y", "peak_theta_dot")

CHANNELS = (
    Metric("time", "s", "Time"),
    *(Metric(signal.name, signal.unit, signal.meaning.capitalize()) for signal in (*_MOTIONS, *_FORCES)),
)
