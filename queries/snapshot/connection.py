"""A read-only, consistent view of a workspace, which answers SQL."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import duckdb

from windbook.queries.snapshot import views
from windbook.queries.snapshot.generations import UNUSABLE, open_current
from windbook.queries.snapshot.sqltext import identifier, string
from windbook.queries.tables.units import units_of, with_units
from windbook.solvers.base.errors import InputError
from windbook.solvers.base.files import REFERENCE_PREFIX
from windbook.tracker.catalogue.campaigns import campaign_names
from windbook.tracker.catalogue.columns import Column
from windbook.tracker.catalogue.file_names import file_names, with_file_names
from windbook.tracker.catalogue.versions import current_versions
from windbook.tracker.workspace import Workspace

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

Parameters = Sequence[Any] | Mapping[str, Any] | None

# MULTI is how DuckDB classes a PIVOT.
READING = (duckdb.StatementType.SELECT, duckdb.StatementType.MULTI)
DAMAGE = re.compile("Corrupt|checksum|(IO|INTERNAL|FATAL|Serialization) Error|codec can't decode")
COINED_NAMES = r'"(?:alias|key)":"[^"]+"|"(?:column_name_alias|aliases)":\[[^\]]+'
LISTS_VIEWS = r"show|information_schema|duckdb_\w+|query_table|query"


class Snapshot:
    """`campaigns` narrows every view to the cases of those campaigns. Use it in a `with` block.

    With `superseded`, such results stand in where there is no current one, and `results` marks them.
    With `current`, the views hold only each campaign's current revision.
    """

    def __init__(
        self,
        workspace: Workspace,
        campaigns: Sequence[str] = (),
        *,
        superseded: bool = False,
        current: bool = False,
    ) -> None:
        self.superseded = superseded
        self.current = current
        self.workspace = workspace
        self.campaigns = tuple(campaigns)
        self._open(afresh=False)

    def _open(self, *, afresh: bool) -> None:
        self._afresh = afresh
        self._connection, self._layout = open_current(self.workspace, afresh=afresh)
        self._unmade = ["samples", "series", "all_samples", "all_series", "pseudo_values"]
        try:
            self._create_views()
        except BaseException as error:
            if not self._healed(error):
                self._connection.close()
                raise

    def _healed(self, error: BaseException) -> bool:
        """DuckDB finds a damaged block only when it reads it. The snapshot is then made anew, once."""
        if self._afresh or not (isinstance(error, UNUSABLE) and DAMAGE.search(str(error))):
            return False
        self._connection.close()
        self._open(afresh=True)
        return True

    def _create_views(self) -> None:
        with self.workspace.catalogue.read() as source:
            campaign_names(source, self.campaigns)
            versions = dict.fromkeys(self._layout.columns, 0) | current_versions(source)
        types = [
            text for (text,) in self._connection.execute("SELECT label_types FROM store.revisions").fetchall()
        ]
        for name, query in views.definitions(
            self._layout, versions, types, self.campaigns, self.superseded, self.current
        ).items():
            self._connection.execute(f"CREATE TEMP VIEW {identifier(name)} AS {query}")
        self._connection.execute(
            "CREATE TEMP MACRO without(parameters, name) AS json_merge_patch(parameters, json_object(name::VARCHAR, NULL))"
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._connection.close()

    @property
    def solvers(self) -> list[str]:
        """The solvers that have current results among the chosen campaigns."""
        found = self.rows("SELECT DISTINCT solver FROM case_artifacts")
        return [solver for solver in self._layout.columns if {"solver": solver} in found]

    @cached_property
    def stand_ins(self) -> set[str]:
        """The ids of the superseded results that are in `results`."""
        found = self.rows("SELECT case_id FROM results WHERE superseded") if self.superseded else []
        return {row["case_id"] for row in found}

    @cached_property
    def unrenewed(self) -> int:
        """How many results of current revisions are left out as superseded."""
        return self.rows(
            """SELECT count(DISTINCT case_id) AS count FROM cases JOIN campaign_cases USING (case_id)
               WHERE superseded AND status = 'done' AND "current" """
        )[0]["count"] * (not self.superseded)

    @cached_property
    def withdrawn(self) -> set[str]:
        """The ids of the cases that are in no current revision."""
        found = self.table(
            'SELECT case_id FROM campaign_cases GROUP BY case_id HAVING NOT bool_or("current")'
        )
        return set(found["case_id"].to_pylist())

    @cached_property
    def file_names(self) -> dict[str, str]:
        with self.workspace.catalogue.read() as source:
            return file_names(source)

    def name_files(self, table: "pa.Table") -> "pa.Table":
        """For people: the table with each input file's name in place of its hash."""
        import pyarrow as pa
        import pyarrow.compute as pc

        for index, field in enumerate(table.schema):
            values = table.column(index)
            is_text = pa.types.is_string(field.type) or pa.types.is_large_string(field.type)
            if is_text and pc.any(pc.match_substring(values, REFERENCE_PREFIX)).as_py():
                named = [with_file_names(value, self.file_names) for value in values.to_pylist()]
                table = table.set_column(index, field, pa.array(named, field.type))
        return table

    def as_asked(self, table: "pa.Table") -> "pa.Table":
        """Rows with a `case_id`, less the steps that `dt = "auto"` chose, which must not tell cases apart."""
        import pyarrow.compute as pc

        if views.STEP not in table.column_names:
            return table
        chosen = pc.is_in(table["case_id"], self.table("FROM _auto_steps")["case_id"].combine_chunks())
        place = table.column_names.index(views.STEP)
        return table.set_column(place, table.field(place), pc.if_else(chosen, None, table[place]))

    def with_units(self, table: "pa.Table", sql: str = "") -> "pa.Table":
        """A column named like a parameter or a metric gets its unit.

        One that the user's `sql` names itself does not, since `1000 * peak_x AS peak_x` is in another.
        """
        units = {name: column.unit for name, column in self.columns().items() if name in table.column_names}
        if sql and units:
            text = sql.encode(errors="replace").decode()
            ((tree,),) = self._connection.execute("SELECT json_serialize_sql(?::VARCHAR)", [text]).fetchall()
            coined = " ".join(re.findall(COINED_NAMES, tree))
            units = {name: unit for name, unit in units.items() if f'"{name}"' not in coined}
        return with_units(table, units)

    def columns(self, solver: str | None = None) -> dict[str, Column]:
        """The parameters, metrics and errors of `<solver>_results`, or of `results`, by name."""
        names = views.shared_names(self._layout)
        if solver is None:
            every = [
                (names[one, c.name], c) for one in self._layout.columns for c in self._layout.stored(one)
            ]
            # Where solvers share a column, the one that says most about it describes it.
            return dict(every) | dict(
                sorted(every, key=lambda item: (not item[1].inferred, bool(item[1].unit)))
            )
        return {column.name: column for column in self._layout.stored(solver)}

    def spellings(self, names: Iterable[str]) -> dict[str, str]:
        """Each name in the letter case that `results` gives it, if it has such a column."""
        known = {name.lower(): name for name in self.columns()}
        return {name: known.get(name.lower(), name) for name in names}

    def solvers_with(self, column: str) -> list[str]:
        """The solvers that fill a column of `results`."""
        return [solver for (solver, _), name in views.shared_names(self._layout).items() if name == column]

    def is_users_own(self, solver: str) -> bool:
        """Whether it is a function, a program or a table, whose columns were inferred."""
        return any(column.inferred for column in self._layout.stored(solver))

    def curves(self, solver: str) -> dict[str, Column]:
        return {column.name: column for column in self._layout.columns[solver] if column.role == "curve"}

    def table(self, sql: str, parameters: Parameters = None) -> "pa.Table":
        """Run one SELECT, with `?` or `$name` bound. Raises `InputError` for anything else."""
        try:
            return self._run(sql, parameters).to_arrow_table()
        except UNUSABLE as error:
            if self._healed(error):
                return self.table(sql, parameters)
            raise InputError(f"the query failed: {error}") from None

    def frame(self, sql: str, parameters: Parameters = None) -> "pd.DataFrame":
        return to_frame(self.table(sql, parameters))

    def rows(self, sql: str, parameters: Parameters = None) -> list[dict[str, Any]]:
        return self.table(sql, parameters).to_pylist()

    def _create_file_name_macro(self) -> None:
        branches = "".join(
            f" WHEN {string(key)} THEN {string(name)}" for key, name in self.file_names.items()
        )
        body = f"CASE reference WHEN '' THEN '' {branches} ELSE reference END"
        self._connection.execute(f"CREATE OR REPLACE TEMP MACRO file_name(reference) AS {body}")

    def _run(self, sql: str, parameters: Parameters = None) -> Any:
        statements = self._connection.extract_statements(sql.encode(errors="replace").decode())
        if len(statements) != 1 or statements[0].type not in READING:
            raise InputError("give exactly one SELECT statement; the results cannot be changed through SQL")
        self._create_artifact_views(sql)
        if "file_name" in sql.lower():
            self._create_file_name_macro()
        relation = self._connection.sql(statements[0].query or sql, params=parameters or None)
        if relation is None:
            raise InputError("that statement returns no rows; give a SELECT")
        return relation

    def _create_artifact_views(self, sql: str) -> None:
        """Only for a query that may need them, since listing and checking their files takes time."""
        for name in list(self._unmade):
            if re.search(rf"\b({name}|{LISTS_VIEWS})\b", sql, re.IGNORECASE):
                from windbook.queries.snapshot.artifact_views import create_samples, create_series

                create = create_series if name.endswith("series") else create_samples
                create(self._connection, self._layout, self.workspace.artifacts, name)
                self._unmade.remove(name)


def to_frame(table: "pa.Table") -> "pd.DataFrame":
    """Decimals, which DuckDB makes of literals such as 0.5 and of sums, become floats. Units go in `attrs`."""
    import pyarrow as pa

    units = units_of(table)
    for index, field in enumerate(table.schema):
        if pa.types.is_decimal(field.type):
            table = table.set_column(index, field.name, table.column(index).cast(pa.float64(), safe=False))
    frame = table.to_pandas()
    frame.attrs["units"] = units
    return frame
