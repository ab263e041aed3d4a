"""Only the cases whose files now give other numbers get new ids."""

import json
from types import SimpleNamespace

import pytest

from windbook import api
from windbook.solvers.base.files import InputFile
from windbook.solvers.base.registry import load_solver
from windbook.solvers.wind.misread import MISREAD_FILES
from windbook.solvers.wind.pod.load import PodLoad
from windbook.solvers.wind.record import RecordLoad

EVENT = {"dT": 1, "units": {"force": "kN"}, "timeSeries": [{"name": "Fx_1", "data": [2, 4]}]}
FLOOR = {"timeSeries": "Fx_1", "floor": "1", "dof": 1}
HEADERS = "time,Fx (kN) roof,Fy (N) roof,Fz [kN]\n0,2,2,2\n1,4,4,4\n"
LEVELS = "time,Fx_1,Fx_2,Fx_roof\n0,2,2,2\n1,4,4,4\n"
ARRAYS = {"units": {"force": "kN", "time": "ms"}, "dt": 1000, "Fx": [2, 4]}

# The length and the first row's total force, as release 0.1.0 read them.
RELEASED = [
    (HEADERS, {"x": 1}, (1, 2)),
    (HEADERS, {"x": 2}, (1, 2)),
    (HEADERS, {"x": "Fz"}, (1, 2000)),
    (LEVELS, {"x": "sum(Fx)"}, (1, 4)),
    (LEVELS, {"x": ["Fx_1", "Fx_2"]}, (1, 4)),
    ("time,Fx_kN_1,Fx_kN_2\n0,2,2\n1,4,4\n", {"x": "Fx_kN"}, (1, 4)),
    ("time Fx\n0 2 gust\n1 4\n2 6\n", {"x": 1, "time": 0}, (1, 4)),
    (ARRAYS, {"x": "Fx"}, (1000, 2000)),
    (ARRAYS, {"x": "Fx", "step": 1}, (1, 2000)),
    (EVENT | {"pattern": [FLOOR]}, {"x": "sum(Fx)"}, (1, 4000)),
    (EVENT | {"pattern": [FLOOR]}, {"x": "Fx_1"}, (1, 2000)),
    (EVENT | {"pattern": [FLOOR | {"staticWindLoad": 5}]}, {"x": "Fx[0]"}, (1, 2000)),
    (EVENT | {"pattern": [FLOOR | {"staticWindLoad": 0}], "factor": 1}, {"x": "Fx[0]"}, (1, 2000)),
]


def file(content):
    return InputFile.from_bytes((content if isinstance(content, str) else json.dumps(content)).encode(), "f")


@pytest.mark.parametrize(("content", "keys", "released"), RELEASED, ids=range(len(RELEASED)))
def test_a_record_is_touched_exactly_if_its_numbers_changed(content, keys, released):
    load = RecordLoad(kind="record", file=file(content), **keys)
    now = load.length, load.forces(1e-3, 1)[0].sum()
    assert MISREAD_FILES.touches(SimpleNamespace(load=load)) == (now != released)


@pytest.mark.parametrize(
    ("axis", "touched"), [("f (Hz)", False), ("f (Hz) model", False), ("f (rad/s) model", True)]
)
def test_a_spectrum_is_touched_if_a_unit_was_lost(axis, touched):
    load = PodLoad(kind="pod", speed=30, spectrum_file=file(f"{axis},acrosswind\n0.1,1\n2,1\n"))
    assert MISREAD_FILES.touches(SimpleNamespace(load=load)) == touched


@pytest.mark.parametrize("name", ["hysteretic", "torsion", "frame"])
def test_every_released_solver_has_the_correction(name):
    assert MISREAD_FILES in load_solver(name).corrections


@pytest.mark.slow
def test_each_case_stores_its_version_and_the_notices_of_its_file(tmp_path):
    (tmp_path / "forces.csv").write_text("time,Fx (kN) roof,Fy,Fz [N]\n0,0,0,0\n60,4,4,4\n")
    campaign = {
        "name": "files",
        "solver": "hysteretic",
        "building": {"preset": "steel-60-symmetric"},
        "hysteresis": {"preset": "symmetric"},
        "load": {"kind": "record", "file": str(tmp_path / "forces.csv")},
        "sweep": {"load.x": [1, 2, 3], "load.time_scale": [1, 2]},
    }
    api.register(campaign, workspace=tmp_path / "w")
    found = api.sql(
        "SELECT numerics_version, count(code) AS notices FROM cases LEFT JOIN notices USING (case_id) "
        "GROUP BY ALL ORDER BY 1",
        workspace=tmp_path / "w",
    )
    assert found.to_numpy().tolist() == [[1, 2], [2, 0]]
