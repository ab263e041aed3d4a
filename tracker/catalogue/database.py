"""Connections and transactions, the same on SQLite and PostgreSQL."""

import json
import sqlite3
import threading
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from importlib import import_module
from itertools import islice
from operator import itemgetter
from pathlib import Path
from typing import Any, TypeVar

from sqlalchemy import ARRAY, Connection, Insert, Table, any_, func, insert, literal, select
from sqlalchemy.exc import DBAPIError, SQLAlchemyError

from windbook.solvers.base.errors import InputError, WindbookError
from windbook.tracker.catalogue import postgres, schema, sqlite
from windbook.tracker.redaction import redact
from windbook.tracker.waiting import UNKNOWN_HOLDER, Wait, users_of

CHUNK = 2000  # Far below the limit on bound values of either database.
RETRY_SECONDS = 0.02
WRITE_LOCK = "write"
DAMAGE_REMEDY = (
    "bring back a backup with `windbook db restore BACKUP`, or import an archive into a new workspace"
)

T = TypeVar("T")


class CatalogueError(WindbookError):
    """The database refused a statement. The transaction was rolled back."""


def chunks(items: Iterable[T], size: int = CHUNK) -> Iterator[list[T]]:
    iterator = iter(items)
    while chunk := list(islice(iterator, size)):
        yield chunk


class Catalogue:
    """Writers take turns on both databases, so ticks are in commit order and nothing can deadlock.

    With a `refusal`, every write raises it. A `guard` is called at the start of each transaction.
    """

    def __init__(self, file: Path, url: str | None = None, *, lease: float = 0, location: str = "") -> None:
        self.file = None if url else file
        self.engine = postgres.open_engine(url) if url else sqlite.open_engine(file)
        self.location = location or (postgres.address(self.engine) if url else str(file))
        self.refusal: str | None = None
        self.guard: Callable[[Connection], None] | None = None
        self._used = False
        self._silence = max(lease, postgres.SHORTEST_SILENCE)

    def close(self) -> None:
        self.engine.dispose()

    def read(self) -> AbstractContextManager[Connection]:
        """A consistent view, which blocks no writer."""
        return self._transaction(None)

    def write(self) -> AbstractContextManager[Connection]:
        """Commits on leaving the block. Call `tick` if the write changes what queries see.

        A server takes a long pause between two statements for a frozen client, and drops it.
        """
        if self.refusal:
            raise InputError(self.refusal)
        return self._transaction(WRITE_LOCK)

    def may_write(self) -> bool:
        if self.file:
            return True
        with self.read() as connection:
            return postgres.may_write(connection)

    @contextmanager
    def server_lock(self, name: str) -> Iterator[None]:
        """A PostgreSQL lock that the server drops if its holder dies or freezes."""
        done = threading.Event()

        def beat(connection: Connection) -> None:
            with suppress(SQLAlchemyError):
                while not done.wait(self._silence / 5):
                    connection.exec_driver_sql("SELECT 1")

        with self._transaction(name) as connection:
            heart = threading.Thread(target=beat, args=(connection,), daemon=True)
            heart.start()
            try:
                yield
            finally:
                done.set()
                heart.join()
            if connection.invalidated:
                raise CatalogueError(f"the catalogue {self.location} dropped the lock {name!r} meanwhile")

    @contextmanager
    def _transaction(self, lock: str | None) -> Iterator[Connection]:
        # SQLite would go on writing to a deleted file, and all of that would be lost.
        if self._used and self.file and not self.file.exists():
            raise CatalogueError(
                f"the catalogue {self.location} was moved or deleted while this command used it; repeat the "
                "command where the workspace now is"
            )
        try:
            wait = Wait(f"the catalogue {self.location}", lambda: self._holder(lock) or UNKNOWN_HOLDER)
            while (connection := self._begin(lock)) is None:
                wait.go_on()
                time.sleep(RETRY_SECONDS)
            self._used = True
            with connection:
                if self.guard:
                    self.guard(connection)
                yield connection
                connection.commit()
        except DBAPIError as error:
            cause = redact(error.orig).strip().partition("\n")[0]
            raise CatalogueError(
                f"the catalogue {self.location} failed: {cause}. {self.remedy(cause)}"
            ) from None

    def _begin(self, lock: str | None) -> Connection | None:
        """None if another process was in the way for some seconds."""
        statements: Sequence[str]
        if self.file:
            statements = sqlite.BEGIN_WRITING if lock else sqlite.BEGIN_READING
        else:
            statements = [postgres.begin_locked(lock, self._silence) if lock else postgres.BEGIN_READING]
        connection = None
        try:
            connection = self.engine.connect()
            for statement in statements:
                connection.exec_driver_sql(statement).close()
        except BaseException as error:
            if connection:
                connection.close()
            if isinstance(error, DBAPIError) and _is_busy(error.orig):
                return None
            raise
        return connection

    def _holder(self, lock: str | None) -> str | None:
        if self.file:
            return users_of(self.file)
        with self.engine.connect() as connection:
            return lock and postgres.lock_holder(connection, lock)

    def remedy(self, cause: str) -> str:
        """What to do about an error of the database."""
        if "is full" in cause or "No space" in cause or "I/O" in cause or "quota" in cause:
            return "Free some disk space and repeat the command; everything stored so far is safe."
        if "malformed" in cause or "not a database" in cause:
            return f"The file is damaged; {DAMAGE_REMEDY}."
        if self.file:
            return "Check that the workspace is writable, and repeat the command."
        if "idle-in-transaction" in cause:
            return "This command was silent for so long that it held up others. Repeat it to resume."
        if "lock timeout" in cause:
            return "Another client has locked its tables; let that finish, and repeat the command."
        if "permission denied" in cause or "must be owner" in cause:
            return "Everyone who shares a catalogue must work under one role; see the guide for teams."
        return "Check WINDBOOK_DATABASE_URL and the server, and repeat the command."


def _is_busy(error: BaseException | None) -> bool:
    state = getattr(error, "sqlstate", None)
    return state == postgres.LOCK_NOT_AVAILABLE or sqlite.error_code(error) == sqlite3.SQLITE_BUSY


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
    return import_module(f"sqlalchemy.dialects.{connection.dialect.name}").insert(table)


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
