"""Modal pushover of a frame, as curves that `fit` reads."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from windbook.solvers.frame.pushover_report import (
    Pushover,
    check_options,
    check_output,
    curves_csv,
    push_building,
)

__all__ = ["Pushover", "pushover"]


def pushover(
    frame: str | Path,
    *,
    angles: Sequence[float] = (),
    hardening: float | None = None,
    ductility: float | None = None,
    drift: float | None = None,
    steps: int = 100,
    building: Mapping[str, Any] | None = None,
    output: str | Path | None = None,
) -> Pushover:
    """Push a frame with floor forces proportional to mass times its fundamental modes.

    Args:
        frame: A preset or a model file.
        angles: In degrees from x toward y. Each fixes the ratio of the two modal forces. Default: 0, 30, 60
            and 90, or 0 for a plane frame.
        hardening: Kinematic hardening, in place of the model's.
        ductility: Push the roof to this multiple of its displacement at first yield. Default: 5.
        drift: Push the roof to this share of the height instead.
        steps: The steps in each push.
        output: A CSV file for the curves.
    """
    from windbook.queries.drawing.saving import write_output
    from windbook.solvers.frame.presets import named_building

    check_options(angles, ductility, drift, steps)
    table = named_building(
        frame, {**(building or {}), **({} if hardening is None else {"hardening": hardening})}
    )
    if output is not None:
        check_output(Path(output), frame)
    found = push_building(table, str(frame), angles, ductility, drift, steps)
    if output is not None:
        write_output(output, curves_csv(found))
    return found
