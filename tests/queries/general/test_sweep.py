"""`plot sweep` on results that form no grid."""

import numpy as np
import pandas as pd
import pytest
from toys import solve

from windbook import api

pytestmark = pytest.mark.slow


def points(axes):
    (line,) = (line for line in axes.lines if len(line.get_xdata()) and line.get_marker() != "_")
    assert line.get_linestyle() == "None"
    return line.get_xydata()


def test_a_table_of_named_buildings_is_drawn_against_its_first_metric(local):
    heights = np.linspace(80, 200, 300)
    table = pd.DataFrame(
        {"name": [f"B{n}" for n in range(300)], "height_m": heights, "period_s": heights / 40}
    )
    api.ingest(table, campaign="survey", parameters="name", mlflow=False, workspace=local)
    (axes,) = api.plot("sweep", workspace=local).axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Height (m)", "Period (s)")
    np.testing.assert_allclose(points(axes), table[["height_m", "period_s"]])
    (axes,) = api.plot("sweep", metric="period_s", against="name", workspace=local).axes
    assert len(points(axes)) == 300
    assert len(axes.get_xticks()) < 10


def test_a_small_latin_hypercube_is_a_scatter_of_every_case_with_its_errors(toy_solvers, local):
    latin = {"count": 12, "model.x": {"from": 1, "to": 5}, "model.gain": {"from": 1, "to": 2}}
    solve(local, {"name": "cube", "solver": "toy", "sweep": {"latin": latin}})
    (axes,) = api.plot("sweep", metric="draw", against="model.x", workspace=local).axes
    assert len(points(axes)) == len(axes.collections[0].get_segments()) == 12
    assert axes.get_title() == "The points also differ in gain"
