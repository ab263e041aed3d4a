"""Ctrl-C at an awkward moment, and an output that is named like an input."""

import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from windbook import api

PROGRAM = """
import signal
from windbook.cli.signals import interruptible

class Finalized:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)

def disguised():
    try:
        signal.raise_signal(signal.SIGINT)
    except BaseException:
        raise ImportError("as a compiled library would") from None

with interruptible():
    {}
    print("went on")
"""


@pytest.mark.parametrize("moment", ["signal.raise_signal(signal.SIGINT)", "Finalized()", "disguised()"])
def test_ctrl_c_always_ends_in_one_message(moment):
    done = subprocess.run([sys.executable, "-c", PROGRAM.format(moment)], capture_output=True, text=True)
    assert (done.stdout, done.stderr.count("\n"), done.stderr[:12]) == ("", 1, "Interrupted.")
    assert abs(done.returncode) % 128 == signal.SIGINT or sys.platform == "win32"


def test_the_handler_is_in_place_before_anything_slow_is_imported():
    probe = "import sys, windbook.cli.__main__; print({'typer', 'pydantic', 'numpy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", probe], text=True).strip() == "set()"


@pytest.mark.parametrize(
    "command",
    [
        "wind inspect {} --save",
        "ingest {} --parameters time --save",
        "fit {} --output",
        "wind calibrate {} --speed 10 --output",
    ],
)
def test_a_command_does_not_write_over_its_own_input(run, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "forces.csv").write_text("time,Fx\n0,1\n1,2\n")
    with pytest.raises(api.InputError, match=r"would overwrite forces\.csv"):
        run(*command.format("forces.csv").split(), tmp_path / "forces.csv")


def test_a_workbook_that_was_saved_elsewhere_is_kept(run, tmp_path):
    for _ in range(2):
        run("sql", "SELECT 1 AS one", "--save", path := tmp_path / "book.xlsx")
    assert not list(tmp_path.glob("book-*"))
    book = openpyxl.load_workbook(path)
    book.create_sheet("my checks")
    book.save(path)
    run("sql", "SELECT 1 AS one", "--save", path)
    (kept,) = tmp_path.glob("book-*.xlsx")
    assert "my checks" in openpyxl.load_workbook(kept).sheetnames


def test_a_wind_model_replaces_only_a_wind_model(tmp_path):
    model = api.WindModel.open(Path(__file__).parents[1] / "released" / "wind-model.npz")
    model.save(model.save(tmp_path / "model.npz"))
    np.savez(tmp_path / "tunnel.npz", Fx=[1.0, 2.0])
    with pytest.raises(api.InputError, match="not a wind model"):
        model.save(tmp_path / "tunnel.npz")
