"""Converts many plainly written lines at once, in compiled code. Both parsers round correctly."""

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.readers.delimited.dialect import Dialect

_FEW_CELLS = 2000


def convert(lines: list[str], dialect: Dialect, width: int, numeric: list[int]) -> Array | None:
    """The `numeric` columns as (columns, lines), or None if any line needs a closer look."""
    if len(lines) * width < _FEW_CELLS:
        return None
    if dialect.delimiter and lines[0].count(dialect.delimiter) >= width:
        lines = [line.rstrip(dialect.delimiter + " ") for line in lines]
    text = "\n".join(lines).replace("D", "E").replace("d", "e")
    try:
        block = (_separated if dialect.delimiter else _spaced)(text, dialect, width, numeric)
    except ValueError:
        return None
    return block if block.shape == (len(numeric), len(lines)) else None


def _separated(text: str, dialect: Dialect, width: int, numeric: list[int]) -> Array:
    import pyarrow as pa
    from pyarrow import csv

    content, wanted = text.encode(), list(map(str, numeric))
    table = csv.read_csv(
        pa.BufferReader(content),
        csv.ReadOptions(
            column_names=list(map(str, range(width))), use_threads=False, block_size=len(content) + 1
        ),
        csv.ParseOptions(delimiter=dialect.delimiter),
        csv.ConvertOptions(
            include_columns=wanted,
            column_types=dict.fromkeys(wanted, pa.float64()),
            null_values=[],
            decimal_point=dialect.decimal,
        ),
    )
    # Reading the buffers spares the import of pandas that `to_numpy` would set off.
    arrays = (column.combine_chunks() for column in table.columns)
    return np.array([np.frombuffer(array.buffers()[1], count=len(array)) for array in arrays])


def _spaced(text: str, dialect: Dialect, width: int, numeric: list[int]) -> Array:
    if dialect.decimal == ",":
        text = text.replace(".", "?").replace(",", ".")
    lines = text.split("\n")
    if len(numeric) == width:
        return np.loadtxt(lines, comments=None, ndmin=2).T
    kinds = dict.fromkeys(range(width), "U1") | dict.fromkeys(numeric, "f8")
    rows = np.loadtxt(lines, np.dtype(",".join(kinds.values())), comments=None, ndmin=1)
    return np.array([rows[f"f{column}"] for column in numeric])
