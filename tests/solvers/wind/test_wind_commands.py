"""The `wind` commands, and records and models in the campaigns of every solver."""

import tomllib

import numpy as np
import pytest
from support import rows, windbook

from windbook import api
from windbook.solvers.base.notices import collecting
from windbook.solvers.wind.hazard.curves import Hazard

SOLVERS = {
    "hysteretic": '[building]\npreset = "steel-60-symmetric"\n[hysteresis]\nlaw = "elastic"\n',
    "torsion": '[building]\npreset = "torsion-1"\nheight = 150\nwidth = 30\n',
    "frame": '[building]\npreset = "steel-37"\n[analysis]\nmethod = "elastic"\n',
}
PEAKS = {"hysteretic": "peak_x", "torsion": "peak_x", "frame": "peak_roof_x"}


@pytest.fixture(scope="module")
def stories(tmp_path_factory):
    """Forces on 37 floors as a German Excel saves them, in kN, with a spike in the first row."""
    forces = 20 + np.random.default_rng(0).normal(size=(200, 37))
    forces[0] = 900
    lines = ["Prüfung;" + ";" * 36, ";".join(["Zeit [s]", *(f"Fx{floor} [kN]" for floor in range(1, 38))])]
    lines += [";".join(f"{value:.3f}" for value in (row / 2, *loads)) for row, loads in enumerate(forces)]
    path = tmp_path_factory.mktemp("files") / "données du vent" / "Kräfte 1.csv"
    path.parent.mkdir()
    path.write_bytes("\r\n".join(lines).replace(".", ",").encode("cp1252"))
    return path


@pytest.mark.slow
def test_inspect_shows_channels_in_si_and_draws_them(tmp_path, stories):
    done = windbook(tmp_path / "w", "wind", "inspect", stories, "--output", tmp_path / "spectra.svg")
    assert "step 0.5 s" in done.stdout
    assert "line 3: the record starts with a spike" in done.stderr
    assert (tmp_path / "spectra.svg").stat().st_size > 5000
    (total,) = rows(tmp_path / "w", "wind", "inspect", stories, "--start", 0.5, "--column", "sum(Fx)")
    assert (total["unit"], total["file_unit"], total["rows"], total["step"]) == ("N", "kN", 199, 0.5)
    assert (total["mean"], total["std"]) == (
        pytest.approx(740e3, rel=0.01),
        pytest.approx(37**0.5 * 1e3, rel=0.15),
    )
    assert not (tmp_path / "w").exists()


@pytest.mark.slow
def test_inspect_shows_a_faulty_record_and_then_names_the_line(tmp_path):
    (tmp_path / "run.dat").write_text("time Fx\n0 1\n1 2\n0.5 3\n")
    done = windbook(tmp_path / "w", "wind", "inspect", tmp_path / "run.dat", expect=2)
    assert "Fx" in done.stdout
    assert "line 4: time runs backwards" in done.stderr


@pytest.mark.slow
def test_calibrate_names_the_option_and_spares_its_input(tmp_path, stories):
    before = stories.read_bytes()
    assert "--speed:" in windbook(tmp_path / "w", "wind", "calibrate", stories, expect=2).stderr
    windbook(tmp_path / "w", "wind", "calibrate", stories, "--speed", 20, "--output", stories, expect=2)
    assert stories.read_bytes() == before


@pytest.mark.slow
def test_hazard_prints_a_block_that_campaigns_accept(tmp_path):
    (tmp_path / "gusts.csv").write_text("Return period,Speed (m/s)\n8917,64.35\n10981,65.22\n")
    done = windbook(tmp_path / "w", "wind", "hazard", tmp_path / "gusts.csv", "-o", tmp_path / "hazard.png")
    block = tomllib.loads(done.stdout[done.stdout.index("[reliability") :])
    assert Hazard(**block["reliability"]["hazard"]).curve.speed_at(700) == pytest.approx(53.0, abs=0.05)
    assert (tmp_path / "hazard.png").read_bytes().startswith(b"\x89PNG")


@pytest.fixture(scope="module")
def calibrated(stories, tmp_path_factory):
    """A workspace that holds the model of the stories, and what `calibrate` printed."""
    workspace = tmp_path_factory.mktemp("calibrated")
    return workspace, windbook(workspace, "wind", "calibrate", stories, "--speed", 20, "--start", 0.5).stdout


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.slow
def test_every_solver_takes_a_record_and_a_stored_model(stories, calibrated, solver):
    (workspace, printed), campaign = calibrated, stories.parents[1] / "campaign.toml"
    x = "Fx" if solver == "frame" else "sum(Fx)"
    loads = {
        "record": f'[load]\nkind = "record"\nfile = "{stories.parent.name}/{stories.name}"\nx = "{x}"\nstart = 0.5\n'
        '[sweep]\n"load.force_scale" = [1, 4]\n',
        "pod": printed[printed.index("[load]") :] + "[sampling]\nsamples = 1\nduration = 60\ndiscard = 0\n"
        '[sweep]\n"load.factor" = [1, 4]\n',
    }
    for name, load in loads.items():
        text = f'name = "{solver}-{name}"\nsolver = "{solver}"\n{SOLVERS[solver]}{load}'
        campaign.write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
        api.run(campaign, workspace=workspace, mlflow=False, workers=1)
        found = api.sql(
            f"SELECT {PEAKS[solver]} FROM results", workspace=workspace, campaign=f"{solver}-{name}"
        )
        low, high = sorted(found[PEAKS[solver]])
        assert high / low == pytest.approx(4, rel=0.01)


@pytest.mark.parametrize(
    ("names", "options", "told"),
    [
        ("Fx,Fy,Fz,Mz", {}, None),
        ("Fx,Fy,Fz,Mx,My,Mz", {}, "Mx and My are not used"),
        ("Fx,lift,Mz", {}, "lift is not used, and --y is zero"),
        ("Fx,lift,Mz", {"x": "Fx"}, None),
        ("Cd,Cl", {"x": "Cd"}, "the coefficients Cd are taken as N"),
    ],
)
def test_calibrate_names_the_columns_that_it_ignores(tmp_path, names, options, told):
    loads = np.random.default_rng(0).normal(size=(100, names.count(",") + 1))
    np.savetxt(tmp_path / "test.csv", loads, delimiter=",", header=names, comments="")
    with collecting() as notices:
        api.calibrate_wind(tmp_path / "test.csv", speed=10, step=0.1, **options)
    assert [told in notice.text for notice in notices] == [True] * bool(told)
