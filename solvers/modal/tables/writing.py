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
    return {"kind": "record"} | _channels(("x", "y", "torque"), forces, step)


def balance_table(moments: Array, step: float) -> dict[str, Any]:
    """The load table of a balance that measured `moments`, which are (3, rows)."""
    return {"kind": "balance"} | _channels(("moment_x", "moment_y", "torque"), moments, step)


def _channels(keys: Sequence[str], values: Array, step: float) -> dict[str, Any]:
    content, columns = io.BytesIO(), dict[str, Any](zip(keys, values, strict=True))
    np.savez(content, t=step * np.arange(values.shape[-1]), **columns)
    return {"file": InputFile.from_bytes(content.getvalue(), "loads.npz")} | {key: key for key in keys}
