"""The units of a table's columns. They travel in Arrow's field metadata, and in a DataFrame's `attrs`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pyarrow as pa


def with_units(table: "pa.Table", units: Mapping[str, str]) -> "pa.Table":
    """Columns that have a unit keep it. A standard error takes its value's."""
    units = {**units, **units_of(table)}
    for index, field in enumerate(table.schema):
        if unit := units.get(field.name) or units.get(field.name.removesuffix("_se")):
            table = table.set_column(index, field.with_metadata({"unit": unit}), table.column(index))
    return table


def units_of(rows: Any) -> dict[str, str]:
    """Of an Arrow table or a DataFrame. Anything else has none."""
    if hasattr(rows, "to_batches"):
        return {
            one.name: one.metadata[b"unit"].decode() for one in rows.schema if b"unit" in (one.metadata or {})
        }
    return dict(getattr(rows, "attrs", {}).get("units", {}))


def as_arrow(rows: Any) -> "pa.Table":
    """An Arrow table, a DataFrame or a list of dictionaries, with its units."""
    import pyarrow as pa

    if isinstance(rows, pa.Table):
        return rows
    if isinstance(rows, list):
        names = dict.fromkeys(name for row in rows for name in row)
        return pa.table({name: [row.get(name) for row in rows] for name in names})
    return with_units(
        pa.Table.from_pandas(rows, preserve_index=False).replace_schema_metadata(), units_of(rows)
    )
