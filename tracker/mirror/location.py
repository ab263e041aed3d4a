"""Where the workspace's own MLflow store lives, and how it follows a move."""

import sqlite3
from contextlib import closing
from pathlib import Path
from urllib.parse import quote

from windbook.solvers.base.errors import log
from windbook.tracker.store import replacing

QUIET_MLFLOW = {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_MODEL_CATALOG_URI": ""}


def store_file(folder: Path) -> Path:
    return folder / "mlflow.db"


def store_uri(file: Path) -> str:
    escaped = "".join(quote(letter) if letter in "%#" else letter for letter in file.as_posix())
    return f"sqlite:///{escaped}"


def artifact_root(folder: Path) -> str:
    return (folder / "artifacts").as_uri()


def follow_move(folder: Path) -> None:
    """MLflow keeps absolute artifact paths and has no call to change them, so rewrite its two columns."""
    marker, new = folder / "location", artifact_root(folder)
    if not store_file(folder).exists():
        return
    try:
        if marker.exists() and marker.read_text() == new:
            return
        with closing(sqlite3.connect(store_file(folder), timeout=60)) as connection, connection:
            experiments = connection.execute(
                "SELECT experiment_id, artifact_location FROM experiments"
            ).fetchall()
            for experiment, old in experiments:
                before, found, _ = old.rpartition("/mlflow/artifacts/")
                root = before + found.rstrip("/")
                for table, column in (("experiments", "artifact_location"), ("runs", "artifact_uri")):
                    if found and root != new:
                        connection.execute(
                            f"UPDATE {table} SET {column} = ? || substr({column}, ?) WHERE experiment_id = ?",
                            (new, len(root) + 1, experiment),
                        )
        with replacing(marker) as scratch:
            scratch.write_text(new)
    except (sqlite3.Error, OSError) as error:
        log.warning(
            "The MLflow store is unusable (%s). Delete %s and run `windbook sync` to rebuild it.",
            error,
            folder,
        )
