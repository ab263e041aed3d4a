"""A table of results that was given to another command than `ingest`."""

from pathlib import Path

from windbook.solvers.base.errors import InputError

_ENDINGS = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet")


def refuse_table(path: Path, expected: str) -> None:
    """For a file that has proved not to be what was `expected`."""
    if path.suffix.lower() in _ENDINGS:
        raise InputError(
            f"{path} is a table, not {expected}; bring past results in with `windbook ingest {path}`"
        ) from None
