"""What the figures of the biaxial study share: which parameter goes where."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import pandas as pd

from windbook.queries.drawing.lines import (
    Facet,
    Lines,
    answer_frame,
    arrange,
    parameter_keys,
    telling_apart,
    widest_key,
)
from windbook.queries.drawing.panels import Guide, draw_facets
from windbook.queries.drawing.style import R_YX
from windbook.queries.named import Plot
from windbook.queries.options import NothingToShowError, Option, Options
from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.words import Words
from windbook.solvers.base.errors import InputError, suggest

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_AGAINST = Option(
    "against", "The horizontal axis: r_yx, yield_level, correlation or a key such as load.speed"
)
COUPLING = ("hysteresis_coupling",)
_LABELS = {
    "load_speed": "Mean wind speed (m/s)",
    "load_r_yx": f"Response ratio {R_YX}",
    "load_yield_level": "Yield level",
    "load_correlation": "Load correlation c",
}
_MEASURED = {"load_r_yx": "r_yx", "load_yield_level": "yield_level"}

Panels = Callable[[Words, pd.DataFrame], Mapping[str, str]]
"""Chooses the columns of an answer to draw, and gives each its axis label."""


def in_wind_order(words: Words) -> str:
    """The two axes, with the alongwind one first if that is known."""
    return "xy" if words.axes.get("x") == "alongwind" else "yx"


def metric_panels(*columns: str) -> Panels:
    """A panel for each of these metrics. `{0}` stands for the alongwind axis, and `{1}` for the other."""

    def panels(words: Words, table: pd.DataFrame) -> dict[str, str]:
        return {name: words.label(name) for name in (one.format(*in_wind_order(words)) for one in columns)}

    return panels


def study_plot(
    question: str,
    summary: str,
    panels: Panels,
    *,
    varied: str = "hysteresis.coupling",
    against: str | None = None,
    dash: tuple[str, ...] = (),
    share_y: bool = False,
    guide: Guide | None = None,
) -> Plot:
    """The figure of a named question about the key `varied`.

    A figure that is always drawn `against` one key has no option to choose another.
    """

    def draw(snapshot: Snapshot, options: Options) -> Figure:
        _require_varied(snapshot, question, varied)
        table, words = answer_frame(snapshot, question), Words.of(snapshot, "hysteretic")
        facets = _facets(snapshot, table, words, against or options["against"], dash)
        return draw_facets(facets, panels(words, table), share_y=share_y, guide=guide)

    return Plot(summary, draw, solvers=("hysteretic",), options=() if against else (_AGAINST,))


def _require_varied(snapshot: Snapshot, figure: str, key: str) -> None:
    count = f"SELECT count(DISTINCT {key.replace('.', '_')}) AS count FROM hysteretic_results"
    if snapshot.rows(count)[0]["count"] < 2:
        raise NothingToShowError(
            f"{figure} needs results at two or more values of {key}; sweep it, or run the study {figure}"
        )


def _facets(
    snapshot: Snapshot, table: pd.DataFrame, words: Words, against: str | None, dash: tuple[str, ...]
) -> list[Facet]:
    """Each kind of load apart: targets against r_yx, and the others against what their campaigns sweep."""
    table = _with_load_keys(snapshot, table).rename(columns={"correlation": "load_correlation"})
    # A study may change its building with its spectrum, which then makes the better title.
    keys = sorted(parameter_keys(table, words.columns), key=lambda name: name != "load_spectrum")
    against = _against(against, keys) if against else None
    facets = []
    for kind, rows in table.groupby("load_kind", sort=False):
        if against is None or rows[against].nunique() > 1:
            own = arrange(rows, keys, _lines(rows, keys, words, against, dash))
            named = table["load_kind"].nunique() > 1
            facets += [facet.titled(f"{kind} load") if named else facet for facet in own]
    if not facets:
        raise NothingToShowError(f"no kind of load has results at two or more values of {against}; sweep it")
    return facets


def _with_load_keys(snapshot: Snapshot, table: pd.DataFrame) -> pd.DataFrame:
    """An answer leaves out the parameters that do not vary, but a figure may still need them."""
    present = {*table, *["load_correlation"] * ("correlation" in table)}
    names = [name for name in ("load_kind", "r_yx", *_LABELS) if name not in present]
    own = "biaxial_case_id" if "biaxial_case_id" in table else "case_id"
    found = snapshot.frame(
        f"""SELECT {", ".join([f"case_id AS {own}", *names])} FROM hysteretic_results
            WHERE case_id IN (SELECT unnest($ids))""",
        {"ids": table[own].tolist()},
    )
    return table.merge(found, on=own)


def _against(name: str, keys: list[str]) -> str:
    for candidate in (f"load_{name}", name.replace(".", "_")):
        if candidate in keys:
            return candidate
    raise InputError(f"--against: {name!r} is not a parameter that these cases vary; {suggest(name, keys)}")


def _lines(
    rows: pd.DataFrame, keys: list[str], words: Words, along: str | None, dash: tuple[str, ...]
) -> Lines:
    if along is None:
        varied = [name for name in _LABELS if rows[name].nunique() > 1]
        along = next((name for name in varied if name in _MEASURED), None) or widest_key(
            rows, varied or telling_apart(rows, keys)
        )
    if along is None:
        along = next((name for name in ("load_r_yx", "load_speed") if rows[name].notna().all()), None)
    if along is None:
        return Lines("r_yx", _LABELS["load_r_yx"], None, dash=dash, words=words)
    # A pair is placed where its uniaxial case was measured, which is only near its target.
    x = _MEASURED.get(along, along) if "biaxial_case_id" in rows else along
    spare = [name for name in ("load_yield_level", "load_r_yx", "load_correlation") if name != along]
    dash = tuple(name for name in dash or spare[1:] if name != along)
    return Lines(x, _LABELS.get(along) or words.label(along), along, (spare[0],), dash, words)
