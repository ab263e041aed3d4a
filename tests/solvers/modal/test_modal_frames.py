"""A frame's exported tables beside the frame itself and OpenSees, and the reduced models of a building."""

import tomllib
from itertools import product

import numpy as np
import pytest
from scipy import signal
from support import REFERENCE
from typer.testing import CliRunner

from windbook import api
from windbook.cli.main import build_app
from windbook.solvers.base.notices import collecting
from windbook.solvers.base.registry import load_solver
from windbook.solvers.base.validation import means
from windbook.solvers.modal.tables.writing import record_table

pytestmark = pytest.mark.slow

STORIES, HEIGHT, STEP, ROWS = 3, 4.0, 0.01, 1200
CORNERS = {"1-1": (0.0, 0.0), "2-1": (6.0, 0.0), "2-2": (6.0, 5.0), "1-2": (0.0, 5.0)}
MASSES = dict(zip(CORNERS, (18e3, 12e3, 10e3, 14e3), strict=True))
SQUARE = """
subdivisions = 1
materials.steel = { E = 200e9, G = 80e9, fy = 350e6 }
sections.bar = { material = "steel", A = 0.01, Iy = 2e-4, Iz = 2e-4, J = 1e-4, Zy = 0.01, Zz = 0.01 }
[tower]
bays_x = [6]
bays_y = [%s]
%s
tiers = [{ stories = 3, height = 4, sections = { columns = "bar", beams = "bar" } }]
"""
ECCENTRIC = (
    SQUARE % (5, "")
    + "[masses]\n"
    + "".join(f'"{corner}@{level}" = {mass}\n' for level in (1, 2, 3) for corner, mass in MASSES.items())
)
GUSTS = signal.lfilter([0.2], [1, -0.95], np.random.default_rng(1).normal(size=(3, STORIES, ROWS)))
FORCES = 1e4 * (1 + GUSTS) * np.minimum(np.arange(ROWS) / 100, 1)


def case_of(solver, **tables):
    return load_solver(solver).parameters.model_validate(tables | {"load": record_table(FORCES, STEP)})


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    """The model file, and the building table that the command prints."""
    folder = tmp_path_factory.mktemp("export")
    (folder / "frame.toml").write_text(ECCENTRIC)
    arguments = ["frame", "export", str(folder / "frame.toml"), "--output", str(folder / "tables.xlsx")]
    with collecting() as found:
        done = CliRunner().invoke(build_app(), [*arguments, "--set", "rayleigh=true"])
    assert done.exit_code == 0, done.output
    assert "export-inexact" not in [notice.code for notice in found]
    return folder / "frame.toml", tomllib.loads(done.stdout)["building"]


def test_modal_on_a_frames_tables_is_its_elastic_analysis(exported):
    file, building = exported
    frame = case_of(
        "frame", building={"file": file, "modes": 9, "rayleigh": True}, analysis={"method": "elastic"}
    )
    expected = means(*load_solver("frame").solve([frame]))
    found = means(*load_solver("modal").solve([case_of("modal", building=building)]))
    shared = expected.keys() & found.keys()
    assert {"peak_roof_x", "peak_roof_twist", "peak_drift_y", "std_roof_y", "frequency_1"} <= shared
    for name in shared:
        # Damping forces, 4% of the resonant part and a quarter cycle from it, are in the modal base loads alone.
        assert found[name] == pytest.approx(expected[name], rel=5e-3 if "peak_base" in name else 2e-3), name


def test_modal_on_a_frames_tables_agrees_with_opensees(exported):
    ops = pytest.importorskip("openseespy.opensees")
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    ops.geomTransf("Linear", 1, 0, 1, 0)
    ops.geomTransf("Linear", 2, 0, 0, 1)
    bar = 0.01, 200e9, 80e9, 1e-4, 2e-4, 2e-4
    for level, (corner, place) in product(range(STORIES + 1), enumerate(CORNERS.values(), 1)):
        ops.node(10 * level + corner, *place, HEIGHT * level)
    for corner in range(1, 5):
        ops.fix(corner, *[1] * 6)
    for floor in range(10, 10 * STORIES + 1, 10):
        ops.node(floor, 3.0, 2.5, HEIGHT * floor / 10)
        ops.fix(floor, 0, 0, 1, 1, 1, 0)
        ops.rigidDiaphragm(3, floor, *range(floor + 1, floor + 5))
        for node, mass in enumerate(MASSES.values(), floor + 1):
            ops.mass(node, mass, mass, 0, 0, 0, 0)
            ops.element("elasticBeamColumn", node, node - 10, node, *bar, 1)
            ops.element("elasticBeamColumn", node + 4, node, floor + (node - floor) % 4 + 1, *bar, 2)
    for tag, (axis, floor) in enumerate(product(range(3), range(STORIES)), 1):
        ops.timeSeries("Path", tag, "-dt", STEP, "-values", *FORCES[axis, floor], 0.0)
        ops.pattern("Plain", tag, tag)
        ops.load(10 * floor + 10, *np.eye(6)[(0, 1, 5)[axis]])
    ops.constraints("Transformation")
    ops.numberer("Plain")
    ops.system("FullGeneral")
    ops.algorithm("Linear", "-factorOnce")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    first, second = np.sqrt(ops.eigen("-fullGenLapack", 2))
    ops.rayleigh(0.04 * first * second / (first + second), 0, 0.04 / (first + second), 0)
    rows = []
    for _ in range(ROWS - 1):
        assert ops.analyze(8, STEP / 8) == 0
        corner = max(np.hypot(*ops.nodeAccel(node)[:2]) for node in range(31, 35))
        rows.append([*np.array(ops.nodeDisp(30))[[0, 1, 5]], corner])
    ops.wipe()
    history = load_solver("modal").history(case_of("modal", building=exported[1]), 0)
    for name, theirs in zip(("roof_x", "roof_y", "roof_twist", "corner_acc"), np.array(rows).T, strict=True):
        assert (
            np.abs(history[name][1:] - theirs).max()
            < (0.02 if "acc" in name else 0.002) * np.abs(theirs).max()
        )


def test_a_coupled_tower_is_reduced_with_a_notice_and_its_errors():
    with collecting() as found:
        reduction = api.reduce(REFERENCE / "modal" / "campaign-balance.toml")
    assert [notice.code for notice in found] == ["modes-coupled"]
    worst = reduction.errors.set_index(["solver", "quantity"]).abs().max(axis=1)
    assert worst["torsion", "STD of acceleration"] < 5 < 10 < worst["hysteretic", "STD of acceleration"]
    for solver, block in reduction.blocks.items():
        assert tomllib.loads(block)["building"] == reduction.tables[solver]


def test_one_story_is_reduced_exactly_by_torsion(tmp_path):
    """Its tables are those of a slab with known keys."""
    mass, radius, ex, ey = 2e6, 10.0, 1.5, -2.0
    kx, ky, kt = 1.0, 1.21, 1.69
    stiffness = [
        [kx, 0, kx * ey / radius],
        [0, ky, ky * ex / radius],
        [kx * ey / radius, ky * ex / radius, kt],
    ]
    squares, shapes = np.linalg.eigh(stiffness)
    tables = {
        "floors": f"floor,elevation,mass,inertia\nroof,100,{mass},{mass * radius**2}\n",
        "modes": "mode,omega\n" + "".join(f"{n},{square**0.5}\n" for n, square in enumerate(squares, 1)),
        "shapes": "mode,floor,ux,uy,rz\n"
        + "".join(f"{n},roof,{x},{y},{turn / radius}\n" for n, (x, y, turn) in enumerate(shapes.T, 1)),
    }
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text)
    files = {name: tmp_path / f"{name}.csv" for name in ("modes", "shapes")}
    reduction = api.reduce(
        tmp_path / "floors.csv", building=files | {"width": 25, "depth": 25, "damping": 0.02}
    )
    expected = {"mass": mass, "radius": radius, "omega_x": 1, "omega_y": 1.1, "frequency_ratio": 1.3}
    expected |= {"eccentricity_x": ex, "eccentricity_y": ey}
    assert {name: reduction.tables["torsion"][name] for name in expected} == pytest.approx(expected, rel=1e-5)
    assert (
        reduction.errors.query("solver == 'torsion'")[["lowest_error", "highest_error"]].abs().max().max() < 2
    )


def test_a_square_frames_repeated_modes_are_not_taken_for_coupling(tmp_path):
    (tmp_path / "square.toml").write_text(SQUARE % (6, "dead = 8e3"))
    with collecting() as found:
        keys = api.reduce(tmp_path / "square.toml").tables["hysteretic"]
    assert "modes-coupled" not in [notice.code for notice in found]
    assert keys["stiffness_x"] == pytest.approx(keys["stiffness_y"], rel=1e-5)


@pytest.mark.parametrize(
    ("source", "message"), [("tower12", "did you mean 'tower-12'"), ("biaxial-demo", "of hysteretic")]
)
def test_what_cannot_be_reduced_is_refused(source, message):
    with pytest.raises(api.InputError, match=message):
        api.reduce(source)
