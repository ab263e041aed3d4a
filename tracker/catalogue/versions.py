"""Which numerics version of each solver is current."""

from contextlib import suppress

from sqlalchemy import Connection, func, select

from windbook.solvers.base.errors import InputError
from windbook.solvers.base.registry import load_solver
from windbook.tracker.catalogue import schema


def current_versions(connection: Connection) -> dict[str, int]:
    """The newer of the installed version and the newest stored one. Older results are superseded."""
    solvers = schema.solvers
    stored = connection.execute(
        select(solvers.c.name, func.max(solvers.c.numerics_version)).group_by(solvers.c.name)
    )
    versions = dict(stored.all())
    for name, version in versions.items():
        with suppress(InputError):
            versions[name] = max(version, load_solver(name).numerics_version)
    return versions
