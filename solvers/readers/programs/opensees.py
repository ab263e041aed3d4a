"""OpenSees recorders written with -xml. Those written with -file or -csv are plain text tables."""

import re
from dataclasses import replace

from windbook.solvers.base.errors import InputError
from windbook.solvers.readers.delimited.free import read_text
from windbook.solvers.readers.headings import DataColumn
from windbook.solvers.readers.table import DataTable

_LABEL = re.compile(r'(?:nodeTag|eleTag)="(\d+)"|<ResponseType>([^<]*)</ResponseType>')


def read_xml(text: str, name: str) -> DataTable:
    """Columns are named by their node or element and their response, such as 2_D1."""
    top, found, body = text.partition("<Data>")
    if not found:
        raise InputError(
            f"{name} is an OpenSees recorder with no data; call wipe after the analysis to flush it"
        )
    table = read_text("\n" * top.count("\n") + body.partition("</Data>")[0], name)
    names, owner = [], ""
    for tag, response in _LABEL.findall(top):
        if tag:
            owner = f"{tag}_"
        else:
            names.append(owner + response)
    columns = (
        tuple(DataColumn(name, name) for name in names) if len(names) == len(table.columns) else table.columns
    )
    return replace(table, format="OpenSees recorder", columns=columns)
