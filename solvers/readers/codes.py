"""The numbers that instruments and archives write in place of a missing value."""

import numpy as np

from windbook.solvers.base.notices import NoticeKind
from windbook.solvers.readers.table import DataTable

CODE_SUSPECTED = NoticeKind(
    "code-suspected",
    "A column holds a number such as -999 or 9999, far from all its others, and it was used as it stands.",
    "Fill in the missing values, or leave them out with `start` or `end`. If it is a true value, change its last digit.",
)

CODES = (99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 999999, 32767, 32768)
"""With either sign."""


def review_codes(table: DataTable, index: int, rows: slice) -> None:
    """Give notice of a code that lies further from a column's other values than twice their range."""
    values = table.values[index, rows]
    for extreme in (values.min(), values.max()) if len(values) else ():
        others = values[values != extreme] if abs(extreme) in CODES else values[:0]
        if 2 * len(others) > len(values) and np.abs(others - extreme).min() > 2 * np.ptp(others) > 0:
            row = range(table.rows)[rows][int(np.argmax(values == extreme))]
            CODE_SUSPECTED.notify(
                f"{table.source}, {table.place(row)}: {extreme:g} in column {table.label(index)} may mark a missing "
                "value, but is used as it stands; fill it in, or leave it out with start or end"
            )
