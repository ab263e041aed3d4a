"""The rows of frame.py that show how the default analysis grows with the size of a frame.

Each frame has a process of its own, so that the peak memory is its own. The times run from the model file's text to
the result, with the kernels loaded.
"""

import json
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from harness import Row

from windbook.solvers.base.files import InputFile
from windbook.solvers.frame.parameters import FrameCase
from windbook.solvers.frame.solver import FrameSolver

# Bays in x and in y, and a speed at which the frame yields and s_p is near 1, where its bounds matter most.
SIZES = ((2, 1, 70), (3, 3, 85), (5, 6, 100))
TOWER = """
p_delta = true
materials.steel = {{ E = 200e9, fy = 345e6, density = 7850 }}

[sections]
c0 = {{ material = "steel", shape = "box", depth = 0.5, width = 0.5, flange = 0.04, web = 0.04 }}
c1 = {{ material = "steel", shape = "box", depth = 0.5, width = 0.5, flange = 0.03, web = 0.03 }}
c2 = {{ material = "steel", shape = "box", depth = 0.5, width = 0.5, flange = 0.02, web = 0.02 }}
b0 = {{ material = "steel", shape = "I", depth = 0.75692, width = 0.2667, flange = 0.019304, web = 0.013843 }}
b1 = {{ material = "steel", shape = "I", depth = 0.67818, width = 0.254, flange = 0.016256, web = 0.011684 }}
b2 = {{ material = "steel", shape = "I", depth = 0.60198, width = 0.178816, flange = 0.014986, web = 0.010922 }}

[tower]
bays_x = {}
bays_y = {}
dead = 4500
live = 600
tiers = [
    {{ stories = 7, height = 3.96, sections = {{ columns = "c0", beams = "b0" }} }},
    {{ stories = 7, height = 3.96, sections = {{ columns = "c1", beams = "b1" }} }},
    {{ stories = 6, height = 3.96, sections = {{ columns = "c2", beams = "b2" }} }},
]
"""


def analyse(bays_x: int, bays_y: int, speed: float, method: str, duration: float = 600) -> dict[str, float]:
    """The comment makes each method's model a new file, so that it shares no mesh with the other."""
    text = TOWER.format([6.1] * bays_x, [6.1] * bays_y) + f"# {method}"
    solver, start = FrameSolver(), time.process_time()
    case = FrameCase.model_validate(
        {
            "building": {"file": InputFile.from_bytes(text.encode(), "tower.toml")},
            "analysis": {"method": method},
            "load": {"kind": "pod", "speed": speed, "direction": 270, "ramp": duration / 10},
            "sampling": {"duration": duration},
        }
    )
    (result,) = solver.solve([case])
    found = {"seconds": time.process_time() - start, "price": solver.cost(case)}
    return found | {name: float(result.samples[name][0]) for name in ("s_e", "s_p", "s_p_gap")}


def size_rows() -> Iterator[Row]:
    for bays_x, bays_y, speed in SIZES:
        command = [sys.executable, __file__, *map(str, (bays_x, bays_y, speed))]
        elastic, default, megabytes = json.loads(
            subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
        )
        members = 20 * (3 * bays_x * bays_y + 2 * (bays_x + bays_y) + 1)
        yield Row(
            f"s_e, s_p and AFNA of a 20-story space frame of {members:,} members, 600 s at {speed} m/s",
            "its elastic analysis",
            default["seconds"],
            elastic["seconds"],
            note=f"{default['seconds'] / elastic['seconds']:.1f} times as long, {1e3 * default['seconds'] / members:.1f} ms "
            f"a member; s_e {default['s_e']:.3f}, s_p {default['s_p']:.4f} with a gap of {100 * default['s_p_gap']:.1g}%; "
            f"peak memory {megabytes:,.0f} MB; "
            f"`--dry-run` prices them at {default['price']:.2g} and {elastic['price']:.2g} s",
        )


if __name__ == "__main__":
    analyse(1, 1, 100, "afna", duration=30)
    both = [analyse(*map(int, sys.argv[1:]), method) for method in ("elastic", "afna")]
    kilobytes = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    print(json.dumps([*both, kilobytes * 1024 / 1e6]))
