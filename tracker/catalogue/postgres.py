"""What is particular to PostgreSQL: its address, its locks, and how it drops a client that falls silent."""

import getpass
import hashlib
import os
import socket
from contextlib import suppress

from sqlalchemy import Connection, Engine, create_engine, make_url
from sqlalchemy.exc import ArgumentError

from windbook.solvers.base.errors import InputError
from windbook.tracker.redaction import redact
from windbook.tracker.waiting import ATTEMPT_SECONDS

LOCK_NOT_AVAILABLE = "55P03"
SHORTEST_SILENCE = (
    15.0  # A busy host can pause for seconds in the middle of a write, however short the lease.
)
TABLE_LOCK_TIMEOUT = "SET LOCAL lock_timeout = '60s'"
BEGIN_READING = f"SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; {TABLE_LOCK_TIMEOUT}"
# With these, a client notices within a minute that its server has gone.
CLIENT_SETTINGS = {
    "connect_timeout": "15",
    "keepalives_idle": "30",
    "keepalives_interval": "10",
    "keepalives_count": "3",
    "tcp_user_timeout": "60000",
}


def open_engine(text: str) -> Engine:
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        url = None
    if url is None or url.get_backend_name() not in ("postgresql", "postgres") or "@" in (url.host or ""):
        raise InputError(
            "WINDBOOK_DATABASE_URL must look like postgresql://user:password@host:5432/database, "
            "with any @ in the password written as %40; unset it to use SQLite"
        )
    settings = CLIENT_SETTINGS | {"fallback_application_name": _client_name()}
    unset = {name: value for name, value in settings.items() if name not in url.query}
    try:
        engine = create_engine(
            url.set(drivername="postgresql+psycopg"),
            pool_pre_ping=True,
            connect_args=unset | {"client_encoding": "utf8"},
        )
    except ImportError:
        raise InputError("PostgreSQL needs psycopg; install windbook with its [postgres] extra") from None
    # Many rows go in one statement. In psycopg's pipeline, a frozen client never counts as idle.
    engine.dialect.use_insertmanyvalues_wo_returning = True
    return engine


def address(engine: Engine) -> str:
    """For messages, so with no password."""
    return redact(engine.url.set(drivername="postgresql").render_as_string())


def _client_name() -> str:
    user = "someone"
    with suppress(OSError, KeyError, ImportError):
        user = getpass.getuser()
    return f"process {os.getpid()} of {user} on {socket.gethostname()}"


def begin_locked(name: str, silence: float) -> str:
    """Statements that take a lock or soon fail. The server drops a holder that is silent for `silence` seconds."""
    milliseconds = min(round(1000 * silence), 2**31 - 1)
    settings = {
        "idle_in_transaction_session_timeout": milliseconds,
        "tcp_user_timeout": milliseconds,
        "tcp_keepalives_idle": 10,
        "tcp_keepalives_interval": 5,
        "lock_timeout": round(1000 * ATTEMPT_SECONDS),
    }
    preamble = "".join(f"SET LOCAL {setting} = {value}; " for setting, value in settings.items())
    return f"{preamble}SELECT pg_advisory_xact_lock({_lock_id(name)}); {TABLE_LOCK_TIMEOUT}"


def lock_holder(connection: Connection, name: str) -> str | None:
    found = connection.exec_driver_sql(
        f"""SELECT application_name, usename, pid FROM pg_locks JOIN pg_stat_activity USING (pid)
            WHERE locktype = 'advisory' AND granted AND datname = current_database()
              AND (classid::bigint << 32) + objid::bigint = {_lock_id(name)}"""
    ).first()
    return f"{found[0] or 'a client'} (role {found[1]}, server process {found[2]})" if found else None


def may_write(connection: Connection) -> bool:
    """Not on a standby server, nor for a role that was granted only SELECT."""
    return connection.exec_driver_sql(
        "SELECT has_table_privilege('changes', 'INSERT') AND current_setting('transaction_read_only') = 'off'"
    ).scalar_one()


def _lock_id(name: str) -> int:
    return int.from_bytes(hashlib.sha256(f"windbook/{name}".encode()).digest()[:7])
