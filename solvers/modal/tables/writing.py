"""Tables and records as files in memory, for cases that are made by a program."""

import csv
import io
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.files import InputFile


def table_file(name: str, rows: Sequence[Mapping[str, Any]]) -> InputFile:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    return InputFile.from_bytes(text.getvalue().encode(), name)


def record_table(forces: Array, step: float) -> dict[str, Any]:
    """The load table of a record of `forces`, which are (3, floors, rows)."""
    content = io.BytesIO()
    np.savez(content, t=step * np.arange(forces.shape[2]), Fx=forces[0], Fy=forces[1], Mz=forces[2])
    file = InputFile.from_bytes(content.getvalue(), "forces.npz")
    return {"kind": "record", "file": file, "x": "Fx", "y": "Fy", "torque": "Mz"}
