"""Kills a call for real, at a chosen one of its writes to a database or a file."""

import itertools
import multiprocessing
import os
import signal
import sqlite3
import sys

WRITING_STATEMENTS = ("INSERT", "UPDATE", "DELETE", "COMMIT", "CREATE")
STUCK_SECONDS = 120


def killed(call, moment):
    """Make the call in a copy of this process, which dies just before its write number `moment`.

    Returns whether it got that far. Raises `AssertionError` if it failed or hung instead.
    """
    child = multiprocessing.get_context("fork").Process(target=_call_until, args=(call, moment))
    child.start()
    child.join(STUCK_SECONDS)
    status = child.exitcode
    child.kill()
    child.join()
    assert status in (0, -signal.SIGKILL), "it is stuck" if status is None else "it failed"
    return status != 0


def _call_until(call, moment):
    writes, connect = itertools.count(1), sqlite3.connect

    def count_a_write():
        if next(writes) == moment:
            os.kill(os.getpid(), signal.SIGKILL)

    def watched_connect(*arguments, **options):
        connection, latest = connect(*arguments, **options), [""]

        def watch(statement):
            # Many rows for one table count once, and the end of a transaction that only read does not count.
            start = statement.lstrip()[:24]
            is_idle = start == "COMMIT" and not latest[0]
            if start.startswith(WRITING_STATEMENTS) and start != latest[0] and not is_idle:
                latest[0] = "" if start == "COMMIT" else start
                count_a_write()

        connection.set_trace_callback(watch)
        return connection

    def watch_files(event, arguments):
        if event in ("os.rename", "os.remove") or (event == "open" and {*"w+"} & {*(arguments[1] or "")}):
            count_a_write()

    sqlite3.connect = sqlite3.dbapi2.connect = watched_connect
    sys.addaudithook(watch_files)
    call()
