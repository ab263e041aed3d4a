"""What is to be ingested, as a file: a DataFrame is written as Parquet, and read like any other."""

import io
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from windbook.solvers.base.errors import InputError
from windbook.solvers.base.files import InputFile
from windbook.solvers.readers import read_columns
from windbook.solvers.readers.table import DataTable

FRAME_NAME = "DataFrame"


def table_file(table: Any) -> InputFile:
    if isinstance(table, str | Path):
        return InputFile.from_path(table, Path(table).name.encode(errors="replace").decode())
    import pandas as pd

    frame = table.to_pandas() if hasattr(table, "to_pandas") else table
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"expected a file's path or a DataFrame, not a {type(table).__name__}")
    if frame.empty:
        raise InputError("the DataFrame has no rows; there is nothing to ingest")
    units = frame.attrs.get("units", {})
    frame = frame.reset_index(drop=not any(frame.index.names), allow_duplicates=True)
    names = [
        " ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name in frame.columns
    ]
    for name in {name for name in names if names.count(name) > 1}:
        raise InputError(f"the DataFrame has two columns called {name}; rename one")
    frame = frame.set_axis([f"{name} [{units[name]}]" if name in units else name for name in names], axis=1)
    for name, kind in zip(frame.columns, frame.dtypes, strict=True):
        if not pd.api.types.is_numeric_dtype(kind):  # Parquet cannot mix words and numbers, as a sheet can.
            frame[name] = frame[name].astype(object).map(str, na_action="ignore").astype("string")
    sink = io.BytesIO()
    frame.to_parquet(sink, index=False)
    return InputFile.from_bytes(sink.getvalue(), FRAME_NAME)


def read_source(file: InputFile, sheet: str | None) -> DataTable:
    """A typed table may keep numbers as text, as MLflow does its parameters. They count as they would in a CSV file."""
    table = read_columns(file, sheet)
    if table.format != "Parquet":
        return table
    import pandas as pd

    values = table.values.copy()
    for index in set(range(len(table.columns))).difference(table.numeric):
        cells = np.array(table.text(index), dtype=object)
        is_number = np.isfinite(pd.to_numeric(cells, errors="coerce"))
        if 2 * is_number.sum() > np.count_nonzero(cells):
            values[index, is_number] = cells[is_number].astype(float)
    return replace(table, values=values)
