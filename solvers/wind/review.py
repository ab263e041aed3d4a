"""Whether a record or a storm suits the building that it is put on. Every solver asks the same questions."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from windbook.solvers.base.arrays import Floats
from windbook.solvers.base.errors import ParameterError, blaming
from windbook.solvers.base.notices import Notice, NoticeKind
from windbook.solvers.base.sampling import Sampling
from windbook.solvers.wind.pod.load import PodLoad
from windbook.solvers.wind.pod.model_file import read_header
from windbook.solvers.wind.pod.tabulated import review_spectra
from windbook.solvers.wind.record import AXES, MeasuredLoad, RecordLoad, starts_static

Load = MeasuredLoad | PodLoad

COARSE_ROWS = 0.1
"""Cycles of a mode between two rows, at which straight lines lose 3% of its resonance."""
COARSE_STEP = 0.2
"""The same for a solver's own step, at which they lose 12%."""
SAME_DIRECTION, SAME_SECTOR = 0.5, 11.25
OTHER_SIZE = 0.1
START_UP_GAIN = 1.1
FADED = 0.05
MINOR_MODE = 0.1

START_UP = NoticeKind(
    "start-up",
    "The building starts from rest, so the first load arrives as a blow, and that raises a peak by over 10%.",
    'Give a record `initial = "static"`. Or give the load a `ramp`, or raise `sampling.discard`.',
)
LOAD_BAND = NoticeKind(
    "load-band",
    "The load holds no energy at one of the building's fundamental modes, so its resonance is missing.",
    "Use data that reach higher frequencies, or raise `load.cutoff`. Check the scale and the speeds.",
)
LOAD_STEP = NoticeKind(
    "load-step",
    "The solver takes the load at a step too long for one of the building's two lowest modes.",
    "Lower `sampling.dt`.",
)
ROWS_COARSE = NoticeKind(
    "rows-coarse",
    "A record has under 10 rows to a cycle of a fundamental mode. Straight lines between rows weaken its resonance.",
    "Use a record that was sampled faster; a shorter `sampling.dt` does not help. Low speeds are worst.",
)
DIRECTION_UNTESTED = NoticeKind(
    "direction-untested",
    "The wind data have no test at the direction asked for, so the result is that of another direction.",
    "Set `load.direction` to a tested direction, or calibrate a model from more of them.",
)
MODEL_HEIGHT = NoticeKind(
    "model-height",
    "The wind data are of a building over 10% taller or shorter than this one, and are not rescaled.",
    "Check the `scale` of the test, and the building's height.",
)
FACE_WIDTH = NoticeKind(
    "face-width",
    "The synthetic wind takes `building.width` as the face that it meets, and from this direction it meets another.",
    "Give the width across this wind as `building.width`, or use a model from a test.",
)
LOAD_UNUSED = NoticeKind(
    "load-unused",
    "A record names a channel that the solver has no mode for.",
    "Remove the key, or use a solver that twists, such as `torsion` or `modal`.",
)
TORQUE_SCALE = NoticeKind(
    "torque-scale",
    "A record's forces and times are scaled as a model's would be, and its torque takes the factor of the forces.",
    "Give `scale`, `test_speed` and `speed`, which set all three factors. Or give `torque_scale`.",
)
SPEED_MISSING = NoticeKind(
    "speed-missing",
    "A record has a `scale` or a `test_speed` but no `speed`, so the building meets a wind of the test's own speed.",
    "Give `load.test_speed`, and the design speed as `load.speed`.",
)


def review_load(
    load: Load, height: float | None, *, reliability: bool, axes: Sequence[str] = AXES
) -> Iterator[Notice]:
    """Notices about the load itself, for a building that moves along `axes`. Refuses one with no force."""
    if not set(axes) & set(load.loaded_axes):
        raise _no_force(load, axes)
    if isinstance(load, MeasuredLoad) and load.speed is None and load.time_scale == 1:
        yield from _review_speed(load)
    if isinstance(load, PodLoad):
        yield from _review_model(load, height, SAME_SECTOR if reliability else SAME_DIRECTION)
    elif isinstance(load, RecordLoad) and load.torque is not None:
        if "torque" not in axes:
            yield LOAD_UNUSED(
                "this solver has no mode in torsion, so the torque is not used; remove load.torque"
            )
        elif load.torque_scale is None and abs(load.force_scale) > 1 and load.time_scale > 1:
            yield TORQUE_SCALE(
                f"the torque takes force_scale = {load.force_scale:g}, though a model's torque grows by its "
                "length scale more than its forces do; give load.scale, test_speed and speed, or torque_scale"
            )


def _review_speed(load: MeasuredLoad) -> Iterator[Notice]:
    if load.scale != 1 or load.test_speed:
        also = "" if load.test_speed else "load.test_speed, and "
        yield SPEED_MISSING(
            f"the building meets a wind of the test's own speed; give {also}the design speed as load.speed"
        )


def _no_force(load: Load, axes: Sequence[str]) -> ParameterError:
    lacking = f"there is no force along {' or '.join(axis for axis in axes if axis != 'torque')}"
    if isinstance(load, MeasuredLoad):
        key = "load.file" if load.force_scale else "load.force_scale"
        return ParameterError(
            key, f"{lacking}: what is taken from {load.file.name} is zero; check the columns"
        )
    if load.model is not None and load.factor:
        return ParameterError(
            "load.model", f"{lacking} in {load.model.name}; calibrate it again from forces or base moments"
        )
    return ParameterError("load.factor", f"{lacking}; raise it, or the coefficients of the synthetic field")


def _review_model(load: PodLoad, height: float | None, tolerance: float) -> Iterator[Notice]:
    if load.spectrum_file is not None:
        with blaming("load.spectrum_file"):
            yield from review_spectra(load.spectrum_file, load.spectrum_sheet)
    if load.model is None:
        return
    header = read_header(load.model)
    number, gap = header.nearest(load.direction)
    if gap > tolerance:
        yield DIRECTION_UNTESTED(
            f"the wind model was tested only at {', '.join(f'{test.direction:g}' for test in header.tested)} "
            f"degrees, so {load.direction:.4g} takes the loads of {header.tested[number].direction:g}; "
            "choose a tested load.direction"
        )
    yield from review_height(header.height, height)


def review_height(tested: float | None, height: float | None) -> Iterator[Notice]:
    if tested and height and abs(height / tested - 1) > OTHER_SIZE:
        yield MODEL_HEIGHT(
            f"the wind data are of a building {tested:.4g} m high, and this one is {height:.4g} m; the loads "
            "are spread by relative height and not rescaled, so check the test's scale"
        )


def face_width(width: float, depth: float, direction: float) -> float:
    """The width across the wind of a plan that measures `width` along x and `depth` along y."""
    angle = math.radians(direction)
    return round(abs(math.cos(angle)) * width + abs(math.sin(angle)) * depth, 9)


def review_face(load: Load, width: float | None, depth: float | None) -> Iterator[Notice]:
    """For a solver whose synthetic storms meet `width` from every direction. A square plan is in order."""
    if isinstance(load, PodLoad) and load.model is None and width and depth:
        face = face_width(width, depth, load.direction)
        if min(abs(face / width - 1), abs(depth / width - 1)) > OTHER_SIZE:
            yield FACE_WIDTH(
                f"wind from {load.direction:.4g} degrees meets a face {face:.3g} m wide, but its load is that "
                f"of a face of {width:.4g} m; give the width across this wind as building.width"
            )


def review_band(
    load: Load, frequencies: Sequence[float], step: float, width: float = 1.0
) -> Iterator[Notice]:
    """Whether the load reaches the fundamental `frequencies` (Hz), if it is taken every `step` seconds.

    `width` is the face that a synthetic storm meets.
    """
    highest = load.highest_frequency(width) if isinstance(load, PodLoad) else load.highest_frequency
    rows = load.spacing if isinstance(load, MeasuredLoad) and load.is_sampled else 0.0
    mode = max(frequencies)
    if highest < mode:
        remedy = (
            "raise load.cutoff" if getattr(load, "cutoff", None) == highest else "check its scale and speed"
        )
        yield LOAD_BAND(
            f"the load ends at {highest:.3g} Hz, below the building's mode at "
            f"{min(one for one in frequencies if one > highest):.3g} Hz, so that resonance is missing and "
            f"accelerations are too low; use data that reach it, or {remedy}"
        )
    elif mode * rows > COARSE_ROWS:
        yield ROWS_COARSE(
            f"the record's rows are {rows:.3g} s apart at this speed, which weakens the resonance at {mode:.3g} Hz "
            f"by {_loss(mode * rows):.0%}; use a load.file with rows at most {COARSE_ROWS / mode:.2g} s apart"
        )
    mode = sorted(frequencies)[:2][-1]
    if mode * step > (COARSE_ROWS if rows else COARSE_STEP) and step > 1.01 * rows:
        effect = "leaves out" if mode * step >= 0.5 else f"takes {_loss(mode * step):.0%} off"
        yield LOAD_STEP(
            f"taking the load every {step:.3g} s {effect} the resonance at {mode:.3g} Hz; "
            f"lower sampling.dt to {COARSE_ROWS / mode:.2g} s or less"
        )


def _loss(cycles: float) -> float:
    """The share of a harmonic that is lost by drawing straight lines between rows this many cycles apart."""
    return float(1 - np.sinc(cycles) ** 2)


def review_start(
    load: Load, sampling: Sampling, omega: Floats, damping: Floats, modal_loads: Callable[[], Floats]
) -> Iterator[Notice]:
    """Whether starting from rest governs a peak, judged on the building's linear modes.

    `modal_loads` gives the first sample's loads on modes of unit mass, as (modes, steps + 1).
    """
    if starts_static(load) or load.ramp or np.exp(-damping * omega * sampling.discard).max() < FADED:
        return
    from windbook.solvers.wind.oscillators import respond

    loads, kept = modal_loads(), slice(sampling.discarded_steps, None)
    rest, settled = (
        np.abs(respond(loads, omega, np.minimum(damping, 0.99), sampling.dt, start))[..., kept].max(axis=-1)
        for start in (False, True)
    )
    governs = (rest > START_UP_GAIN * settled) & (rest > MINOR_MODE * rest.max(axis=1, keepdims=True))
    if governs.any():
        what = " and ".join(np.array(["displacement", "acceleration"])[governs.any(axis=1)])
        remedy = 'set load.initial = "static"' if isinstance(load, MeasuredLoad) else "give load.ramp"
        yield START_UP(
            f"the building starts from rest, so the first load arrives as a blow, which governs its peak {what}; "
            f"unless that is meant, {remedy}"
        )
