"""What the torsion solver reports."""

from collections.abc import Sequence

from windbook.solvers.base.protocol import Metric

_MOTIONS = (
    Metric("x", "m", "displacement in x"),
    Metric("y", "m", "displacement in y"),
    Metric("theta", "rad", "rotation"),
    Metric("theta_dot", "rad/s", "rotational velocity"),
    Metric("acc_x", "m/s2", "acceleration in x"),
    Metric("acc_y", "m/s2", "acceleration in y"),
    Metric("edge_acc_x", "m/s2", "acceleration one radius from the mass centre in x"),
    Metric("edge_acc_y", "m/s2", "acceleration one radius from the mass centre in y"),
)
_FORCES = (
    Metric("force_x", "N", "force in x"),
    Metric("force_y", "N", "force in y"),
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
HEADLINE = ("peak_x", "peak_y", "peak_theta", "peak_edge_acc_x", "peak_edge_acc_y")

CHANNELS = (
    Metric("time", "s", "Time"),
    *(Metric(signal.name, signal.unit, signal.meaning.capitalize()) for signal in (*_MOTIONS, *_FORCES)),
)
