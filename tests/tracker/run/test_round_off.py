"""Round-off is no difference between a stored result and the same one solved again."""

import json

import pytest

from windbook.solvers.hysteretic.presets import PRESETS
from windbook.tracker.run.replay import TOLERANCE, largest_difference
from windbook.tracker.run.worker.batch import Batch, solve_batch


@pytest.mark.parametrize(("speed", "differs"), [(10, False), (90, True)])
def test_a_percent_of_energy_counts_only_where_the_building_yields(speed, differs):
    case = {
        "building": PRESETS["building"]["steel-60"],
        "hysteresis": PRESETS["hysteresis"]["model-3"],
        "load": {"kind": "wind", "speed": speed},
        "sampling": {"samples": 1},
    }
    solved = solve_batch(Batch("hysteretic", 2, {"one": json.dumps(case)}), {})
    computed = solved.outcomes["one"].metrics
    stored = json.loads(computed)
    stored["energy_x"] *= 1.01
    found = largest_difference(json.dumps(stored), computed, None, solved.floors)
    assert (found.relative > TOLERANCE) is differs
