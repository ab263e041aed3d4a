"""Where the workspace's own MLflow store and its files lie, and how they follow a move."""

import sqlite3
from collections.abc import Iterable, Mapping
from contextlib import closing, suppress
from pathlib import Path
from urllib.parse import quote

from windbook.tracker.disk import make_folder, share
from windbook.tracker.identity import digest
from windbook.tracker.store import replacing

QUIET_MLFLOW = {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_MODEL_CATALOG_URI": ""}
BUSY_SECONDS = 20


def store_file(folder: Path) -> Path:
    return folder / "mlflow.db"


def store_uri(file: Path) -> str:
    escaped = "".join(quote(letter) if letter in "%#" else letter for letter in file.as_posix())
    return f"sqlite:///{escaped}"


def artifact_root(folder: Path) -> str:
    return (folder / "artifacts").as_uri()


def experiment_folder(folder: Path, name: str) -> Path:
    """Each run keeps its files under RUN_ID/artifacts there."""
    return folder / "artifacts" / digest(name)


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    for name, content in files.items():
        file = folder / name
        make_folder(file.parent)
        file.write_bytes(content)
        share(file)


def has_files(folder: Path, names: Iterable[str]) -> bool:
    """A kill may leave a file empty."""
    try:
        return all((folder / name).stat().st_size for name in names if name)
    except OSError:
        return False


def settle(file: Path) -> None:
    """Fold in and remove the log that a killed process leaves beside a store."""
    if file.exists():
        with suppress(sqlite3.Error), closing(sqlite3.connect(file)) as connection:
            connection.execute("PRAGMA wal_checkpoint")


def follow_move(folder: Path) -> None:
    """MLflow keeps absolute artifact paths and has no call to change them, so rewrite its two columns.

    Trouble is left for the mirror, which reports it or mends it when it next opens the store.
    """
    marker, new = folder / "location", artifact_root(folder)
    with suppress(sqlite3.Error, OSError):
        if not store_file(folder).exists() or (marker.exists() and marker.read_bytes() == new.encode()):
            return
        correct_paths(folder)
        with replacing(marker, shared=True) as scratch:
            scratch.write_bytes(new.encode())


def correct_paths(folder: Path) -> None:
    new = artifact_root(folder)
    with closing(sqlite3.connect(store_file(folder), timeout=BUSY_SECONDS)) as connection, connection:
        experiments = connection.execute("SELECT experiment_id, artifact_location FROM experiments")
        for experiment, old in experiments.fetchall():
            before, found, _ = (old or "").rpartition("/mlflow/artifacts/")
            root = before + found.rstrip("/")
            for table, column in (("experiments", "artifact_location"), ("runs", "artifact_uri")):
                if found and root != new:
                    connection.execute(
                        f"UPDATE {table} SET {column} = ? || substr({column}, ?) WHERE experiment_id = ?",
                        (new, len(root) + 1, experiment),
                    )
