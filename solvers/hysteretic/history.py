"""One sample's time history."""

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import InputError
from windbook.solvers.hysteretic.ensemble import final_oscillator
from windbook.solvers.hysteretic.kernels.lanes import new_rows
from windbook.solvers.hysteretic.loads.sources import reader
from windbook.solvers.hysteretic.parameters import HystereticCase
from windbook.solvers.hysteretic.response import Oscillator, run_block
from windbook.solvers.hysteretic.soundness import DivergenceError, collapse_times, divergences


@np.errstate(all="ignore")
def history(case: HystereticCase, sample: int) -> dict[str, Array]:
    """Every step from time zero, the discarded start and the mean load included, up to any collapse."""
    count = case.sampling.samples if case.sampling.precision is None else case.sampling.max_samples
    if not 0 <= sample < count:
        raise InputError(f"the case has no sample {sample}; choose one from 0 to {count - 1}")
    oscillator = final_oscillator(case)
    building, law = oscillator.building, oscillator.hysteresis
    (block,) = run_block([[oscillator]], range(sample, sample + 1), detailed=True)
    for cause in divergences(block).values():
        raise DivergenceError(cause)
    q, v, z, acc = np.moveaxis(block.trace[..., 0] * law.scale, 1, 0)
    time = np.round(oscillator.clock.dt * np.arange(len(q)), 12)
    load = _loads(oscillator, sample, time)
    if not oscillator.static:
        acc[0] = load[0] * np.square(2 * np.pi * np.array(building.frequency)) / building.stiffness
    force = building.stiffness * (z + law.alpha * (q - z))
    pairs = {"": q, "vel_": v, "acc_": acc, "z_": z, "force_": force, "load_": load}
    standing = time <= collapse_times(block)[0] + 0.5 * oscillator.clock.dt
    return {"time": time[standing]} | {
        stem + axis: pair[standing, index] for stem, pair in pairs.items() for index, axis in enumerate("xy")
    }


def _loads(oscillator: Oscillator, sample: int, time: Array) -> Array:
    clock, loads = oscillator.clock, np.empty((len(time), 2))
    read = reader((oscillator.source,), range(sample, sample + 1), clock.dt, clock.steps)
    for start, stop in clock.stretches():
        rows = new_rows(2 * (stop - start) + 1, 1)
        read(2 * start, rows)
        loads[start : stop + 1] = rows[::2, 0, :, 0] * oscillator.gains
    return loads + np.outer(oscillator.ramp.at(time), oscillator.mean)
