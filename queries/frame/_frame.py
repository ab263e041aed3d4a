"""A stored frame case, for the figures that take --case."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import pandas as pd

from windbook.queries.general._overlay import case_title
from windbook.queries.options import CASE, SAMPLE, NothingToShowError, Option, Options
from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.words import capitalized
from windbook.solvers.base.arrays import Floats
from windbook.solvers.frame.parameters import FrameCase
from windbook.tracker.run import replay

if TYPE_CHECKING:
    from windbook.solvers.frame.trace import Trace

SECTION_OPTIONS = (
    CASE,
    SAMPLE,
    Option(
        "element",
        "Which element, from 1, as frame-plastic numbers them; by default the most yielded",
        type=int,
    ),
    Option("section", "Which of its five sections, from 1; by default the most yielded", type=int),
)


def frame_case(snapshot: Snapshot, options: Options, *methods: str) -> FrameCase:
    """Given `methods`, the case must be one of them, under a storm."""
    solver, case = replay.load_case(snapshot.workspace, options["case"])
    if not isinstance(case, FrameCase):
        raise NothingToShowError(
            f"this figure is of a frame case, and {options['case']} is a {solver.name} one"
        )
    if methods and (case.analysis.method not in methods or case.load.kind == "static"):
        raise NothingToShowError(
            f'this figure needs a history, so a storm with analysis.method = "{methods[0]}"; '
            f"{options['case']} has a {case.load.kind} load and the method {case.analysis.method}"
        )
    return case


def stored_curves(snapshot: Snapshot, options: Options) -> tuple[FrameCase, pd.DataFrame, str]:
    """The case, its series as columns by position, and a title."""
    case, prefix = frame_case(snapshot, options), options["case"].strip().lower()
    found = snapshot.rows(
        "SELECT case_id, collapsed FROM frame_results WHERE starts_with(case_id, ?)", [prefix]
    )
    if not found:
        raise NothingToShowError(
            f"the chosen campaigns have no result for {prefix}; see `windbook show {prefix}`"
        )
    series = snapshot.frame(
        "SELECT name, position, value FROM series WHERE case_id = ?", [found[0]["case_id"]]
    )
    title = capitalized(case_title(snapshot, prefix) or case.analysis.method)
    title += f", mean of {case.sampling.samples} samples" * (case.sampling.samples > 1)
    title += ", collapsed" * bool(found[0]["collapsed"])
    return case, series.pivot(index="position", columns="name", values="value"), title


def roof_history(snapshot: Snapshot, options: Options, *methods: str) -> tuple[Mapping[str, Floats], str]:
    """A sample's history, and a title that tells of a collapse."""
    case = frame_case(snapshot, options, *methods)
    history = replay.history(snapshot.workspace, options["case"], options["sample"])
    return history, history_title(snapshot, options, case, history)


def history_title(
    snapshot: Snapshot, options: Options, case: FrameCase, history: Mapping[str, Floats]
) -> str:
    return _title(snapshot, options, len(history["time"]) <= case.sampling.steps, history["time"])


def section_trace(snapshot: Snapshot, options: Options) -> tuple["Trace", str]:
    case = frame_case(snapshot, options, "afna")
    from windbook.solvers.frame.trace import trace  # This loads the compiled kernels.

    traced = trace(case, options["sample"], options["element"], options["section"])
    section = traced.section
    place = f"element {section.element} (member {section.member}), section {section.section}, {section.model}"
    return traced, f"{_title(snapshot, options, traced.collapsed, traced.time)}: {place}"


def _title(snapshot: Snapshot, options: Options, collapsed: bool, time: Floats) -> str:
    return case_title(snapshot, options["case"], options["sample"]) + (
        f", up to its collapse at {time[-1]:g} s" if collapsed and len(time) else ""
    )
