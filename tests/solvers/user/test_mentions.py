"""Which files the user's code is taken to name."""

import pytest

from windbook.solvers.user.code import Code
from windbook.solvers.user.mentions import MENTIONS, with_mentions

PYTHON = """\
'''Replaces old.dat.'''
def plot(): load("old.dat")
def series(): load("data/storm.dat", "./kept.tcl")
def response(dt): series()
"""


@pytest.mark.parametrize(
    ("name", "source"),
    [
        (
            "m.tcl",
            "# was old.dat\nsource kept.tcl\ntimeSeries Path 1 -filePath data/storm.dat ;# or old.dat\n",
        ),
        ("m.m", "% load old.dat\nw = load('data/storm.dat'); saveas(gcf, 'a.png'); x = s.field;\n"),
        ("m.py", f'{PYTHON}if __name__ == "__main__":\n    response({{{{dt}}}})\n'),
    ],
)
def test_only_what_may_be_a_missing_input_counts(tmp_path, name, source):
    (tmp_path / "data").mkdir()
    for other in ("old.dat", "kept.tcl", "a.png", "data/storm.dat"):
        (tmp_path / other).touch()
    code = Code("command", {}, {name: source.encode(), "kept.tcl": b""})
    found = with_mentions(code, [tmp_path])
    assert (found.hints[MENTIONS], found.version) == (["data/storm.dat"], code.version)


def test_what_a_function_cannot_reach_does_not_count(tmp_path):
    (tmp_path / "data").mkdir()
    for name in ("old.dat", "data/storm.dat"):
        (tmp_path / name).touch()
    source = f'{PYTHON}if __name__ == "__main__":\n    plot()\n'
    code = Code("python", {"file": "m.py", "name": "response"}, {"m.py": source.encode()})
    assert with_mentions(code, [tmp_path]).hints[MENTIONS] == ["data/storm.dat"]
