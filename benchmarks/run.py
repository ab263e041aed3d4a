"""Runs the benchmarks and writes docs/methods/benchmarks.md: `python benchmarks/run.py [MODULE ...]`.

Naming modules replaces only their sections. Leave the machine alone while it runs. With --avx2 it holds every
library to AVX2, peers included, and only prints.
"""

import datetime
import os
import pickle
import platform
import subprocess
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

from harness import Row
from numba.core.codegen import get_host_cpu_features

from windbook.tracker.run.pools import usable_cores
from windbook.tracker.run.subprocess_object import ONE_THREAD
from windbook.tracker.run.worker.provenance import machine

HERE = Path(__file__).parent
PAGE = HERE.parent / "docs" / "methods" / "benchmarks.md"
MARK = "<!-- Everything below is written by benchmarks/run.py. -->\n"
TITLES = {
    "hysteretic": "The hysteretic solver",
    "campaigns": "Whole campaigns",
    "mirror": "Running with MLflow",
    "torsion": "The torsion solver",
    "frame": "The frame solver",
    "modal": "The modal solver",
    "scale": "The tracker at scale",
    "own_work": "Your own code and results",
    "readers": "Data files and wind models",
    "reliability": "Reliability sampling",
}
# Holds numba, NumPy and OpenBLAS to the instructions of a processor without AVX-512.
AVX2 = {
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma,+bmi,+bmi2,+f16c,+lzcnt,+popcnt,+sse4.2",
    "NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR",
    "OPENBLAS_CORETYPE": "Haswell",
}
MEASURE = """
import importlib, pickle, sys, harness
pickle.dump(harness.show(importlib.import_module(sys.argv[1]).measure()), open(sys.argv[2], "wb"))
"""


def measure(module: str, env: dict[str, str]) -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        result = Path(folder, "rows")
        command = [sys.executable, "-c", MEASURE, module, str(result)]
        subprocess.run(command, cwd=HERE, env=os.environ | ONE_THREAD | env, check=True)
        return pickle.loads(result.read_bytes())


def number(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.10g}"


def cost(value: float, unit: str) -> str:
    if unit == "s" and value < 1:
        value, unit = (1e3 * value, "ms") if value >= 1e-3 else (1e6 * value, "µs")
    return f"{number(value)} {unit}"


def section(module: str) -> str:
    header = ["Work", "Against", "Ours", "Theirs", "Ratio", "Notes"]
    lines = [header, ["---"] * len(header)]
    for row in measure(module, {}):
        costs = cost(row.ours, row.unit), cost(row.theirs, row.unit)
        lines.append([row.work, row.peer, *costs, f"**{number(row.ratio)}**", row.note])
    table = "".join(f"| {' | '.join(line)} |\n" for line in lines)
    return f"{TITLES[module]}\n\n`benchmarks/{module}.py`, {hardware()}.\n\n{table}"


def hardware() -> str:
    vectors = ", with AVX-512" if "+avx512f" in get_host_cpu_features() else ""
    return (
        f"on {datetime.date.today()}: {usable_cores()} logical cores of {machine('hysteretic')['cpu']}{vectors}; "
        f"Python {platform.python_version()}, numba {version('numba')}"
    )


def replace_section(module: str, text: str) -> None:
    introduction, _, generated = PAGE.read_text(encoding="utf-8").partition(MARK)
    sections = {old.partition("\n")[0]: old for old in generated.split("\n## ")[1:]} | {TITLES[module]: text}
    body = "".join(f"\n## {sections[title]}" for title in TITLES.values() if title in sections)
    PAGE.write_text(introduction + MARK + body, encoding="utf-8")


if __name__ == "__main__":
    names = [name for name in sys.argv[1:] if name != "--avx2"]
    if unknown := set(names) - set(TITLES):
        sys.exit(f"There is no benchmark {min(unknown)}. Choose from: {', '.join(TITLES)}.")
    for name in names or TITLES:
        if "--avx2" in sys.argv:
            measure(name, AVX2)
        else:
            replace_section(name, section(name))
