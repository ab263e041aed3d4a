"""The catalogue's tables. Every change here needs a new revision in `migrations/versions`.

JSON is kept as text, so that both databases return the bytes that were stored. Times are seconds
since 1970 in UTC. A `changed` column holds the tick of the write that last touched its row.
"""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
    text,
)

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        "ck": "ck_%(table_name)s_%(constraint_name)s",
    }
)

Key = BigInteger().with_variant(Integer, "sqlite")  # Only INTEGER makes SQLite use the row id.
UNFINISHED = "status <> 'done'"


def _required(name: str, kind: Any, *arguments: Any, **options: Any) -> Column[Any]:
    return Column(name, kind, *arguments, nullable=False, **options)


def _key(name: str, kind: Any, *arguments: Any) -> Column[Any]:
    return Column(name, kind, *arguments, primary_key=True, autoincrement=False)


def _owner(target: str) -> ForeignKey:
    return ForeignKey(target, ondelete="CASCADE")


# One row per write. The random token tells a restored or copied catalogue from the one it forked from.
changes = Table(
    "changes", metadata, _key("tick", Key), _required("token", Text), _required("removes", Boolean)
)

solvers = Table(
    "solvers",
    metadata,
    _key("name", Text),
    _key("numerics_version", Integer),
    _required("columns", Text),
    _required("created_at", Double),
    Column(
        "judged_for", Integer
    ),  # The later version whose corrections were tried on all of this one's cases.
)

files = Table("files", metadata, _key("digest", Text), _key("kind", Text), _required("size", BigInteger))

cases = Table(
    "cases",
    metadata,
    _key("key", Key),
    _required("case_id", Text, unique=True),
    _required("solver", Text),
    _required("numerics_version", Integer),
    _required("parameters", Text),
)

# Apart from `cases`, so that a change of status rewrites a few bytes and not the parameters.
states = Table(
    "states",
    metadata,
    _key("case_key", Key, _owner("cases.key")),
    _required("status", Text),
    Column("error", Text),
    Column("runner", Text),
    _required("changed", BigInteger, index=True),
    Column(
        "stands_through", Integer
    ),  # The last numerics version that leaves the case alone, if not its own.
    CheckConstraint("status IN ('pending', 'running', 'done', 'failed')", name="status"),
    Index(None, "status", sqlite_where=text(UNFINISHED), postgresql_where=text(UNFINISHED)),
)

environments = Table("environments", metadata, _key("digest", Text), _required("details", Text))

attempts = Table(
    "attempts",
    metadata,
    _key("case_key", Key, _owner("cases.key")),
    _key("attempt", Text),
    _required("status", Text),
    Column("error", Text),
    _required("environment", Text, ForeignKey("environments.digest")),
    _required("started_at", Double),
    _required("finished_at", Double),
    _required("seconds", Double),
    sqlite_with_rowid=False,
)

results = Table(
    "results",
    metadata,
    _key("case_key", Key, _owner("cases.key")),
    _required("attempt", Text),
    _required("metrics", Text),
    Column("samples", Text),
    Column("series", Text),
    Column("outputs", Text),  # A digest of the names of the solver's outputs at the time.
)

# A revision is `complete` once all of its members are in. The current one was used last.
revisions = Table(
    "revisions",
    metadata,
    _key("key", Key),
    _required("campaign", Text),
    _required("number", Integer),
    _required("digest", Text),
    _required("solver", Text),
    _required("source", Text),
    _required("text", Text),
    _required("definition", Text),
    _required("overrides", Text),
    _required("allocation", Text),
    _required("varied", Text),
    _required("label_types", Text),
    _required("complete", Boolean),
    _required("created_at", Double),
    _required("used_at", Double),
    Column("files", Text),  # The reference of each file by the name that the campaign gave it.
    Column("notices", Text),
    UniqueConstraint("campaign", "number"),
    UniqueConstraint("campaign", "digest"),
)

members = Table(
    "members",
    metadata,
    _key("revision_key", Key, _owner("revisions.key")),
    _key("case_key", Key),
    _required("batch", BigInteger),
    Column("cost", Double),
    _required("title", Text),
    _required("labels", Text),
    Index(None, "revision_key", "batch", "case_key"),
    sqlite_with_rowid=False,
)

# The union of a campaign's revisions, with the revision that first held each case.
holdings = Table(
    "holdings",
    metadata,
    _key("case_key", Key, _owner("cases.key")),
    _key("campaign", Text),
    _required("revision_key", Key),
    Index(None, "campaign", "case_key"),
    sqlite_with_rowid=False,
)

runners = Table(
    "runners",
    metadata,
    _key("id", Text),
    _required("host", Text),
    _required("pid", Integer),
    _required("process_started_at", Double),
    _required("expires_at", Double),
)

# What MLflow is believed to hold. Both tables can be rebuilt by listing its runs.
mirrors = Table(
    "mirrors",
    metadata,
    _key("campaign", Text),
    _required("experiment", Text),
    _required("trusted", Boolean),
    Column("summary_run", Text),
    Column("summary_state", Text),
)

mirror_runs = Table(
    "mirror_runs",
    metadata,
    _key("campaign", Text, _owner("mirrors.campaign")),
    _key("case_key", Key),
    _required("run_id", Text),
    _required("state", Text),
    _required("changed", BigInteger),
)

tags = Table(
    "tags", metadata, _key("case_key", Key, _owner("cases.key")), _key("name", Text), _required("value", Text)
)

notes = Table(
    "notes",
    metadata,
    _key("case_key", Key, _owner("cases.key")),
    _key("id", Text),
    _required("text", Text),
    _required("author", Text),
    _required("created_at", Double),
)

# `origin` is input or solving. Each registration replaces the first kind, and each result the second.
notices = Table(
    "notices",
    metadata,
    _key("case_key", Key, _owner("cases.key")),
    _key("origin", Text),
    _key("number", Integer),
    _required("code", Text),
    _required("text", Text),
)

# What a program printed, or where a function raised, in the attempt that settled the case.
logs = Table("logs", metadata, _key("case_key", Key, _owner("cases.key")), _required("text", Text))
