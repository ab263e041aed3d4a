"""Fits the Bouc-Wen law to pushover or cyclic curves."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from windbook.api._arguments import Columns, several

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from windbook.solvers.hysteretic.fit.law import LawFit

    Source = str | Path | pd.DataFrame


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
    sheet: str | Sequence[str] = (),
) -> Fit:
    """Fit K, D, alpha and n to force-displacement curves.

    Raises `InputError` for what is not a curve. Read `Fit.warnings` before using the numbers.

    Args:
        curves: One or more files or DataFrames.
        forces: The forces of each curve, if a recorder wrote them separately.
        displacement: Its column, or two for x and y, where the headers do not tell.
        force: Its column or columns, likewise.
        direction: "x" or "y", for all the curves or for each.
        displacement_unit: Such as mm, for columns that state none.
        force_unit: Such as kN, for columns that state none.
        sheet: The sheet of all the workbooks, or of each. One workbook may be given several.
    """
    import pandas as pd

    from windbook.solvers.base.notices import collecting
    from windbook.solvers.hysteretic.fit import reading, verdict
    from windbook.solvers.hysteretic.fit.law import fit_law

    layout = reading.CurveLayout(several(displacement), several(force), None, displacement_unit, force_unit)
    with collecting() as notices:
        measured = reading.read_sources(
            several(curves), several(forces), several(direction), several(sheet), layout
        )
    remarks = (f"{notice.text} [{notice.code}]" for notice in notices)
    law = fit_law(measured)
    return Fit(
        pd.DataFrame(map(verdict.parameter_row, law.directions)),
        pd.DataFrame(map(verdict.curve_row, law.curves)),
        verdict.campaign_block(law.directions),
        (*remarks, *law.remarks, *verdict.cautions(law.directions, law.curves)),
        law,
    )
