"""A metric, and its difference and ratio to a baseline, between cases that differ in one parameter."""

from dataclasses import replace

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from windbook.queries.drawing.lines import (
    Lines,
    arrange,
    axis_label,
    parameter_keys,
    telling_apart,
    widest_key,
)
from windbook.queries.drawing.panels import GUIDE_STYLE, draw_facets
from windbook.queries.drawing.style import with_unit
from windbook.queries.general.compare import QUESTION
from windbook.queries.named import Plot, ask
from windbook.queries.options import NothingToShowError, Options
from windbook.queries.snapshot.connection import Snapshot, to_frame

_NO_CHANGE = {"difference": 0.0, "ratio": 1.0}


def draw(snapshot: Snapshot, options: Options) -> Figure:
    pairs, columns = to_frame(ask(snapshot, "compare", options)), snapshot.columns()
    if pairs.empty:
        raise NothingToShowError(f"no two results differ only in {options['parameter']}; sweep it")
    parameter, metric = (options[name].replace(".", "_") for name in ("parameter", "metric"))
    keys = [name for name in parameter_keys(pairs, columns) if pairs[name].nunique(dropna=False) > 1]
    baselines = _baselines(pairs)
    table = pd.concat([baselines, pairs], ignore_index=True).rename(columns={"value": parameter})
    other = widest_key(table, telling_apart(table, keys))
    if other and not (widest_key(table, [parameter]) and table[parameter].nunique() > 2):
        lines = Lines(other, axis_label(columns[other]), other, colour=(parameter,))
        if table[parameter].nunique() == 2:
            lines = replace(lines, colour=(), dash=(parameter,))
        table.loc[: len(baselines) - 1, list(_NO_CHANGE)] = None  # The guide stands for them.
    else:
        lines = Lines(
            parameter, axis_label(columns[parameter]) if parameter in columns else parameter, parameter
        )
    unit = columns[metric].unit
    panels = {
        "result": with_unit(metric, unit),
        "difference": with_unit("Difference from the baseline", unit),
        "ratio": "Ratio to the baseline",
    }
    return draw_facets(
        arrange(table.astype(dict.fromkeys(panels, float)), keys, lines), panels, guide=_no_change
    )


def _no_change(axes: Axes, column: str, rows: pd.DataFrame) -> None:
    if column in _NO_CHANGE:
        axes.axhline(_NO_CHANGE[column], **GUIDE_STYLE)


def _baselines(pairs: pd.DataFrame) -> pd.DataFrame:
    """Each baseline as a row of its own, so that it is drawn too."""
    rows = pairs.drop_duplicates("baseline_case_id")
    own = {name: rows[f"baseline_{name}"] for name in ("value", "result", "result_se")}
    return rows.assign(**own, **_NO_CHANGE, difference_se=0.0, ratio_se=0.0)


PLOT = Plot(QUESTION.summary, draw, options=QUESTION.options)
