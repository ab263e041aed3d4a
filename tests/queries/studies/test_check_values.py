"""The command line meets the paper, and runs on a real force record."""

import numpy as np
import pytest
from support import rows, windbook
from toys import mlflow_client, mlflow_runs

from windbook.solvers.hysteretic.reference import REDUCTIONS

pytestmark = pytest.mark.slow

QUICKLY = ("--set", "sampling.samples=400", "--no-mlflow", "--workers", 1)


def test_the_demo_s_study_at_400_samples_is_within_two_points_of_the_paper(tmp_path):
    windbook(tmp_path, "run", "biaxial-demo", "--set", "load.r_yx=[0.2, 0.4]", *QUICKLY)
    table = rows(tmp_path, "query", "biaxial-reduction")
    assert len(table) == 6
    for row in table:
        target = row["load_yield_level"], row["load_r_yx"]
        assert (row["yield_level"], row["r_yx"]) == pytest.approx(target, rel=1e-3)
        assert row["reduction_y"] == pytest.approx(REDUCTIONS[target], abs=2), target
        assert 0.1 < row["reduction_y_se"] < 0.5


def test_a_force_record_reaches_the_catalogue_mlflow_and_a_query(tmp_path, outside_file):
    file, workspace = outside_file("data/paroptbeam_building_force_2_nodes.npy"), tmp_path / "data"
    campaign = tmp_path / "record.toml"
    campaign.write_text(f"""
        name = "record"
        solver = "hysteretic"
        building.preset = "steel-60"
        hysteresis = {{ preset = "model-3", yield_x = 0.4, yield_y = 0.8 }}
        load = {{ kind = "record", file = '{file}', step = 0.02, x = "2 + 8", y = "1 + 7" }}
        sweep."hysteresis.coupling" = ["uniaxial", "biaxial"]
    """)
    windbook(workspace, "run", campaign, "--workers", 1)
    results = {row["hysteresis_coupling"]: row for row in rows(workspace, "sql", "FROM results")}
    alone, together = results["uniaxial"], results["biaxial"]
    assert alone["ductility_y"] > 1
    assert together["mean_y"] > alone["mean_y"] > np.load(file)[[1, 7]].sum(axis=0).mean() / 19366e3

    (pair,) = rows(workspace, "query", "biaxial-reduction")
    assert pair["reduction_y"] == pytest.approx(100 * (1 - together["std_y"] / alone["std_y"]))
    assert pair["reduction_y_se"] is None

    runs, _ = mlflow_runs(mlflow_client(workspace), "record")
    mirrored = {run.data.params["hysteresis_coupling"]: run.data.metrics["std_y"] for run in runs.values()}
    assert mirrored == {coupling: row["std_y"] for coupling, row in results.items()}
