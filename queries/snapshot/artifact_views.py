"""The `samples`, `pseudo_values` and `series` views, which read the batches' Parquet files in place.

They can be far larger than everything else, so they are not copied into the snapshot. DuckDB may
open no file, so Arrow reads them for it. With the prefix `all_`, they hold superseded results too.
"""

from typing import Any

import pyarrow as pa
import pyarrow.dataset as ds
from pyarrow.fs import LocalFileSystem

from windbook.queries.snapshot.layout import SnapshotLayout
from windbook.queries.snapshot.sqltext import identifier, string
from windbook.queries.snapshot.views import shared_names
from windbook.tracker.run.worker.reduce import PSEUDO
from windbook.tracker.store import Store

SERIES = [("name", pa.string()), ("position", pa.float64()), ("value", pa.float64())]


def create_samples(connection: Any, layout: SnapshotLayout, store: Store, view: str) -> None:
    """`pseudo_values` is like `samples`, with a solver's pseudo-values wherever it gave any."""
    names, parts = shared_names(layout), []
    suffixes = (PSEUDO, "") if view == "pseudo_values" else ("",)
    for number, (solver, columns) in enumerate(layout.columns.items()):
        sampled = [column.name for column in columns if column.sampled]
        fields = [
            ("sample", pa.int64()),
            *((name + end, pa.float64()) for name in sampled for end in suffixes),
        ]
        rows = _rows(connection, store, view, "samples", number, fields, f"solver = {string(solver)}")
        metrics = "".join(
            f", coalesce({', '.join(identifier(name + end) for end in suffixes)}) AS {identifier(names[solver, name])}"
            for name in sampled
        )
        parts.append(f"SELECT case_id, sample {metrics} FROM {rows}")
    empty = "SELECT NULL::VARCHAR AS case_id, NULL::BIGINT AS sample WHERE false"
    connection.execute(f"CREATE TEMP VIEW {view} AS {' UNION ALL BY NAME '.join(parts) or empty}")


def create_series(connection: Any, layout: SnapshotLayout, store: Store, view: str) -> None:
    rows = _rows(connection, store, view, "series", 0, SERIES, "true")
    connection.execute(f"CREATE TEMP VIEW {view} AS SELECT case_id, name, position, value FROM {rows}")


def _rows(
    connection: Any, store: Store, view: str, kind: str, part: int, fields: list[Any], which: str
) -> str:
    """A batch's file may also hold cases that another run finished first; the join leaves those out."""
    prefix = "all_" * view.startswith("all_")
    found = connection.execute(
        f"SELECT DISTINCT {kind} FROM {prefix}case_artifacts WHERE {which} AND {kind} NOT NULL"
    )
    digests = sorted(digest for (digest,) in found.fetchall())
    dataset = ds.FileSystemDataset.from_paths(
        [str(store.verified(digest)) for digest in digests],
        schema=pa.schema([("case_id", pa.string()), *fields, ("#file", pa.string())]),
        format=ds.ParquetFileFormat(),
        filesystem=LocalFileSystem(),
        partitions=[ds.field("#file") == digest for digest in digests],
    )
    connection.register(f"#{view}_{part}", dataset)
    return f"""(SELECT f.* FROM "#{view}_{part}" f
                SEMI JOIN {prefix}case_artifacts c ON c.case_id = f.case_id AND c.{kind} = f."#file")"""
