"""Parquet files."""

import io

import numpy as np

from windbook.solvers.base.files import check_bytes
from windbook.solvers.readers.account import PART_LEFT_OUT, Entry
from windbook.solvers.readers.headings import DataColumn
from windbook.solvers.readers.table import DataTable, NoTableError, check_size


def read_parquet(content: bytes, name: str) -> DataTable:
    """A unit comes from a column's name, or from `unit` or `units` in its metadata."""
    import pyarrow as pa
    from pyarrow import parquet, types

    file = parquet.ParquetFile(io.BytesIO(content))
    parts = file.metadata
    check_size(name, parts.num_rows * parts.num_columns)
    check_bytes(
        f"{name}, unpacked,", sum(parts.row_group(i).total_byte_size for i in range(parts.num_row_groups))
    )
    whole = file.read(use_threads=False)
    flat = [index for index, field in enumerate(whole.schema) if not types.is_nested(field.type)]
    if not flat or not whole.num_rows:
        raise NoTableError(f"{name} holds no rows of numbers or text; check that it is the right file")
    table = whole.select(flat)
    values = np.full((table.num_columns, table.num_rows), np.nan)
    columns = []
    for own, field, cells in zip(values, table.schema, table.columns, strict=True):
        if types.is_integer(field.type) or types.is_floating(field.type) or types.is_decimal(field.type):
            own[:] = cells.cast(pa.float64(), safe=False).to_numpy()
        column, stated = DataColumn.parse(field.name), field.metadata or {}
        unit = stated.get(b"unit") or stated.get(b"units")
        columns.append(column.with_unit(unit.decode()) if unit else column)
    account = tuple(
        Entry(
            f"column {field.name}", "left out, because it holds lists or records; flatten it", PART_LEFT_OUT
        )
        for field in whole.schema
        if types.is_nested(field.type)
    )
    return DataTable(
        name,
        "Parquet",
        tuple(columns),
        values,
        lines=np.arange(1, table.num_rows + 1),
        cells=lambda index: table.column(index).cast(pa.string()).fill_null("").to_pylist(),
        account=account,
    )
