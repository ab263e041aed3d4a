"""An answer made fit for people: files by name, no empty columns and no rounding noise."""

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
