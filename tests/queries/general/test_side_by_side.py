"""A user's function and past results beside an installed solver, and two versions of the function."""

import logging

import pandas as pd
import pytest
from toys import solve, toy

from windbook import api

pytestmark = [pytest.mark.usefixtures("toy_solvers"), pytest.mark.slow]


def solve_function(workspace, source, values):
    file = workspace.parent / "mine.py"
    file.write_text(source)
    solve(workspace, {"name": "mine", "solver": f"{file}:guess", "sweep": {"parameters.x": values}})


def drawn(axes):
    return sorted(
        line.get_xydata().tolist()
        for line in axes.lines
        if len(line.get_xdata()) and line.get_marker() != "_"
    )


def test_solvers_are_paired_on_the_parameters_that_they_share(local, tmp_path, caplog):
    caplog.set_level(logging.INFO, "windbook")
    solve(local, toy([0.3, 2, 3]))
    solve_function(
        local, "def guess(x, gain=3.0):\n    return {'square [m2]': gain * x, 'draw [m]': x}\n", [0.3, 2, 7]
    )
    past = pd.DataFrame({"x [cm]": [30.0], "square": [0.18]})
    api.ingest(past, campaign="past", parameters="x", rename={"x": "model.x"}, mlflow=False, workspace=local)

    pairs = api.query("compare", parameter="solver", metric="square", workspace=local)
    assert pairs[["baseline_value", "value", "model_x", "paired_on"]].to_numpy().tolist() == [
        ["toy", "past", 0.3, "model.x"],
        ["toy", "guess", 0.3, "parameters.x = model.x"],
        ["toy", "guess", 2, "parameters.x = model.x"],
    ]
    assert pairs["ratio"].tolist() == pytest.approx([2, 10, 1.5])
    assert pairs.attrs["units"]["difference"] == "m2"
    assert "guess and toy are paired on parameters.x = model.x." in caplog.text
    assert "parameters.gain = 3 is not taken for model.gain = 1." in caplog.text
    assert "1 of the 3 results of guess" in caplog.text
    noisy = api.query("compare", parameter="solver", metric="draw", workspace=local)
    assert noisy["difference_se"].tolist() == pytest.approx(noisy["baseline_result_se"].tolist())
    with pytest.raises(api.InputError, match="has m and square has m2"):
        api.query("compare", parameter="solver", metric="draw", baseline_metric="square", workspace=local)

    figure = api.plot("sweep", metric="square", workspace=local)
    assert drawn(figure.axes[0]) == [
        [[0.3, 0.09], [2, 4], [3, 9]],
        [[pytest.approx(0.3), 0.18]],
        [[0.3, pytest.approx(0.9)], [2, 6], [7, 21]],
    ]
    assert "model.x" in figure.get_suptitle()
    page = api.report(tmp_path / "page.html", workspace=local).read_text("utf-8")
    assert "Side by side: square" in page
    assert "windbook ingest" in page


def test_solvers_with_nothing_in_common_are_both_drawn_and_not_paired(local):
    solve(local, toy([1, 2]))
    solve(local, {"name": "rivals", "solver": "rival", "sweep": {"level": [1, 2, 4]}})
    figure = api.plot("sweep", workspace=local)
    assert [axes.get_title() for axes in figure.axes] == ["toy", "toy", "rival"]
    assert [text.get_text() for axes in figure.axes for text in axes.texts] == ["(a)", "(b)", "(c)"]
    assert "rival is left out" in api.plot("sweep", metric="draw", workspace=local).get_supxlabel()
    with pytest.raises(api.InputError, match="no two solvers"):
        api.query("compare", parameter="solver", metric="square", workspace=local)


def test_two_versions_of_a_function_are_compared_with_the_older_as_baseline(local):
    solve_function(local, "def guess(x):\n    return {'peak': x}\n", [1, 2])
    old = api.sql("SELECT DISTINCT code FROM results", workspace=local)["code"].item()
    solve_function(local, "def guess(x, extra=1.0):\n    return {'peak': x + extra}\n", [1, 2])
    pairs = api.query("compare", parameter="code", metric="peak", workspace=local)
    assert pairs[["baseline_value", "parameters_x", "ratio"]].to_numpy().tolist() == [
        [old, 1, 2],
        [old, 2, 1.5],
    ]
    (axes, *_) = api.plot("compare", parameter="code", metric="peak", workspace=local).axes
    assert drawn(axes) == [[[1, 1], [2, 2]], [[1, 2], [2, 3]]]


def test_campaigns_are_paired_on_what_they_sweep_and_say_how_they_differ(local, tmp_path):
    solve(local, toy([7], name="before"))
    solve(local, toy([1, 2, 3], name="before"))
    solve(local, toy([2, 3, 7], name="after", gain=3.0))
    pairs = api.query("compare", parameter="campaign", metric="draw", workspace=local)
    assert pairs[["baseline_value", "value", "model_x", "paired_on", "differs_in"]].to_numpy().tolist() == [
        ["before", "after", x, "model.x", "model.gain"] for x in (2, 3)
    ]
    # The noise is the same, and three times as large, so the difference is twice the baseline's noise.
    assert pairs["difference"].tolist() == pytest.approx(2 * (pairs["baseline_result"] - pairs["model_x"]))
    assert pairs["difference_se"].tolist() == pytest.approx(2 * pairs["baseline_result_se"])
    page = api.report(tmp_path / "page.html", workspace=local).read_text("utf-8")
    assert "In every row: paired on model.x; differs in model.gain" in page


def test_campaigns_are_paired_on_their_presets_and_on_no_file_that_is_ignored(local, tmp_path):
    for name in ("bare", "sheltered"):
        files = [tmp_path / f"{name}{number}.txt" for number in (1, 2)]
        for number, file in enumerate(files, start=1):
            file.write_text(number * name)
        sweep = {"zip": [{"model.preset": ["small", "large"], "model.file": list(map(str, files))}]}
        solve(local, {"name": name, "solver": "toy", "sweep": sweep})
    options = {"parameter": "campaign", "metric": "size", "baseline": "sheltered", "workspace": local}
    with pytest.raises(api.InputError, match=r"never agree in model\.file"):
        api.query("compare", **options)
    pairs = api.query("compare", ignore="model.file", **options)
    assert pairs[["model_preset", "difference", "paired_on"]].to_numpy().tolist() == [
        ["large", -10, "model.preset"],
        ["small", -5, "model.preset"],
    ]


def test_names_that_differ_only_in_letter_case_line_up(local, caplog):
    file = local.parent / "mine.py"
    file.write_text("def guess(U):\n    return {'Base moment [kN m]': 12 / (4 - U)}\n")
    campaign = {"solver": f"{file}:guess", "limits": {"low": "Base_moment < 5e3"}}
    solve(local, campaign | {"name": "mine", "sweep": {"parameters.U": [1, 2, 4]}})
    past = pd.DataFrame({"U [m/s]": [1, 1, 2, 2], "Base moment [kN m]": [7.0, 9.0, 11.0, 13.0]})
    api.ingest(past, campaign="past", parameters="U", mlflow=False, workspace=local)

    for metric in ("base_moment", "Base_moment"):
        pairs = api.query("compare", parameter="solver", metric=metric, baseline="guess", workspace=local)
        assert pairs[["ratio", "result_se"]].to_numpy().tolist() == [pytest.approx([2, 1e3])] * 2
    variants = api.query("compare", parameter="parameters.U", metric="base_moment", workspace=local)
    assert list(variants["ratio"]) == pytest.approx([1.5, 1.5])
    figure = api.plot("sweep", metric="base_moment", against="parameters.U", workspace=local)
    (axes,) = figure.axes
    assert [[1, 4], [2, 6]] in drawn(axes) and [[1, 8], [2, 12]] in drawn(axes)
    assert [5, 5] in [list(line.get_ydata()) for line in axes.lines]
    assert "1 case of guess failed" in caplog.text
