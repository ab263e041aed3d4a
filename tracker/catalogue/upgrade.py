"""Creates the catalogue, and brings an older one up to this release's schema."""

from pathlib import Path

from sqlalchemy import inspect

from windbook import migrations
from windbook.solvers.base.errors import InputError
from windbook.tracker.catalogue.database import Catalogue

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


def upgrade(catalogue: Catalogue, target: str = HEAD) -> None:
    """Migrate in one transaction."""
    if stored_revision(catalogue) == target:
        return
    from alembic import command
    from alembic.config import Config

    with catalogue.write() as connection:
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(FOLDER).replace("%", "%%"))
        command.upgrade(config, target)
