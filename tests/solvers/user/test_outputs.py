"""What a function returns, and what a program writes, as metrics and curves."""

from collections import namedtuple
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from windbook.api import WindbookError
from windbook.solvers.user import templates
from windbook.solvers.user.command_results import read_outputs
from windbook.solvers.user.command_table import Command
from windbook.solvers.user.outputs import infer


def test_each_kind_of_value_becomes_its_kind_of_output_in_si():
    found = infer(
        {
            "peak drift [mm]": np.float32(250),
            "Shear (kN)": 2,
            "acc [milli-g]": [10, 20],
            "collapsed": np.False_,
            "roof [cm]": (np.arange(2), [100, 200]),
            "\N{GREEK SMALL LETTER XI}": 0.02,
            "work [kJ]": 1,
            "base": {"mass [t]": 1.5},
            "code": 7,
            "T[1]": 3.0,
            "cost [EUR]": 4,
            "undefined": None,
            "mode": "flexure",
        }
    )
    units = {metric.name: metric.unit for metric in found.outputs.metrics}
    assert {name: (value, units[name]) for name, value in found.metrics.items()} == {
        "peak_drift": (0.25, "m"),
        "Shear": (2000, "N"),
        "collapsed": (False, ""),
        "xi": (0.02, ""),
        "work": (1000, "J"),
        "base_mass": (1500, "kg"),
        "own_code": (7, ""),
        "T_1": (3, ""),
        "cost": (4, "EUR"),
    }
    assert (found.samples["acc"], units["acc"]) == (pytest.approx([0.0980665, 0.196133]), "m/s2")
    assert found.series["roof"][1] == pytest.approx([1, 2])
    assert [notice.text for notice in found.notices] == ["mode is text, which is not stored; return numbers"]
    assert infer(namedtuple("Answer", "peak")(1.5)).metrics == {"peak": 1.5}


def test_nothing_that_a_value_carries_is_dropped_in_silence():
    class Quantity(float):
        units, to = "kN", None

    found = infer(
        {
            "exact": Decimal("1.5"),
            "history": pd.Series([3.0, 4.0], index=[0.1, 0.2]),
            "draws": pd.Series([3.0, 4.0]),
            "masked": np.ma.masked_equal([1.0, -99.0], -99),
            "shear": Quantity(2),
        }
    )
    assert found.metrics == {"exact": 1.5}
    assert np.array(found.series["history"]).tolist() == [[0.1, 0.2], [3, 4]]
    assert found.samples["draws"].tolist() == [3, 4] and np.isnan(found.samples["masked"][1])
    assert "shear is a quantity with a unit" in found.notices[0].text


@pytest.mark.parametrize(
    ("returned", "cause"),
    [
        (None, "nothing was returned"),
        (0.3, "a float was returned"),
        ({"note": "fine"}, "no number"),
        ({"a": [1, 2], "b": [1, 2, 3]}, "a has 2, b has 3"),
        ({"peak [m]": 1, "peak [mm]": 1000}, "same column"),
    ],
)
def test_an_unusable_answer_says_why(returned, cause):
    with pytest.raises(WindbookError, match=cause):
        infer(returned)


def written(folder, files, **command):
    for name, text in files.items():
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return infer(read_outputs(Command(run=["program"], **command), folder))


@pytest.mark.parametrize(
    "content",
    [
        '{"peak [mm]": "250", "steps": 3}',
        '[{"peak [mm]": 250, "steps": 3}]'.encode("utf-16"),
        "peak [mm],steps\n250,3\n",
        "peak (m);steps\r\n0,25;3\r\n",
        "# peak[m] steps\n0.25 3\n",
    ],
)
def test_results_are_read_however_they_are_written(tmp_path, content):
    name = "out.json" if isinstance(content, bytes) else "out.txt"
    assert written(tmp_path, {name: content}, results=name).metrics == {"peak": 0.25, "steps": 3}


@pytest.mark.parametrize("word", ["NaN", "-inf", "-nan(ind)", "1.#INF", "******"])
def test_a_diverged_value_is_not_taken_for_text(tmp_path, word):
    found = written(tmp_path, {"out.csv": f"peak,steps\n{word},3\n"}, results="out.csv")
    assert not np.isfinite(found.metrics["peak"])


def test_recorder_files_become_curves(tmp_path):
    files = {"results.json": '{"roof": 1}', "a.out": "0.1 10\n0.2 30\n", "b.out": "0.1 1 2\n0.2 3 4\n"}
    curves = {"roof [mm]": "a.out", "node": "b.out", "loop": {"file": "b.out", "position": 1, "column": 2}}
    found = written(tmp_path, files, results="results.json", curves=curves)
    assert found.metrics == {"roof": 1}
    assert {name: np.ravel(pair).tolist() for name, pair in found.series.items()} == {
        "roof": [0.1, 0.2, 0.01, 0.03],
        "node_1": [0.1, 0.2, 1, 3],
        "node_2": [0.1, 0.2, 2, 4],
        "loop": [1, 3, 2, 4],
    }


@pytest.mark.parametrize(
    ("files", "command", "cause"),
    [
        ({"other.json": "{}"}, {}, "wrote no results.json; its folder holds other.json"),
        ({"results.json": ""}, {}, "left results.json empty"),
        ({"results.json": '{\n"peak": 1,5}'}, {}, "results.json, line 2: not JSON"),
        ({"results.json": '{"a": 1, "a": 2}'}, {}, "gives a twice"),
        ({"r.txt": "1 2\n"}, {"results": "r.txt"}, "r.txt"),
        ({"d.out": "0.3 1\n0.1 2\n0.2 3\n"}, {"curves": ["d.out"]}, "does not rise"),
    ],
)
def test_unusable_output_says_why(tmp_path, files, command, cause):
    with pytest.raises(WindbookError, match=cause):
        written(tmp_path, files, **command)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_template_keeps_every_byte_around_its_places(encoding):
    text = "# Höhe\r\nset v {{{speed}}}; {{ load.speed :8.2f}} {{note}} {{a b} {c d}}\r\n"
    values = {"parameters.speed": 40, "load.speed": 1.5, "parameters.note": "{{speed}}"}
    expected = "# Höhe\r\nset v {40};     1.50 {{speed}} {{a b} {c d}}\r\n"
    assert templates.filled(text.encode(encoding), values) == expected.encode(encoding)


def test_braces_can_be_meant_as_text():
    text = 'set names {{"{{"}}a}} {{b}}'
    assert templates.places(text) == {"b": 1}
    assert templates.fill(text, {"parameters.b": 2}) == "set names {{a}} 2"
