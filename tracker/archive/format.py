"""Version 2 of the archive. A released version must keep importing, so changes make a new one."""

import re
import zipfile
from pathlib import Path

import pyarrow as pa

FORMAT = "windbook-archive"
VERSION = 2
MANIFEST = "manifest.json"

TEXT, INTEGER, NUMBER = pa.string(), pa.int64(), pa.float64()

TABLES = {
    "solvers": {"name": TEXT, "numerics_version": INTEGER, "columns": TEXT},
    "environments": {"digest": TEXT, "details": TEXT},
    "cases": {
        "case_id": TEXT,
        "solver": TEXT,
        "numerics_version": INTEGER,
        **dict.fromkeys(("parameters", "status", "error", "attempt", "metrics", "samples", "series"), TEXT),
        "stands_through": INTEGER,
        "outputs": TEXT,
    },
    "attempts": {
        **dict.fromkeys(("case_id", "attempt", "status", "error", "environment"), TEXT),
        **dict.fromkeys(("started_at", "finished_at", "seconds"), NUMBER),
    },
    "revisions": {
        **dict.fromkeys(("campaign", "digest", "solver", "source", "text", "definition"), TEXT),
        **dict.fromkeys(("overrides", "allocation", "varied", "label_types", "files", "notices"), TEXT),
        "complete": pa.bool_(),
        **dict.fromkeys(("created_at", "used_at"), NUMBER),
    },
    "members": {
        **dict.fromkeys(("campaign", "digest", "case_id", "title", "labels"), TEXT),
        "batch": INTEGER,
        "cost": NUMBER,
    },
    "tags": dict.fromkeys(("case_id", "name", "value"), TEXT),
    "notes": {**dict.fromkeys(("case_id", "id", "text", "author"), TEXT), "created_at": NUMBER},
    "notices": {**dict.fromkeys(("case_id", "origin", "code", "text"), TEXT), "number": INTEGER},
    "logs": dict.fromkeys(("case_id", "text"), TEXT),
}
# What version 1 lacks. It reads as empty tables and null columns.
ADDED_TABLES = ("notices", "logs")
ADDED_COLUMNS = ("stands_through", "outputs", "files", "notices")
JSON_COLUMNS = (
    *("columns", "details", "parameters", "metrics", "labels"),
    *("definition", "overrides", "allocation", "varied", "label_types", "files", "notices"),
)

FILE_MEMBER = re.compile(r"(input)s/([0-9a-f]{64})|(artifact)s/([0-9a-f]{64})\.parquet")


def table_member(table: str) -> str:
    return f"tables/{table}.parquet"


def file_member(kind: str, digest: str) -> str:
    return f"{kind}s/{digest}" + (".parquet" if kind == "artifact" else "")


def file_of(member: str) -> tuple[str, str] | None:
    """The kind and digest that a member's name stands for, if it is a stored file."""
    match = FILE_MEMBER.fullmatch(member)
    return (match[1] or match[3], match[2] or match[4]) if match else None


def is_archive(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return table_member("cases") in archive.namelist()
    except zipfile.BadZipFile:
        return False
