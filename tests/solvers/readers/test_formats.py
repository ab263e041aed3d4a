"""Binary and program-specific formats, on files made here to their layouts."""

import io
import json
import pickle
import zipfile

import h5py
import numpy as np
import pytest
from scipy.io import savemat
from workbooks import workbook

from windbook.solvers.base.errors import InputError
from windbook.solvers.base.files import InputFile
from windbook.solvers.readers import read_table

TIME = 0.1 * np.arange(20)
FORCES = np.random.default_rng(1).normal(size=(3, 20))


def read(content, *options):
    content = content.encode() if isinstance(content, str) else content
    return read_table(InputFile.from_bytes(content, "data"), *options)


def saved(save, *arguments, **options):
    stream = io.BytesIO()
    save(stream, *arguments, **options)
    return stream.getvalue()


def group(table, name):
    return table.values[table.group(name)]


def mat73(stream, variables):
    with h5py.File(stream, "w", userblock_size=512) as file:
        for name, value in variables.items():
            text = isinstance(value, str)
            array = np.array(list(map(ord, value)), "u2") if text else value
            file.create_dataset(name, data=np.atleast_2d(array).T).attrs["MATLAB_class"] = np.bytes_(
                "char" if text else "double"
            )
    stream.seek(0)
    stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


VARIABLES = {"t": TIME, "Fx": FORCES, "z": np.array([4.0, 8.0, 12.0]), "note": "run 3"}
NAMED_ARRAYS = {
    "npz": saved(np.savez, **VARIABLES),
    "compressed npz": saved(np.savez_compressed, **{**VARIABLES, "Fx": FORCES.T}),
    "mat": saved(savemat, VARIABLES, do_compression=True),
    "mat structure": saved(savemat, {"test": VARIABLES}),
    "mat 7.3": saved(mat73, VARIABLES),
    "json": json.dumps(VARIABLES, default=np.ndarray.tolist).encode(),
}


@pytest.mark.parametrize("content", NAMED_ARRAYS.values(), ids=NAMED_ARRAYS)
def test_named_arrays(content):
    table = read(content)
    assert np.array_equal(table.column("T"), TIME)
    assert np.array_equal(group(table, "fx"), FORCES)
    assert table.facts["z"].tolist() == [4, 8, 12]


@pytest.mark.parametrize("content", NAMED_ARRAYS.values(), ids=NAMED_ARRAYS)
def test_a_file_cut_short_is_refused(content):
    with pytest.raises(InputError, match="cut short"):
        read(content[: len(content) * 2 // 3])


def test_a_bare_array_has_its_samples_along_the_longer_axis_unless_told():
    for array in (FORCES, FORCES.T, np.asfortranarray(FORCES), FORCES.astype(">f8")):
        assert np.array_equal(read(saved(np.save, array)).values, FORCES)
    assert np.array_equal(read(saved(np.save, FORCES), "columns").values, FORCES.T)
    with pytest.raises(InputError, match="square"):
        read(saved(np.save, np.eye(3)))
    assert read(saved(np.save, np.triu(np.ones((3, 3)))), "rows").column(0).tolist() == [1, 1, 1]


def test_a_structured_array_has_names():
    array = np.rec.fromarrays([TIME, FORCES[0]], names=["time", "Fx_kN"])
    assert read(saved(np.save, array)).column("Fx", "force") == pytest.approx(1e3 * FORCES[0])


class Marker:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (self.path, "w")


def test_nothing_is_unpickled(tmp_path):
    array = np.array([Marker(str(tmp_path / "unpickled"))], dtype=object)
    for content in (saved(np.save, array), saved(np.savez, a=array), pickle.dumps(array, 4)):
        with pytest.raises(InputError, match="never loads"):
            read(content)
    assert not list(tmp_path.iterdir())


def test_hdf5_never_leads_to_another_file(tmp_path):
    TIME.tofile(tmp_path / "outside")
    with h5py.File(tmp_path / "data.h5", "w") as file:
        file["Fx"] = FORCES[0]
        file.create_dataset("outside", (20,), "f8", external=[(str(tmp_path / "outside"), 0, 160)])
    assert [column.name for column in read((tmp_path / "data.h5").read_bytes()).columns] == ["Fx"]


def test_too_many_numbers_are_refused_from_the_header_alone():
    header = saved(
        np.lib.format.write_array_header_1_0, {"descr": "<f8", "fortran_order": False, "shape": (10**11,)}
    )
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as members:
        members.writestr("Fx.npy", header)
    huge = io.BytesIO()
    with h5py.File(huge, "w") as file:
        file.create_dataset("Fx", (10**11,), "f8", chunks=(1000,))
    for content in (header, archive.getvalue(), huge.getvalue()):
        with pytest.raises(InputError, match="100,000,000,000 numbers, above the limit"):
            read(content)


def test_a_file_past_the_limit_is_refused(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as sparse:
        sparse.truncate(1024**3 + 1)
    with pytest.raises(InputError, match="above the limit of 1 GiB"):
        InputFile.from_path(tmp_path / "huge.csv")


def test_a_workbook_may_have_notes_titles_units_and_margins(caplog):
    rows = [["Tower A"], [], [None, "Time", "Fx"], [None, "s", "kN"], [None, 0, 1.234], [None, 1, "2.5"]]
    other = [["time", "Fx"], [0, 7.25], [1, "#N/A"], [2, 1.5]]
    content = saved(workbook, {"Notes": [["Tested in May"]], "Forces": rows, "At 90°": other})
    assert read(content).column("fx", "force").tolist() == [1234, 2500]
    assert "sheet At 90°: left out, and Forces was read" in caplog.text
    with pytest.raises(InputError, match="row 3: column Fx holds '#N/A'"):
        read(content, None, "at 90°").column("Fx")
    with pytest.raises(InputError, match="its sheets are Notes, Forces, At 90°"):
        read(content, None, "Sheet1")


def test_opensees_recorders(tmp_path):
    ops = pytest.importorskip("openseespy.opensees")
    ops.wipe()
    ops.model("basic", "-ndm", 1, "-ndf", 1)
    ops.node(1, 0.0)
    ops.node(2, 0.0)
    ops.fix(1, 1)
    ops.uniaxialMaterial("Elastic", 1, 4.0)
    ops.element("zeroLength", 1, 1, 2, "-mat", 1, "-dir", 1)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    ops.load(2, 1.0)
    for kind in ("-file", "-xml", "-csv"):
        ops.recorder("Node", kind, str(tmp_path / kind), "-time", "-node", 2, "-dof", 1, "disp")
    ops.integrator("LoadControl", 0.5)
    ops.analysis("Static", "-noWarnings")
    ops.analyze(3)
    ops.wipe()
    for kind in ("-file", "-xml", "-csv"):
        assert read((tmp_path / kind).read_bytes()).values.tolist() == [[0.5, 1, 1.5], [0.125, 0.25, 0.375]]
    assert [column.name for column in read((tmp_path / "-xml").read_bytes()).columns] == ["time", "2_D1"]


ORIGIN = "# CofR : (0 0 0)\n"
OPENFOAM = {
    "org": f"# Forces\n{ORIGIN}# Time forces(pressure viscous porous) moment(pressure viscous porous)\n"
    + "".join(f"{t}\t((1 2 3) (0.5 0 0) (0.25 0 0)) ((0 0 7) (0 0 1) (0 0 0))\n" for t in (1, 2)),
    "org without porous parts": f"# Forces\n{ORIGIN}# Time\tforces(pressure viscous)\tmoments(pressure viscous)\n"
    + "".join(f"{t}\t((1 2 3) (0.75 0 0)) ((0 0 7) (0 0 1))\n" for t in (1, 2)),
    "com": f"# Force\n{ORIGIN}#\n# Time\t(total_x total_y total_z)\t(pressure_x pressure_y pressure_z)\t"
    "(viscous_x viscous_y viscous_z)\n" + "".join(f"{t}\t(1.75 2 3)\t(1 2 3)\t(0.75 0 0)\n" for t in (1, 2)),
    "com without brackets": f"# Force\n{ORIGIN}#\n# Time\ttotal_x total_y total_z\tpressure_x pressure_y pressure_z\n"
    + "".join(f"{t}\t 1.75 2 3 1 2 3\n" for t in (1, 2)),
}


@pytest.mark.parametrize("text", OPENFOAM.values(), ids=OPENFOAM)
def test_openfoam_forces_have_totals(text):
    table = read(text)
    assert [table.column(name)[1] for name in ("time", "Fx", "Fy", "Fx_pressure")] == [2, 1.75, 2, 1]
    assert "moment" not in text or table.column("Mz", "moment")[0] == 8


def test_a_killed_openfoam_run_names_its_last_line():
    with pytest.raises(InputError, match="line 6 has 3 cells"):
        read(OPENFOAM["org"] + "3\t((1 2")


def test_a_simcenter_event_is_grouped_by_floor():
    names = {"2_Fx": (2, 1), "1_Fx": (1, 1), "2_Mz": (2, 6)}
    event = {
        "dT": 0.1,
        "timeSeries": [
            {"name": name, "data": data} for name, data in zip(names, FORCES.tolist(), strict=True)
        ],
        "pattern": [
            {"timeSeries": name, "floor": str(floor), "dof": dof} for name, (floor, dof) in names.items()
        ],
        "units": {"force": "kips", "length": "ft"},
    }
    table = read(json.dumps({"Events": [event]}))
    assert table.step == 0.1
    assert np.array_equal(group(table, "Fx"), FORCES[[1, 0]])
    assert np.array_equal(group(table, "Mz"), [0 * FORCES[2], FORCES[2]])
    assert table.column("Mz[1]", "moment") == pytest.approx(1355.81795 * FORCES[2])


def test_simcenter_story_forces():
    loads = {name: (scale * FORCES).tolist() for name, scale in (("Fx", 1), ("Fy", 2), ("Tz", 3))}
    table = read(
        json.dumps({"B": 0.3, "D": 0.6, "H": 0.5, "fs": 625, "Vref": 12.25, "t": [TIME.tolist()], **loads})
    )
    assert (table.format, table.step, table.facts["vref"]) == ("SimCenter story forces", 1 / 625, 12.25)
    assert np.array_equal(group(table, "Tz"), 3 * FORCES)


def tpu_test(pressure):
    """A 0.2 x 0.1 x 0.4 m prism at 10 m/s, with taps 0.05 m apart, whose Cp is pressure(face, around, z)."""
    around, z = (
        grid.ravel() for grid in np.meshgrid(np.arange(0.025, 0.6, 0.05), np.arange(0.375, 0, -0.05))
    )
    face = 1 + np.searchsorted([0.2, 0.3, 0.5], around)
    return {
        "Wind_pressure_coefficients": np.outer([1.0, 2.0], pressure(face, around, z)),
        "Location_of_measured_points": np.array([around, z, 1 + np.arange(len(z)), face]),
        "Building_breadth": 0.2,
        "Building_depth": 0.1,
        "Building_height": 0.4,
        "Sample_frequency": 1000,
        "Sample_period": 0.002,
        "Wind_direction_angle": 15,
        "Uh_AverageWindSpeed": "10.0",
    }


TAP_FORCE = 62.5 * 0.05**2


@pytest.mark.parametrize("save", [savemat, mat73])
@pytest.mark.parametrize(
    ("pressure", "totals"),
    [
        (lambda face, around, z: 1.0 + 0 * z, (0, 0, 0)),
        (lambda face, around, z: 0.8 * (face == 1) - 0.5 * (face == 3), (1.3 * 62.5 * 0.08, 0, 0)),
        (lambda face, around, z: -1.0 * (face == 2), (0, -62.5 * 0.04, 0)),
        # Pushing along +x at the left edge of face 1, y = +0.075 m, turns the building clockwise.
        (lambda face, around, z: 1.0 * (around < 0.05), (8 * TAP_FORCE, 0, -0.075 * 8 * TAP_FORCE)),
        (lambda face, around, z: 1.0 * (around > 0.55), (0, -8 * TAP_FORCE, 0.025 * 8 * TAP_FORCE)),
    ],
)
def test_tpu_pressures_integrate_to_statics(save, pressure, totals):
    table = read(saved(save, tpu_test(pressure)))
    assert [group(table, name)[:, 0].sum() for name in ("Fx", "Fy", "Mz")] == pytest.approx(totals, abs=1e-12)
    assert (table.step, table.facts["direction"], table.facts["vref"]) == (0.001, 15, 10)


def test_tpu_levels_rise():
    table = read(saved(savemat, tpu_test(lambda face, around, z: z * (face == 1))))
    assert table.facts["z"] == pytest.approx(np.arange(0.025, 0.4, 0.05))
    assert group(table, "Fx")[:, 0] == pytest.approx(4 * TAP_FORCE * table.facts["z"])


def test_tpu_taps_outside_their_face_are_refused():
    with pytest.raises(InputError, match="lies outside face"):
        read(saved(savemat, {**tpu_test(lambda face, around, z: z), "Building_breadth": 0.1}))
