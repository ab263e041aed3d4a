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
    """Push a preset or a model file with floor forces proportional to mass times its fundamental modes.

    Each angle, in degrees from x toward y, fixes the ratio of the two modal forces. The roof goes to
    `ductility` times its displacement at first yield (5 by default), or to `drift` times the height.
    `building` holds keys of a frame campaign's building table. `output` names a CSV file for the curves.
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
