"""An answer made fit for people: files by name, no empty or implied columns, and no rounding noise."""

from collections.abc import Collection

import pyarrow as pa

from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.tables.units import units_of
from windbook.tracker.numbers import noise_floors, pretty_unit, scaled_unit

_IN_ROW_UNIT = ("value", "value_se", "mean", "bound")
_COUNTS = ("cases", "failing", "undecided")


def tidied(snapshot: Snapshot, table: pa.Table, rough: Collection[str] = ()) -> pa.Table:
    """The `rough` columns are rounded to three digits."""
    import pyarrow.compute as pc

    if not table.num_rows:
        return table
    table = snapshot.name_files(table)
    table = table.select(
        [index for index, values in enumerate(table.columns) if values.null_count < len(values)]
    )
    parameters = {name for name, column in snapshot.columns().items() if column.path}
    table = table.select(
        [
            index
            for index, name in enumerate(table.column_names)
            if not (name in parameters and _is_implied(table, name))
        ]
    )
    results = {
        field.name: (index, pc.abs(table.column(index)))
        for index, field in enumerate(table.schema)
        if pa.types.is_float64(field.type) and field.name not in parameters
    }
    peaks = {name: pc.max(sizes).as_py() for name, (_, sizes) in results.items()}
    for name, floor in noise_floors(peaks, units_of(table)).items():
        index, sizes = results[name]
        cleared = pc.if_else(pc.less(sizes, floor), 0.0, table.column(index))
        table = table.set_column(index, table.schema.field(index), cleared)
    for index in (results[name][0] for name in rough if name in results):
        rounded = [value and float(f"{value:.3g}") for value in table.column(index).to_pylist()]
        table = table.set_column(index, table.schema.field(index), pa.array(rounded, pa.float64()))
    return _in_multiples(table) if _has_row_units(table) else table


def _has_row_units(table: pa.Table) -> bool:
    """Whether a column `unit` is that of `value` and its like, and of no number that we do not know."""
    names = table.column_names
    numbers = {one.name for one in table.schema if not (one.metadata or pa.types.is_string(one.type))}
    return (
        len(set(names)) == len(names)
        and "unit" in {*names} - numbers
        and {"value"} <= numbers <= {*_IN_ROW_UNIT, *_COUNTS}
        and all(pa.types.is_float64(table[name].type) for name in numbers - {*_COUNTS})
    )


def _in_multiples(table: pa.Table) -> pa.Table:
    """Where each row states its own `unit`: forces in kN or MN, alike for all the rows of one unit."""
    names = [name for name in _IN_ROW_UNIT if name in table.column_names]
    units, peaks = table["unit"].to_pylist(), dict[str, float]()
    for unit, value in zip(units, table["value"].to_pylist(), strict=True):
        peaks[unit] = max(peaks.get(unit, 0.0), abs(value or 0.0))
    scales, shown = zip(*(scaled_unit(unit or "", peaks[unit]) for unit in units), strict=True)
    columns = {
        name: pa.array(
            [value and value / scale for value, scale in zip(table[name].to_pylist(), scales, strict=True)]
        )
        for name in names
    }
    for name, values in (columns | {"unit": pa.array(map(pretty_unit, shown))}).items():
        table = table.set_column(table.column_names.index(name), name, values)
    return table


def _is_implied(table: pa.Table, parameter: str) -> bool:
    """Whether the table has the preset that fills this parameter, and the parameter only follows it."""
    names = [f"{parameter.partition('_')[0]}_preset", parameter]
    if any(table.column_names.count(name) != 1 for name in names) or table[names[0]].null_count:
        return False
    presets = len(table[names[0]].unique())
    return 1 < presets == table.group_by(names).aggregate([]).num_rows
