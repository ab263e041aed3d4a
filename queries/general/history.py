"""One sample's time history, from any solver that offers one."""

from matplotlib.figure import Figure

from windbook.queries.drawing.style import add_legend, force_scale, label, new_figure, outline, with_unit
from windbook.queries.hysteretic._sample import case_title
from windbook.queries.named import Plot
from windbook.queries.options import CASE, SAMPLE, Option, Options
from windbook.queries.snapshot.connection import Snapshot
from windbook.solvers.base.errors import InputError, suggest
from windbook.tracker.run import replay

_MOST_CHANNELS = 12
_OPTIONS = (
    CASE,
    SAMPLE,
    Option(
        "channel", f"A column of `windbook history`; by default, the first {_MOST_CHANNELS}", repeated=True
    ),
    Option("start", "The first time to show, in s", -float("inf"), float),
    Option("end", "The last time to show, in s", float("inf"), float),
)


def draw(snapshot: Snapshot, options: Options) -> Figure:
    solver, case = replay.load_case(snapshot.workspace, options["case"])
    history = replay.history(snapshot.workspace, options["case"], options["sample"])
    time = history.pop(next(iter(history)))
    names = list(dict.fromkeys(options["channel"])) or list(history)[:_MOST_CHANNELS]
    for name in names:
        if name not in history:
            raise InputError(f"--channel: the history has no column {name!r}; {suggest(name, history)}")
    shown = (time >= options["start"]) & (time <= options["end"])
    if shown.sum() < 2:
        raise InputError(f"--start and --end leave nothing of a history from {time[0]:g} to {time[-1]:g} s")
    time, channels = time[shown], {channel.name: channel for channel in solver.channels}
    discard = getattr(getattr(case, "sampling", None), "discard", 0.0)
    columns = 1 if len(names) % 2 or len(names) < 4 else 2
    size = (10 / columns, 1.6 if len(names) > 2 else 2.4)
    figure, panels = new_figure(
        len(names) // columns, columns, title=case_title(options), panel=size, sharex=True
    )
    for axes, name in zip(panels, names, strict=True):
        about, values = channels.get(name), history[name][shown]
        unit = about.unit if about else ""
        scale, unit = force_scale(abs(values).max()) if unit == "N" else (1.0, unit)
        axes.plot(*outline(time, values / scale), linewidth=0.6)
        if discard > time[0]:
            axes.axvspan(time[0], min(discard, time[-1]), color="#EEEEEE", zorder=0, label="Discarded start")
        label(axes, "", with_unit(name, unit), about.meaning if about else "")
        axes.margins(x=0)
    for axes in panels[-columns:]:
        axes.set_xlabel("Time (s)")
    add_legend(figure)
    return figure


PLOT = Plot("The time histories of one sample of a case", draw, options=_OPTIONS)
