"""One sample's time history, from any solver that offers one."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from windbook.queries.drawing.style import add_legend, label, new_figure, outline, scaled_unit, with_unit
from windbook.queries.general._overlay import CASES, Overlay, overlay
from windbook.queries.named import Plot
from windbook.queries.options import SAMPLE, Option, Options
from windbook.queries.snapshot.connection import Snapshot
from windbook.solvers.base.errors import InputError, suggest

_MOST_CHANNELS = 12
_OPTIONS = (
    CASES,
    SAMPLE,
    Option(
        "channel", f"A column of `windbook history`; by default, the first {_MOST_CHANNELS}", repeated=True
    ),
    Option("start", "The first time to show, in s", -float("inf"), float),
    Option("end", "The last time to show, in s", float("inf"), float),
)


def draw(snapshot: Snapshot, options: Options) -> Figure:
    shown = overlay(snapshot, options)
    offered = list(dict.fromkeys(name for sample in shown.samples for name in list(sample.history)[1:]))
    names = list(dict.fromkeys(options["channel"])) or offered[:_MOST_CHANNELS]
    for name in names:
        if name not in offered:
            raise InputError(f"--channel: the history has no column {name!r}; {suggest(name, offered)}")
    columns = 1 if len(names) % 2 or len(names) < 4 else 2
    size = (10 / columns, 1.6 if len(names) > 2 else 2.4)
    figure, panels = new_figure(len(names) // columns, columns, title=shown.title, panel=size, sharex=True)
    for axes, name in zip(panels, names, strict=True):
        _draw_channel(axes, shown, name, options["start"], options["end"])
    for axes in panels[-columns:]:
        axes.set_xlabel("Time (s)")
    hidden = len(offered) > len(names) and not options["channel"]
    add_legend(figure, f"{len(names)} of {len(offered)} channels are shown; choose with --channel." * hidden)
    return figure


def _draw_channel(axes: Axes, shown: Overlay, name: str, start: float, end: float) -> None:
    having = [sample for sample in shown.samples if name in sample.history]
    about = next((one for one in having[0].solver.channels if one.name == name), None)
    peak = max(float(np.abs(sample.history[name]).max()) for sample in having)
    scale, unit = scaled_unit(about.unit if about else "", peak)
    for sample in having:
        time = next(iter(sample.history.values()))
        within = (time >= start) & (time <= end)
        if within.sum() < 2:
            raise InputError(
                f"--start and --end leave nothing of a history from {time[0]:g} to {time[-1]:g} s"
            )
        axes.plot(*outline(time[within], sample.history[name][within] / scale), **sample.look(0.6))
    axes.margins(x=0)
    first, last = axes.get_xlim()
    discard = min(getattr(getattr(sample.case, "sampling", None), "discard", 0.0) for sample in having)
    if discard > first:
        axes.axvspan(first, min(discard, last), color="#EEEEEE", zorder=0, label="Discarded start")
    quantity = _quantity(shown, about.meaning if about else "", name)
    label(axes, "", textwrap.fill(with_unit(quantity, unit), 20))


def _quantity(shown: Overlay, meaning: str, name: str) -> str:
    """The channel's meaning, with its axis named after the wind."""
    quantity, found, axis = meaning.rpartition(" in ")
    if found and axis in ("x", "y"):
        return shown.words.along(axis, quantity[0].lower() + quantity[1:])
    return meaning or shown.words.name(name)


PLOT = Plot("The time histories of one sample of one or more cases", draw, options=_OPTIONS)
