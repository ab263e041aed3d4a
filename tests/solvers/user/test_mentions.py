"""Which files the user's code is taken to name."""

import pytest

from windbook.solvers.user.code import Code
from windbook.solvers.user.mentions import MENTIONS, with_mentions


@pytest.mark.parametrize(
    ("name", "source"),
    [
        (
            "m.tcl",
            "# was old.dat\nsource kept.tcl\ntimeSeries Path 1 -filePath data/storm.dat ;# or old.dat\n",
        ),
        ("m.m", "% load old.dat\nw = load('data/storm.dat'); saveas(gcf, 'a.png'); x = s.field;\n"),
        (
            "m.py",
            '"""Replaces old.dat."""\nseries({{dt}}, "data/storm.dat", "./kept.tcl")\n'
            'if __name__ == "__main__":\n    save("old.dat")\n',
        ),
    ],
)
def test_only_what_may_be_a_missing_input_counts(tmp_path, name, source):
    (tmp_path / "data").mkdir()
    for other in ("old.dat", "kept.tcl", "a.png", "data/storm.dat"):
        (tmp_path / other).touch()
    code = Code("command", {}, {name: source.encode(), "kept.tcl": b""})
    found = with_mentions(code, [tmp_path])
    assert (found.hints[MENTIONS], found.version) == (["data/storm.dat"], code.version)
