"""Every row of `validate` is computed once here: it holds, it can fail, and the manual lists it."""

import json
import math
from dataclasses import replace
from pathlib import Path

import pytest
from generate import END
from generators.shared import SOLVERS
from generators.validation import blocks_of
from typer.testing import CliRunner

from windbook import api
from windbook.api import _validation
from windbook.cli.main import build_app
from windbook.solvers.base.validation import KINDS, PUBLISHED, SECOND, Source, known_difference, relative

ROOT = Path(__file__).parents[2]


def validate(monkeypatch, rows, *options):
    """The command, on rows that are computed already."""
    monkeypatch.setattr(_validation, "_checks_of", lambda name: lambda: rows.get(name, ()))
    return CliRunner().invoke(build_app(), ["validate", *options])


def planted(check):
    low, high = check.band
    margin = (high - low) / 100 or 1e-9
    return [replace(check, computed=value) for value in (low - margin, high + margin, math.nan)]


@pytest.mark.slow
def test_every_row_holds_can_fail_and_is_in_the_manual(monkeypatch):
    rows = {name: list(_validation._checks_of(name)()) for name in [*SOLVERS, "reliability"]}
    checks = [check for found in rows.values() for check in found]
    assert [check for check in checks if check.verdict == "fail"] == []
    assert validate(monkeypatch, rows).exit_code == 0
    assert len({(check.check, check.source) for check in checks}) == len(checks) > 200

    known = [check for check in checks if check.known_difference]
    assert len(known) <= 22
    assert all(check.kind == PUBLISHED for check in known)
    for check in checks:
        assert check.kind in KINDS, check
        assert check.kind != SECOND or (ROOT / "tests" / "reference" / check.source).exists(), check
        assert check.band[1] - check.band[0] <= 1.5 * abs(check.expected) or abs(check.expected) < 1e-6, check

    table = api.validate(list(rows))
    page = (ROOT / "docs/methods/validation.md").read_text(encoding="utf-8")
    without_ours = [
        [
            line.split(" | ")[:2] + line.split(" | ")[-1:]
            for line in text.splitlines()
            if line.startswith("| ")
        ]
        for text in ("\n".join(blocks_of(table)), page.partition(END)[0])
    ]
    assert without_ours[0] == without_ours[1], "run docs/generate.py methods/validation"

    wrong = {name: [one for check in found for one in planted(check)] for name, found in rows.items()}
    done = validate(monkeypatch, wrong, "--format", "json")
    assert done.exit_code == 1
    assert {row["verdict"] for row in json.loads(done.stdout)} == {"fail"}


@pytest.mark.parametrize(
    ("published", "ours", "verdict"),
    [(1.0, 1.2, "known difference"), (1.0, 1200.0, "fail"), (1.0, 1.0, "fail"), (1000.0, 1.2, "fail")],
)
def test_a_known_difference_fails_when_either_value_moves(monkeypatch, published, ours, verdict):
    row = relative("peak", Source(PUBLISHED, "a paper"), published, ours, 0.05)
    check = known_difference(row, "its load is not given", percent=20, share=0.01)
    assert check.verdict == verdict
    assert validate(monkeypatch, {"torsion": [check]}).exit_code == (verdict == "fail")


def test_a_plug_ins_rows_need_no_band():
    assert (
        api.Check("peak", "a paper", 1.0, 1.2, "5%", False, "its load is not given").verdict
        == "known difference"
    )
    assert api.Check("peak", "a paper", 1.0, 1.2, "5%", False).verdict == "fail"
