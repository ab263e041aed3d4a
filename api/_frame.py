"""A frame model, looked at before any campaign is run."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from windbook.api._cases import frame as data_frame
from windbook.solvers.base.notices import Notice

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from windbook.solvers.frame.inspection import Inspection


@dataclass(frozen=True, eq=False)
class FrameSummary:
    """What `inspect_frame` found, in SI units."""

    totals: "pd.DataFrame"
    """A row for each of its size, mass, downward load, P-Delta load, and most used member under gravity."""
    floors: "pd.DataFrame"
    """A row for each floor above the ground: the mass, inertia, mass center and downward load nearest to it."""
    modes: "pd.DataFrame"
    """A row for each dynamic mode: frequency, period, damping, and its shares of the mass."""
    reactions: "pd.DataFrame"
    """A row for each node that the ground holds: the forces and moments on it under the constant loads."""
    notices: tuple[Notice, ...]
    """What a campaign on this model would be told."""
    fault: str | None
    """Why a campaign on it would be refused, if it would. Its modes and reactions may then be empty."""
    _found: "Inspection" = field(repr=False)

    def figure(self) -> "Figure":
        """The model, coloured by section, and its first modes."""
        from windbook.queries.frame._model import draw_model

        return draw_model(self._found)


def inspect_frame(frame: str | Path, *, building: Mapping[str, Any] | None = None) -> FrameSummary:
    """A frame's masses, loads, modes, reactions and notices. One that cannot stand is described as far as it can be.

    Args:
        frame: A preset or a model file.
        building: Keys of a frame campaign's building table.
    """
    from windbook.solvers.frame.inspection import UNITS, inspect_building
    from windbook.solvers.frame.presets import building_table

    found = inspect_building(building_table(frame, building or {}))
    totals, floors, modes, reactions = (data_frame(rows, units=UNITS) for rows in found.tables.values())
    return FrameSummary(totals, floors, modes, reactions, found.notices, found.fault, found)
