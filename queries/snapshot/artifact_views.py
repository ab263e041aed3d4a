"""The `samples` and `series` views, which read the batches' Parquet files in place.

They can be far larger than everything else, so they are not copied into the snapshot. DuckDB may
open no file, so Arrow reads them for it. With the prefix `all_`, they hold superseded results too.
"""

from typing import Any

import pyarrow as pa
import pyarrow.dataset as ds

from windbook.queries.snapshot.layout import SnapshotLayout
from windbook.queries.snapshot.sqltext import identifier, string
from windbook.queries.snapshot.views import shared_names
from windbook.tracker.store import Store

SERIES = [("name", pa.string()), ("position", pa.float64()), ("value", pa.float64())]


def create_samples(connection: Any, layout: SnapshotLayout, store: Store, prefix: str) -> None:
    names, parts = shared_names(layout), []
    for number, (solver, columns) in enumerate(layout.columns.items()):
        sampled = [column.name for column in columns if column.sampled]
        fields = [("sample", pa.int64()), *((name, pa.float64()) for name in sampled)]
        rows = _rows(
            connection, store, prefix, "samples", f"samples_{number}", fields, f"solver = {string(solver)}"
        )
        metrics = "".join(f", {identifier(name)} AS {identifier(names[solver, name])}" for name in sampled)
        parts.append(f"SELECT case_id, sample {metrics} FROM {rows}")
    empty = "SELECT NULL::VARCHAR AS case_id, NULL::BIGINT AS sample WHERE false"
    connection.execute(f"CREATE TEMP VIEW {prefix}samples AS {' UNION ALL BY NAME '.join(parts) or empty}")


def create_series(connection: Any, layout: SnapshotLayout, store: Store, prefix: str) -> None:
    rows = _rows(connection, store, prefix, "series", "series", SERIES, "true")
    connection.execute(
        f"CREATE TEMP VIEW {prefix}series AS SELECT case_id, name, position, value FROM {rows}"
    )


def _rows(
    connection: Any, store: Store, prefix: str, kind: str, name: str, fields: list[Any], which: str
) -> str:
    """A batch's file may also hold cases that another run finished first; the join leaves those out."""
    found = connection.execute(
        f"SELECT DISTINCT {kind} FROM {prefix}case_artifacts WHERE {which} AND {kind} NOT NULL"
    )
    digests = sorted(digest for (digest,) in found.fetchall())
    dataset = ds.FileSystemDataset.from_paths(
        [str(store.verified(digest)) for digest in digests],
        schema=pa.schema([("case_id", pa.string()), *fields, ("#file", pa.string())]),
        format=ds.ParquetFileFormat(),
        filesystem=pa.fs.LocalFileSystem(),
        partitions=[ds.field("#file") == digest for digest in digests],
    )
    connection.register(f"#{prefix}{name}", dataset)
    return f"""(SELECT f.* FROM "#{prefix}{name}" f
                SEMI JOIN {prefix}case_artifacts c ON c.case_id = f.case_id AND c.{kind} = f."#file")"""
