"""Creates the catalogue, and brings an older one up to this release's schema."""

import sqlite3
import time
from contextlib import closing
from pathlib import Path

from sqlalchemy import Connection, inspect

from windbook import migrations
from windbook.solvers.base.errors import InputError, log
from windbook.tracker.catalogue.database import Catalogue, CatalogueError
from windbook.tracker.store import replacing

FOLDER = Path(migrations.__file__).parent
# Read from the file names, because importing Alembic would slow every command.
REVISIONS = sorted(path.name[:4] for path in (FOLDER / "versions").glob("[0-9]*.py"))
HEAD = REVISIONS[-1]


def stored_revision(catalogue: Catalogue) -> str | None:
    """None for an empty database. Raises `InputError` for one that this release cannot use."""
    with catalogue.read() as connection:
        tables = inspect(connection).get_table_names()
        if "alembic_version" not in tables:
            return None
        revision = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
    if "holdings" not in tables and "changes" not in tables:
        raise InputError(
            f"{catalogue.location} belongs to another program, such as MLflow; give windbook its own database"
        )
    if revision not in REVISIONS:
        raise InputError(
            f"the catalogue {catalogue.location} was written by a newer windbook (schema {revision}; this "
            f"release knows up to {HEAD}). Nothing was changed; upgrade windbook to open it"
        )
    return revision


def upgrade(catalogue: Catalogue, target: str = HEAD) -> Path | None:
    """Migrate in one transaction. Returns the backup that it first makes of a SQLite catalogue."""
    backup = (
        _back_up(catalogue.file, revision)
        if (revision := stored_revision(catalogue)) and catalogue.file
        else None
    )
    if catalogue.file:
        with catalogue.engine.connect() as connection:
            connection.exec_driver_sql("PRAGMA journal_mode = WAL")
    with catalogue.write() as connection:
        _migrate(connection, target)
    return backup


def _migrate(connection: Connection, target: str) -> None:
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(FOLDER).replace("%", "%%"))
    command.upgrade(config, target)


def _back_up(file: Path, revision: str) -> Path:
    backup = file.parent / "backups" / f"catalogue-{revision}-{time.strftime('%Y%m%d-%H%M%S')}.db"
    backup.parent.mkdir(exist_ok=True)
    try:
        with (
            replacing(backup) as scratch,
            closing(sqlite3.connect(file)) as source,
            closing(sqlite3.connect(scratch)) as copy,
        ):
            source.backup(copy)
    except sqlite3.Error as error:
        raise CatalogueError(
            f"cannot back up {file}: {error}. It was not upgraded; free some disk space"
        ) from None
    log.info("Backed up the catalogue to %s", backup)
    return backup
