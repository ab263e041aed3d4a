"""Groups a table's rows into cases, and writes each as the catalogue keeps it."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import orjson

from windbook.solvers.base.arrays import Array, Integers
from windbook.solvers.base.errors import InputError
from windbook.solvers.base.protocol import Metric
from windbook.tracker.catalogue.columns import Column, as_inferred, output_columns
from windbook.tracker.identity import ID_LENGTH
from windbook.tracker.ingest.columns import FILE_LABEL, ROW_LABEL, ROWS_LABEL, Field

CASES_AT_ONCE = 20_000
LISTED_IN_A_LABEL = 20


@dataclass(frozen=True)
class Part:
    """Some cases, as equally long lists. `samples` is their Parquet file, if any case has several rows."""

    case_ids: list[str]
    parameters: list[str]
    metrics: list[str]
    titles: list[str]
    labels: list[str]
    samples: bytes | None


class TableCases:
    """Rows with equal parameters are the samples of one case. Cases are in the order of their first rows."""

    def __init__(self, solver: str, fields: Sequence[Field], source: str, lines: Integers) -> None:
        self.solver, self.source, self.lines = solver, source, lines
        self.parameters = [field for field in fields if field.role == "parameter"]
        self.metrics = [field for field in fields if field.role == "metric"]
        self.labels = [field for field in fields if field.role == "label"]
        self._keys = [_distinct(field) for field in self.parameters]
        group = np.zeros(len(lines), dtype=np.int64)
        for values, codes in self._keys:
            group = np.unique(group * len(values) + codes, return_inverse=True)[1]
        _, firsts, group, counts = np.unique(
            group, return_index=True, return_inverse=True, return_counts=True
        )
        self._rows = np.argsort(firsts[group], kind="stable")
        self._starts = np.concatenate([[0], counts[np.argsort(firsts)].cumsum()])
        self.count = len(counts)
        self.sampled = self.count < len(lines)
        names = {field.column.lower() for field in fields}
        for field in self.metrics if self.sampled else ():
            if f"{field.column}_se".lower() in names:
                raise InputError(
                    f"{source}: rows with equal parameters are samples, whose standard error is {field.column}_se; "
                    "rename the table's own column of that name with --as, or add to --parameters"
                )

    def columns(self) -> list[Column]:
        keys = [
            Column(field.column, "parameter", field.type, field.unit, "", tuple(field.name.split(".")))
            for field in self.parameters
        ]
        metrics = [
            Metric(field.name, field.unit, "", bool if field.type == "BOOLEAN" else float, self.sampled)
            for field in self.metrics
        ]
        return as_inferred(keys + output_columns(metrics))

    def label_types(self) -> dict[str, str]:
        own = {FILE_LABEL: "VARCHAR", ROW_LABEL: "BIGINT"} | ({ROWS_LABEL: "VARCHAR"} if self.sampled else {})
        return {field.name: "VARCHAR" for field in self.labels} | own

    def digest(self) -> str:
        """Of what the table says, so that saving it again makes no new revision."""
        content = hashlib.sha256(
            orjson.dumps([self.solver, self.source]) + self.lines.astype("<i8").tobytes()
        )
        for field in (*self.parameters, *self.metrics, *self.labels):
            content.update(orjson.dumps([field.role, field.name, field.unit]))
            content.update(orjson.dumps(field.values, option=orjson.OPT_SERIALIZE_NUMPY))
        return content.hexdigest()

    def parts(self) -> Iterator[Part]:
        for first in range(0, self.count, CASES_AT_ONCE):
            starts = self._starts[first : first + CASES_AT_ONCE + 1]
            yield self._part(self._rows[starts[0] : starts[-1]], starts - starts[0])

    def _part(self, rows: Integers, starts: Integers) -> Part:
        """`rows[starts[i]:starts[i + 1]]` are those of case i. An id covers the values, so a correction is a new case."""
        firsts, spans = rows[starts[:-1]], list(zip(starts[:-1].tolist(), starts[1:].tolist(), strict=True))
        values = [[distinct[code] for code in codes[firsts].tolist()] for distinct, codes in self._keys]
        parameters = _json_objects([field.name for field in self.parameters], values)
        columns = {
            field.name: field.values[rows] + 0.0 for field in sorted(self.metrics, key=lambda one: one.name)
        }
        flags = {field.name for field in self.metrics if field.type == "BOOLEAN" and not self.sampled}
        means = _means(columns, starts) if self.sampled else columns
        listed = [
            [None if value != value else bool(value) for value in one.tolist()]
            if name in flags
            else one.tolist()
            for name, one in means.items()
        ]
        metrics = [
            orjson.dumps(dict(zip(means, row, strict=True))).decode() for row in zip(*listed, strict=True)
        ]
        matrix = np.stack(list(columns.values()), axis=1)
        cells = np.where(np.isnan(matrix), np.inf, matrix).astype("<f8").tobytes()  # NaN has many spellings.
        width, start = 8 * len(columns), orjson.dumps([self.solver, list(columns)])
        case_ids = [
            hashlib.sha256(start + text.encode() + cells[a * width : b * width]).hexdigest()[:ID_LENGTH]
            for text, (a, b) in zip(parameters, spans, strict=True)
        ]
        samples = None
        if self.sampled:
            from windbook.tracker.run.worker.parquet import encode_sample_columns

            samples = encode_sample_columns(case_ids, np.diff(starts).tolist(), columns)
        return Part(case_ids, parameters, metrics, self._titles(values), self._labels(rows, spans), samples)

    def _titles(self, values: list[list[Any]]) -> list[str]:
        pattern = " ".join(
            f"{field.name.rpartition('.')[2]}=%{'.6g' if field.type == 'DOUBLE' else 's'}"
            for field in self.parameters
        )
        return [pattern % row for row in zip(*values, strict=True)] if values else [""] * self.count

    def _labels(self, rows: Integers, spans: list[tuple[int, int]]) -> list[str]:
        """The rows of one case may differ in a label, which then lists its values."""
        order, lines = rows.tolist(), self.lines[rows].tolist()
        columns: dict[str, list[Any]] = {
            field.name: [field.values[row] or None for row in order] for field in self.labels
        }
        if self.sampled:
            columns = {name: [_listed(cells[a:b]) for a, b in spans] for name, cells in columns.items()}
            columns[ROWS_LABEL] = [_listed(list(map(str, lines[a:b]))) for a, b in spans]
        columns |= {FILE_LABEL: [self.source] * len(spans), ROW_LABEL: [lines[a] for a, _ in spans]}
        return [
            orjson.dumps(
                {name: cell for name, cell in zip(columns, row, strict=True) if cell is not None}
            ).decode()
            for row in zip(*columns.values(), strict=True)
        ]


def _distinct(field: Field) -> tuple[list[Any], Integers]:
    """A parameter's different values, and which of them each row has."""
    if field.type == "VARCHAR":
        codes: dict[str, int] = {}
        found = np.array([codes.setdefault(cell, len(codes)) for cell in field.values])
        return list(codes), found
    distinct, found = np.unique(field.values + 0.0, return_inverse=True)
    if field.converted:  # 144 km/h must be the 40 m/s that another solver was given.
        distinct, again = np.unique(
            [float(f"{value:.12g}") for value in distinct.tolist()], return_inverse=True
        )
        found = again[found]
    return (distinct.astype(bool) if field.type == "BOOLEAN" else distinct).tolist(), found


def _json_objects(keys: Sequence[str], values: list[list[Any]]) -> list[str]:
    """Nested as a campaign file is, with the keys sorted. Python writes the numbers, as it does in other ids."""
    nested: dict[str, Any] = {}
    for key in keys:
        *tables, last = key.split(".")
        table = nested
        for name in tables:
            table = table.setdefault(name, {})
        table[last] = "%s"
    pattern = json.dumps(nested, sort_keys=True, separators=(",", ":")).replace('"%s"', "%s")
    ordered = [column for _, column in sorted(zip((key.split(".") for key in keys), values, strict=True))]
    written = [map(repr if type(column[0]) is float else cache(json.dumps), column) for column in ordered]
    return [pattern % row for row in zip(*written, strict=True)] if keys else [pattern]


def _means(columns: dict[str, Array], starts: Integers) -> dict[str, Array]:
    """Each case's mean and standard error, over the samples that have a value."""
    means = {}
    with np.errstate(all="ignore"):
        for name, values in columns.items():
            known = ~np.isnan(values)
            counts = np.add.reduceat(known, starts[:-1], dtype=np.int64)
            means[name] = np.add.reduceat(np.where(known, values, 0), starts[:-1]) / counts
            departures = np.where(known, values - np.repeat(means[name], np.diff(starts)), 0)
            means[f"{name}_se"] = np.sqrt(np.add.reduceat(departures**2, starts[:-1]) / (counts - 1) / counts)
    return means


def _listed(cells: list[str | None]) -> str | None:
    distinct = list(dict.fromkeys(filter(None, cells)))
    return ", ".join(distinct[:LISTED_IN_A_LABEL]) + ", ..." * (len(distinct) > LISTED_IN_A_LABEL) or None
