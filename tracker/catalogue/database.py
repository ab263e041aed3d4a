"""Connections and transactions, the same on SQLite and PostgreSQL."""

import hashlib
import json
import time
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from operator import itemgetter
from pathlib import Path
from typing import Any, TypeVar

from sqlalchemy import (
    ARRAY,
    URL,
    Connection,
    Insert,
    Table,
    any_,
    create_engine,
    event,
    func,
    insert,
    literal,
    make_url,
    select,
)
from sqlalchemy.exc import ArgumentError, DBAPIError

from windbook.solvers.base.errors import InputError, WindbookError
from windbook.tracker.catalogue import schema
from windbook.tracker.redaction import redact

CHUNK = 2000  # Far below the limit on bound values of either database.
BUSY_SECONDS = 600

T = TypeVar("T")


class CatalogueError(WindbookError):
    """The database refused a statement. The transaction was rolled back."""


def chunks(items: Iterable[T], size: int = CHUNK) -> Iterator[list[T]]:
    iterator = iter(items)
    while chunk := list(islice(iterator, size)):
        yield chunk


class Catalogue:
    """Writers take turns on both databases, so ticks are in commit order and nothing can deadlock."""

    def __init__(self, file: Path, url: str | None) -> None:
        self.file = None if url else file
        if url:
            self.engine = _postgres_engine(url)
            self.location = redact(self.engine.url.render_as_string(hide_password=True))
        else:
            self.engine = create_engine(
                URL.create("sqlite", database=str(file)),
                connect_args={"timeout": BUSY_SECONDS, "isolation_level": None},
            )
            event.listen(self.engine, "connect", _configure_sqlite)
            self.location = str(file)

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """A consistent view, which blocks no writer."""
        begin = "BEGIN" if self.file else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"
        with self._transaction(begin) as connection:
            yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """Commits on leaving the block. Call `tick` if the write changes what queries see."""
        begin = "BEGIN IMMEDIATE" if self.file else f"SELECT pg_advisory_xact_lock({_lock_id('write')})"
        with self._transaction(begin) as connection:
            yield connection

    @contextmanager
    def server_lock(self, name: str) -> Iterator[None]:
        """A PostgreSQL lock that the server drops if its holder dies."""
        with self._transaction(f"SELECT pg_advisory_xact_lock({_lock_id(name)})"):
            yield

    @contextmanager
    def _transaction(self, begin: str) -> Iterator[Connection]:
        try:
            with self.engine.begin() as connection:
                connection.exec_driver_sql(begin)
                yield connection
        except DBAPIError as error:
            cause = redact(error.orig).strip().partition("\n")[0]
            raise CatalogueError(
                f"the catalogue {self.location} failed: {cause}. {self._remedy(cause)}"
            ) from None

    def _remedy(self, cause: str) -> str:
        if "full" in cause or "space" in cause or "I/O" in cause:
            return "Free some disk space and repeat the command; everything stored so far is safe."
        if "malformed" in cause or "not a database" in cause:
            return "The file is damaged; restore it from a backup, or import an archive into a new workspace."
        if self.file:
            return "Check that the workspace is writable, and repeat the command."
        return "Check WINDBOOK_DATABASE_URL and the server, and repeat the command."


def _configure_sqlite(connection: Any, _record: Any) -> None:
    for pragma in (
        "foreign_keys = ON",
        "synchronous = FULL",
        "cache_size = -131072",
        "wal_autocheckpoint = 16384",
    ):
        connection.execute(f"PRAGMA {pragma}")


def _postgres_engine(text: str) -> Any:
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        url = None
    if url is None or url.get_backend_name() not in ("postgresql", "postgres") or "@" in (url.host or ""):
        raise InputError(
            "WINDBOOK_DATABASE_URL must look like postgresql://user:password@host:5432/database, "
            "with any @ in the password written as %40; unset it to use SQLite"
        )
    try:
        return create_engine(
            url.set(drivername="postgresql+psycopg"),
            pool_pre_ping=True,
            connect_args={"connect_timeout": 15, "client_encoding": "utf8"},
        )
    except ImportError:
        raise InputError("PostgreSQL needs psycopg; install windbook with its [postgres] extra") from None


def _lock_id(name: str) -> int:
    return int.from_bytes(hashlib.sha256(f"windbook/{name}".encode()).digest()[:7])


def tick(connection: Connection, removes: bool = False) -> int:
    """Number this write, so that the snapshot can find what it changed."""
    number = next_key(connection, schema.changes.c.tick)
    connection.execute(
        insert(schema.changes), {"tick": number, "token": uuid.uuid4().hex, "removes": removes}
    )
    return number


def next_key(connection: Connection, column: Any) -> int:
    return (connection.scalar(select(func.max(column))) or 0) + 1


def now(connection: Connection) -> float:
    """The server's clock where there is one, so that hosts agree on leases."""
    if connection.dialect.name == "sqlite":
        return time.time()
    return float(connection.exec_driver_sql("SELECT extract(epoch FROM clock_timestamp())").scalar_one())


def insert_new(connection: Connection, table: Table) -> Insert:
    """An insert that skips rows already there."""
    return _dialect_insert(connection, table).on_conflict_do_nothing()


def upsert(connection: Connection, table: Table) -> Insert:
    """An insert that replaces rows already there."""
    statement = _dialect_insert(connection, table)
    others = {column.name: statement.excluded[column.name] for column in table.c if not column.primary_key}
    return statement.on_conflict_do_update(index_elements=list(table.primary_key), set_=others)


def _dialect_insert(connection: Connection, table: Table) -> Any:
    if connection.dialect.name == "sqlite":
        from sqlalchemy.dialects import sqlite

        return sqlite.insert(table)
    from sqlalchemy.dialects import postgresql

    return postgresql.insert(table)


def execute_many(connection: Connection, statement: Insert, rows: list[dict[str, Any]]) -> None:
    """Insert rows of plain values, which all have the same keys. There may be none."""
    if rows and connection.dialect.name == "sqlite":
        # SQLAlchemy takes longer to prepare each row than SQLite takes to store it.
        compiled: Any = statement.compile(connection, column_keys=list(rows[0]))
        common, in_order = compiled.params, itemgetter(*compiled.positiontup)
        connection.exec_driver_sql(compiled.string, [in_order(common | row) for row in rows])
    elif rows:
        connection.execute(statement, rows)


def among(connection: Connection, column: Any, values: Sequence[int] | Sequence[str]) -> Any:
    """`column.in_(values)` with one bound value, which is quicker for a long list."""
    if connection.dialect.name == "sqlite":
        listed = func.json_each(json.dumps(values)).table_valued("value")
        return column.in_(select(listed.c.value))
    return column == any_(literal(values, ARRAY(column.type)))


def stream(connection: Connection, query: Any, size: int = 20_000) -> Iterator[Any]:
    """The rows of a large answer, in lists of bounded size."""
    return connection.execute(query.execution_options(yield_per=size)).partitions(size)
