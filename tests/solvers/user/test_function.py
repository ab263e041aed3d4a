"""How a campaign's keys reach a function's arguments."""

import io
import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from windbook import api
from windbook.solvers.base.explanations import validated
from windbook.solvers.user.function import FunctionSolver


def answer(function, **tables):
    """Checked as at registration, and then solved from the stored form, as a worker does."""
    given = {table: {name: [value] for name, value in keys.items()} for table, keys in tables.items()}
    case = validated(FunctionSolver(function, "mine", given).parameters, tables, "")
    worker = FunctionSolver(function, "mine", None)
    files = {"open_file": lambda _: case.parameters.book}
    (result,) = worker.solve(
        [worker.parameters.model_validate(json.loads(case.model_dump_json()), context=files)]
    )
    return result.metrics["y"]


@dataclass
class Building:
    masses: np.ndarray
    width: float = 3.0


def with_dataclass(building: Building, other: "Building | None" = None):
    return {"y": building.masses.sum() * building.width + (other.width if other else 0)}


def with_symbols(ζ, E=2.0, e=3.0):
    return {"y": ζ * E + e}


@pytest.mark.parametrize(
    ("function", "tables", "expected"),
    [
        (lambda load: {"y": load.speed + load["speed"] + load.get("none", 1)}, {"load": {"speed": 4}}, 9),
        (lambda load: {"y": load.items}, {"load": {"items": 4}}, 4),
        (lambda parameters: {"y": parameters["a"] * parameters.b}, {"parameters": {"a": 2, "b": 3}}, 6),
        (lambda a, /, b=5, **rest: {"y": a * b + rest["c"]}, {"parameters": {"a": 2, "c": 3}}, 13),
        (with_dataclass, {"building": {"masses": [1, 2]}}, 9),
        (with_dataclass, {"building": {"masses": [1]}, "other": {"masses": [0], "width": 5}}, 8),
        (with_symbols, {"parameters": {"zeta": 0.5, "E": 10}}, 8),
    ],
)
def test_keys_reach_their_arguments(function, tables, expected):
    assert answer(function, **tables) == expected


@pytest.mark.parametrize(
    ("function", "tables", "message"),
    [
        (with_dataclass, {"building": {"masses": [1], "widht": 2}}, "did you mean 'width'"),
        (with_dataclass, {}, "masses: is missing"),
        (with_symbols, {"parameters": {"zeta": 1, "E": 1, "e": 1}}, "e: differs from E only in case"),
    ],
)
def test_keys_that_cannot_reach_an_argument_are_refused(function, tables, message):
    with pytest.raises(api.InputError, match=message):
        answer(function, **tables)


def test_a_workbook_can_be_opened_by_its_path(tmp_path, monkeypatch):
    def first_cell(book: Path):
        return {"y": openpyxl.load_workbook(book).active["A1"].value}

    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    book, sink = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = 7
    book.save(sink)
    assert answer(first_cell, parameters={"book": api.InputFile.from_bytes(sink.getvalue(), "a")}) == 7
