"""The two Parquet files of a batch: per-sample values and curves. Undefined values are null."""

import io
from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from windbook.solvers.base.arrays import Array
from windbook.tracker.run.worker.reduce import PSEUDO


def encode_samples(cases: Mapping[str, Mapping[str, Array]]) -> bytes:
    """Columns: case_id, sample, each sampled metric, and any pseudo-values."""
    counts = [len(next(iter(samples.values()))) for samples in cases.values()]
    columns = {}
    for name in dict.fromkeys(name for samples in cases.values() for name in samples):
        parts = [
            samples[name] if name in samples else np.full(count, np.nan)
            for samples, count in zip(cases.values(), counts, strict=True)
        ]
        columns[name] = np.concatenate(parts)
    return encode_sample_columns(list(cases), counts, columns)


def encode_sample_columns(
    case_ids: Sequence[str], counts: Sequence[int], columns: Mapping[str, Array]
) -> bytes:
    """Each column holds the samples of all the cases, one case after another."""
    numbers = np.concatenate([np.arange(count, dtype=np.int64) for count in counts])
    own = {"case_id": _repeated(case_ids, counts), "sample": _numbers(numbers)}
    return _encode(own | {name: _numbers(values) for name, values in columns.items()})


def encode_series(cases: Mapping[str, Mapping[str, tuple[Array, Array]]]) -> bytes:
    """Columns: case_id, name, position, value."""
    curves = [(case_id, name, *curve) for case_id, series in cases.items() for name, curve in series.items()]
    case_ids, names, positions, values = zip(*curves, strict=True)
    counts = [len(part) for part in positions]
    return _encode(
        {
            "case_id": _repeated(case_ids, counts),
            "name": _repeated(names, counts),
            "position": _numbers(np.concatenate(positions)),
            "value": _numbers(np.concatenate(values)),
        }
    )


def split_by_case(content: bytes) -> dict[str, pa.Table]:
    """Each case's rows, without the case_id column and the pseudo-values."""
    table = pq.ParquetFile(pa.BufferReader(content)).read(use_threads=False)
    case_ids = table["case_id"].to_pylist()
    starts = [row for row, case_id in enumerate(case_ids) if not row or case_id != case_ids[row - 1]]
    rest = table.drop_columns(["case_id", *(name for name in table.column_names if name.endswith(PSEUDO))])
    return {
        case_ids[a]: rest.slice(a, b - a) for a, b in zip(starts, [*starts[1:], len(case_ids)], strict=False)
    }


def case_rows(path: Path, case_id: str) -> pa.Table:
    """One case's rows, without the case_id column."""
    return _split_file(path)[case_id]


@lru_cache(maxsize=4)
def _split_file(path: Path) -> dict[str, pa.Table]:
    return split_by_case(path.read_bytes())


# Arrays are built from buffers because `pyarrow.array` imports pandas, which would delay every worker.
def _numbers(values: Any) -> pa.Array:
    valid = np.packbits(~np.isnan(values), bitorder="little")
    buffers = [pa.py_buffer(valid), pa.py_buffer(values)]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)


def _repeated(texts: Sequence[str], counts: Sequence[int]) -> pa.Array:
    encoded = [text.encode() for text in texts]
    offsets = np.concatenate([[0], np.repeat([len(text) for text in encoded], counts).cumsum()]).astype(
        np.int32
    )
    data = b"".join(text * count for text, count in zip(encoded, counts, strict=True))
    return pa.StringArray.from_buffers(len(offsets) - 1, pa.py_buffer(offsets), pa.py_buffer(data))


def _encode(columns: Mapping[str, pa.Array]) -> bytes:
    sink = io.BytesIO()
    table = pa.Table.from_arrays(list(columns.values()), names=list(columns))
    pq.write_table(table, sink, use_dictionary=["case_id", "name", "sample"], write_statistics=["case_id"])
    return sink.getvalue()
