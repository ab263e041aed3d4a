"""Fits the Bouc-Wen law to pushover or cyclic curves."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from windbook.solvers.base.errors import InputError
from windbook.solvers.base.files import InputFile

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from windbook.solvers.hysteretic.fit.law import DirectionFit, LawFit

    Source = str | Path | pd.DataFrame

Columns = int | str | Sequence[int | str]


@dataclass(frozen=True, eq=False)
class Fit:
    """What `fit` found. Misfits are RMS force errors, in percent of the peak force."""

    parameters: "pd.DataFrame"
    """A row for each direction: K (N/m), D (m), alpha and n with standard errors, null if not identified."""
    curves: "pd.DataFrame"
    """A row for each curve: its misfit, whether it was fitted or only predicted, and its largest |z/D|."""
    block: str
    """TOML to paste into a `hysteretic` campaign."""
    warnings: tuple[str, ...]
    """What was assumed or changed, and what the law cannot represent or the curves cannot identify."""
    _law: "LawFit" = field(repr=False)

    def figure(self) -> "Figure":
        """The curves beside the fitted law, and the yield boundary if there are mixed load ratios."""
        from windbook.queries.hysteretic._fit import draw_fit

        return draw_fit(self._law)


def fit(
    curves: "Source | Sequence[Source]",
    *,
    forces: "Source | Sequence[Source]" = (),
    displacement: Columns = (),
    force: Columns = (),
    direction: str | Sequence[str] = (),
    displacement_unit: str | None = None,
    force_unit: str | None = None,
) -> Fit:
    """Fit K, D, alpha and n to the force-displacement curves in one or more files or DataFrames.

    `forces` holds the forces of each file, if a recorder wrote them separately. `displacement` and
    `force` name a column, or two for x and y, where the headers do not tell. `direction` is "x" or
    "y", for all the files or for each. The units serve columns that state none.

    Raises `InputError` for what is not a curve. Read `Fit.warnings` before using the numbers.
    """
    import pandas as pd

    from windbook.solvers.hysteretic.fit import reading, verdict
    from windbook.solvers.hysteretic.fit.law import fit_law
    from windbook.solvers.readers import read_table

    sources, force_sources, directions = _several(curves), _several(forces), _several(direction)
    if not sources:
        raise InputError("there is nothing to fit; give at least one curve")
    if len(force_sources) not in (0, len(sources)):
        raise InputError(f"{len(sources)} files of displacements need as many of forces, in the same order")
    if len(directions) not in (0, 1, len(sources)):
        raise InputError(f"give one direction for all the files, or one for each of the {len(sources)}")
    measured, remarks = [], []
    for i, source in enumerate(sources):
        own = directions[i % len(directions)] if directions else None
        layout = reading.CurveLayout(
            _several(displacement), _several(force), own, displacement_unit, force_unit
        )
        force_table = read_table(_as_file(force_sources[i])) if force_sources else None
        found, assumed = reading.read_curves(read_table(_as_file(source)), force_table, layout)
        measured += found
        remarks += assumed
    law = fit_law(measured)
    compared = [
        {
            "curve": item.curve.name,
            "points": len(item.force),
            "fitted": item.fitted,
            "misfit": 100 * item.misfit,
            "radius": verdict.boundary_radius(item),
        }
        for item in law.curves
    ]
    return Fit(
        pd.DataFrame(map(_parameter_row, law.directions)),
        pd.DataFrame(compared),
        verdict.campaign_block(law.directions),
        (*remarks, *law.remarks, *verdict.cautions(law.directions, law.curves)),
        law,
    )


def _as_file(source: "Source") -> InputFile:
    """A path or a DataFrame as a file, so that both are read by the same rules."""
    if isinstance(source, str | Path):
        return InputFile.from_path(source)
    if not hasattr(source, "to_csv"):
        raise InputError(f"expected a path or a DataFrame, not {type(source).__name__}")
    named = not all(isinstance(name, int) for name in source.columns)
    return InputFile.from_bytes(source.to_csv(index=False, header=named, na_rep="NaN").encode(), "the table")


def _several(value: Any) -> tuple[Any, ...]:
    return tuple(value) if isinstance(value, list | tuple) else (value,)


def _parameter_row(direction: "DirectionFit") -> dict[str, Any]:
    row: dict[str, Any] = {"direction": direction.direction}
    for name, estimate in (
        ("stiffness", direction.stiffness),
        ("yield", direction.yield_displacement),
        ("alpha", direction.alpha),
        ("n", direction.n),
    ):
        row |= {name: estimate.value, f"{name}_se": estimate.error}
    return row | {"ductility": direction.ductility, "misfit": 100 * direction.misfit}
