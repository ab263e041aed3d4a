import sqlite3
from contextlib import closing
from types import SimpleNamespace

import pytest


@pytest.fixture(autouse=True)
def _toys_need_no_process(toys_in_process):
    pass


class Store:
    """A workspace's own store, read and edited behind windbook's back. It holds no file open."""

    def __init__(self, workspace):
        self.file = workspace / "mlflow" / "mlflow.db"

    def sql(self, statement, *values):
        with closing(sqlite3.connect(self.file)) as connection, connection:
            return connection.execute(statement, values).fetchall()

    def runs(self):
        """The live runs of cases, by the value of x."""
        found = self.sql(
            "SELECT value, run_uuid, name, status FROM runs JOIN params USING (run_uuid) "
            "WHERE key = 'model_x' AND lifecycle_stage = 'active'"
        )
        runs = {float(x): SimpleNamespace(id=run, name=name, status=status) for x, run, name, status in found}
        assert len(runs) == len(found), "a case has two runs"
        for run in runs.values():
            run.tags = dict(self.sql("SELECT key, value FROM tags WHERE run_uuid = ?", run.id))
            run.text = run.tags.get("mlflow.note.content")
        return runs

    def type(self, run, key, value):
        self.sql("INSERT OR REPLACE INTO tags (key, value, run_uuid) VALUES (?, ?, ?)", key, value, run.id)

    def experiment_tags(self):
        return dict(self.sql("SELECT key, value FROM experiment_tags"))


@pytest.fixture
def store(local, no_figures):
    return Store(local)
