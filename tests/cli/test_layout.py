"""Tables fit any width, and lose nothing."""

import math
import random
from collections import Counter

import pytest
from rich.cells import cell_len

from windbook.cli.layout import TextColumn, table_lines


def random_table(seed):
    chance, rows = random.Random(seed), 1 + seed % 7

    def column(number):
        name = (
            "_".join(chance.choices(["peak", "acc", "hysteresis", "x"], k=chance.randint(1, 3)))
            + f"_{number}"
        )
        if chance.random() < 0.7:
            return TextColumn(name, "(m)", [f"{chance.random():.5g}" for _ in range(rows)], numeric=True)
        words = ["wind", "tunnel", "A-Delta", "a/long/path/to/a/file/with/no/space/in/it.csv"]
        return TextColumn(
            name, "", [" ".join(chance.choices(words, k=chance.randint(1, 12))) for _ in range(rows)]
        )

    return [column(number) for number in range(chance.randint(1, 30))]


@pytest.mark.parametrize("room", [40, 80, 100, 160])
def test_every_table_fits_and_keeps_its_numbers_whole(room):
    for seed in range(60):
        columns = random_table(seed)
        lines = list(table_lines(columns, room))
        assert max(map(cell_len, lines)) <= room
        numbers = Counter(text for column in columns if column.numeric for text in column.cells)
        assert numbers <= Counter(" ".join(lines).split())


def test_a_table_that_is_too_wide_is_turned_with_its_names_beside_every_value():
    columns = [
        TextColumn(f"metric{n}", "(m)", [f"{n}.{row:04}" for row in range(12)], True) for n in range(20)
    ]
    found = {}
    for name, unit, *values in (line.split() for line in table_lines(columns, 60) if line):
        assert unit == "(m)"
        found.setdefault(name, []).extend(values)
    assert found == {column.name: column.cells for column in columns}


def test_prose_wraps_in_its_own_column():
    summary = "The load level at which the A-Delta effect stops being negligible"
    columns = [TextColumn("name", "", ["limits", "sweep"]), TextColumn("summary", "", [summary, "Short"])]
    _, _, *lines = table_lines(columns, 40)
    assert [line[:8].strip() for line in lines] == ["limits", "", "", "sweep"]
    assert " ".join(line[8:] for line in lines[:3]) == summary
    assert len(list(table_lines(columns, math.inf))) == 4


def test_what_every_row_shares_is_said_once_if_the_table_is_too_wide():
    columns = [TextColumn("peak", "(m)", ["1", "2", "3"], True)]
    columns += [TextColumn(f"key{n}", "", [f"value{n}"] * 3) for n in range(8)]
    lines = list(table_lines(columns, 40))
    assert [line.strip() for line in lines[:8]] == ["peak", "(m)", "----", "1", "2", "3", "", "In every row:"]
    assert [line.split() for line in lines[8:]] == [[f"key{n}", f"value{n}"] for n in range(8)]
