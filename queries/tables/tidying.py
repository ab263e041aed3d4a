"""An answer made fit for people: files by name, no empty or implied columns, and no rounding noise."""

import pyarrow as pa

from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.tables.units import units_of
from windbook.tracker.numbers import noise_floors


def tidied(snapshot: Snapshot, table: pa.Table) -> pa.Table:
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
    return table


def _is_implied(table: pa.Table, parameter: str) -> bool:
    """Whether the table has the preset that fills this parameter, and the parameter only follows it."""
    names = [f"{parameter.partition('_')[0]}_preset", parameter]
    if any(table.column_names.count(name) != 1 for name in names) or table[names[0]].null_count:
        return False
    presets = len(table[names[0]].unique())
    return 1 < presets == table.group_by(names).aggregate([]).num_rows
