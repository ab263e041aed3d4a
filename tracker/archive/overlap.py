"""What one archive holds that another lacks."""

import json
import zipfile
from pathlib import Path

import pyarrow.parquet as pq

from windbook.tracker.archive.format import MANIFEST, VERSION, table_member
from windbook.tracker.archive.reading import UNREADABLE
from windbook.tracker.catalogue.database import CHUNK

# Each kind of thing, its table, and the columns that tell one from another. A row with a null is none.
CONTENTS = (
    ("case", "cases", ("case_id",)),
    ("result", "cases", ("case_id", "metrics")),
    ("campaign revision", "revisions", ("campaign", "digest")),
    ("tag", "tags", ("case_id", "name", "value")),
    ("note", "notes", ("case_id", "id")),
)


def loss_of_replacing(old: Path, new: Path) -> str | None:
    """What would be lost, in words, or None if the new archive has everything."""
    try:
        with zipfile.ZipFile(old) as before, zipfile.ZipFile(new) as after:
            if json.loads(before.read(MANIFEST))["version"] > VERSION:
                return "the archive of a newer windbook"
            lost = {
                kind: len(_items(before, table, columns) - _items(after, table, columns))
                for kind, table, columns in CONTENTS
            }
            lost["input file"] = len(_inputs(before) - _inputs(after))
    except (OSError, *UNREADABLE):
        return "a damaged archive"
    counts = [f"{count:,} {kind}{'s' * (count > 1)}" for kind, count in lost.items() if count]
    return f"what the new archive lacks ({', '.join(counts)})" if counts else None


def _items(archive: zipfile.ZipFile, table: str, columns: tuple[str, ...]) -> set[int]:
    """Hashes, so that a million results fit in memory."""
    items: set[int] = set()
    with archive.open(table_member(table)) as content:
        for batch in pq.ParquetFile(content).iter_batches(CHUNK, columns=list(columns), use_threads=False):
            rows = zip(*(batch[name].to_pylist() for name in columns), strict=True)
            items.update(hash(row) for row in rows if None not in row)
    return items


def _inputs(archive: zipfile.ZipFile) -> set[str]:
    return {name for name in archive.namelist() if name.startswith("inputs/") and name != "inputs/"}
