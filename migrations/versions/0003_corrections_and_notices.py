"""Narrow corrections, notices, logs, and the names of a revision's files."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

KEY = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.add_column("solvers", sa.Column("judged_for", sa.Integer()))
    op.add_column("states", sa.Column("stands_through", sa.Integer()))
    op.add_column("results", sa.Column("outputs", sa.Text()))
    op.add_column("revisions", sa.Column("files", sa.Text()))
    op.add_column("revisions", sa.Column("notices", sa.Text()))
    op.create_table(
        "notices",
        sa.Column("case_key", KEY, nullable=False, autoincrement=False),
        sa.Column("origin", sa.Text(), nullable=False, autoincrement=False),
        sa.Column("number", sa.Integer(), nullable=False, autoincrement=False),
        sa.Column("code", sa.Text(), nullable=False),
        sa.Column("text", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["case_key"], ["cases.key"], name=op.f("fk_notices_case_key"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("case_key", "origin", "number", name=op.f("pk_notices")),
    )
    op.create_table(
        "logs",
        sa.Column("case_key", KEY, nullable=False, autoincrement=False),
        sa.Column("text", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["case_key"], ["cases.key"], name=op.f("fk_logs_case_key"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("case_key", name=op.f("pk_logs")),
    )
