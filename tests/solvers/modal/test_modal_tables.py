"""The three tables, as people and their programs write them."""

import io
import random

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pydantic import ValidationError
from support import REFERENCE

from windbook.solvers.base.files import InputFile
from windbook.solvers.base.notices import collecting
from windbook.solvers.modal.building import ModalBuilding

FLOORS, MODES, SHAPES = (
    pd.read_csv(REFERENCE / "modal" / f"{name}.csv") for name in ("floors", "frequencies", "shapes")
)
PLAN = {"width": 35.1, "depth": 23.5, "damping": 0.015}
KIP_S2_IN, INCH = 175126.835, 0.0254


def csv(table, **options):
    return InputFile.from_bytes(table.to_csv(index=False, **options).encode(), "table.csv")


def workbook(sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name[:31])
        for row in rows:
            sheet.append(list(row))
    book.save(content)
    return InputFile.from_bytes(content.getvalue(), "tables.xlsx")


def export(**tables):
    """Each table is (title, {column: unit}, rows)."""
    return workbook(
        {
            t: [[f"TABLE:  {t}"], list(units), list(units.values()), *rows]
            for t, units, rows in tables.values()
        }
    )


def building(floors=FLOORS, modes=MODES, shapes=SHAPES, **keys):
    return ModalBuilding(floors=csv(floors), modes=csv(modes), shapes=csv(shapes), **PLAN | keys)


def assert_is_the_tower(found):
    expected, structure = building().structure, found.structure
    for name in ("elevations", "mass", "inertia", "center", "omega"):
        assert getattr(structure, name) == pytest.approx(getattr(expected, name), rel=1e-6), name
    signs = np.sign(np.sum(structure.shapes * expected.shapes, axis=(0, 1)))
    assert signs * structure.shapes == pytest.approx(expected.shapes, rel=1e-5, abs=1e-10)


def refusal(make=building, **keys):
    with pytest.raises(ValidationError) as caught:
        make(**keys)
    return str(caught.value.errors()[0]["ctx"]["error"])


def notices(**keys):
    with collecting() as found:
        building(**keys)
    return [notice.code for notice in found]


@pytest.mark.parametrize("seed", range(8))
def test_any_order_units_and_normalization(seed):
    draw = random.Random(seed)
    lengths = {"m": 1, "mm": 1e-3, "ft": 0.3048, "in": INCH}
    units = {
        **dict.fromkeys(("elevation", "center_x", "center_y", "ux", "uy"), lengths),
        "mass": {"kg": 1, "t": 1e3, "kip-s²/in": KIP_S2_IN, "kN-s2/m": 1e3},
        "inertia": {"kg m2": 1, "t-m²": 1e3, "kip-in-s²": KIP_S2_IN * INCH**2},
        "rz": {"rad": 1, "deg": np.pi / 180},
        "frequency": {"Hz": 1, "rad/s": 0.5 / np.pi},
    }
    shapes = SHAPES.copy()
    factors = {mode: draw.choice([-1, 1]) * 10 ** draw.uniform(-6, 4) for mode in MODES["mode"]}
    shapes[["ux", "uy", "rz"]] = shapes[["ux", "uy", "rz"]].mul(shapes["mode"].map(factors), axis=0)
    files = {}
    for part, table in {"floors": FLOORS, "modes": MODES, "shapes": shapes}.items():
        columns = {}
        for name in draw.sample(list(table), table.shape[1]):
            unit, factor = draw.choice(list(units.get(name, {"": None}).items()))
            header = draw.choice([name, name.upper(), name.title().replace("_", " ")]) + f" [{unit}]" * bool(
                unit
            )
            columns[header] = table[name] / factor if factor else table[name]
        dialect = draw.choice([{}, {"sep": ";", "decimal": ","}, {"sep": "\t"}])
        files[part] = csv(pd.DataFrame(columns).sample(frac=1, random_state=seed), **dialect)
    with collecting() as found:
        assert_is_the_tower(ModalBuilding(**files, **PLAN))
    assert not found


def test_one_workbook_whatever_its_sheets_are_called():
    tables = {"Notes": pd.DataFrame({"by": ["AB"], "job": [17]}), "b": SHAPES, "c": FLOORS, "a": MODES}
    sheets = {name: [list(table), *table.itertuples(index=False)] for name, table in tables.items()}
    assert_is_the_tower(ModalBuilding(file=workbook(sheets), **PLAN))
    twice = workbook(sheets | {"old": sheets["c"]})
    assert "name one as building.floors_sheet" in refusal(ModalBuilding, file=twice, **PLAN)
    assert_is_the_tower(ModalBuilding(file=twice, floors_sheet="C", **PLAN))


def test_shapes_side_by_side_and_story_heights_and_weights():
    wide = SHAPES.pivot(index="floor", columns="mode")
    wide.columns = [f"Mode {mode} {name}" for name, mode in wide.columns]
    floors = FLOORS.assign(height=-np.diff([*FLOORS["elevation"], 0]), weight=FLOORS["mass"] * 9.80665)
    floors = floors.assign(radius=np.sqrt(FLOORS["inertia"] / FLOORS["mass"]))
    assert_is_the_tower(
        building(floors.drop(columns=["elevation", "mass", "inertia"]), shapes=wide.reset_index())
    )


def test_a_mode_under_each_heading_or_on_each_sheet():
    names = ["Level", "X", "Y", "θ"]
    blocks = {
        mode: own[["floor", "ux", "uy", "rz"]].to_numpy().tolist() for mode, own in SHAPES.groupby("mode")
    }
    sheets = {"Floors": [list(FLOORS), *FLOORS.to_numpy()], "Periods": [list(MODES), *MODES.to_numpy()]}
    stacked = [row for mode, rows in blocks.items() for row in ([f"Mode {mode}"], names, *rows, [])]
    numbered = [names, *(row for mode, rows in blocks.items() for row in ([mode], *rows))]
    apart = {f"Mode {mode}": [names, *rows] for mode, rows in blocks.items()}
    for shapes in ({"All": stacked}, {"All": numbered}, apart):
        with collecting() as found:
            assert_is_the_tower(ModalBuilding(file=workbook(sheets | shapes), **PLAN))
        assert not found


def test_labels_and_numbers_match_however_they_are_spelled():
    floors = FLOORS.replace({"floor": {"Story1": "T\u00e9rreo"}})
    shapes = SHAPES.replace({"floor": {"Story1": "TE\u0301RREO"}}).assign(
        mode=SHAPES["mode"].map("{:.1E}".format)
    )
    assert_is_the_tower(building(floors, shapes=shapes))


def test_floors_that_have_only_elevations_for_names():
    z = FLOORS.set_index("floor")["elevation"]
    shapes = SHAPES.assign(z=SHAPES["floor"].map(z)).drop(columns="floor")
    assert_is_the_tower(building(FLOORS.drop(columns="floor"), shapes=shapes))


@pytest.mark.parametrize("ground", [5.5, 7.0])
def test_a_basement_keeps_its_mass_in_the_modes_and_its_motion_out_of_the_drifts(ground):
    whole, found = building().structure, building(ground=ground).structure
    assert found.floors == whole.floors[1:]
    assert found.elevations == pytest.approx(whole.elevations[1:] - ground)
    assert found.shapes == pytest.approx(whole.shapes[:, 1:])
    assert found.drifts == pytest.approx(whole.drifts[:, 1:])


def etabs(old=False, diaphragms=("D1",), with_z=True):
    """In the model's coordinates, with the plan's centre at (20, 15) and the base at -3 m."""
    at = FLOORS.set_index("floor")
    masses = [
        (f.floor, name, f.mass, f.mass, f.inertia / 1e3, f.center_x + 20, f.center_y + 15)
        for f in FLOORS.itertuples()
        for name in diaphragms
    ]
    case = (
        {"Load Case/Combo": None}
        if old
        else dict.fromkeys(["Output Case", "Case Type", "Step Type", "Step Number"])
    )
    motions = [
        (s.floor, name, *step, 1e3 * s.ux, 1e3 * s.uy, s.rz, 7, *[1e3 * (at.elevation[s.floor] - 3)] * with_z)
        for s in SHAPES.itertuples()
        for name in diaphragms
        for step in (
            [[f"Modal {s.mode}"], [f"Wind {s.mode}"]]
            if old
            else [["Modal", "LinModEigen", "Mode", s.mode], ["Wind", "LinStatic", "Step By Step", s.mode]]
        )
    ]
    periods = [
        ("Modal", m.mode, round(1 / m.frequency, 3), round(m.frequency, 3), 2 * np.pi * m.frequency)
        for m in MODES.itertuples()
    ]
    heights = 1e3 * -np.diff([*FLOORS["elevation"], 0])
    return export(
        ratios=(
            "Modal Participating Mass Ratios",
            dict.fromkeys(["Case", "Mode", "Period", "UX", "UY", "RZ"]) | {"Period": "sec"},
            [(*row[:3], 0.1, 0.1, 0.1) for row in periods],
        ),
        stories=(
            "Story Definitions",
            {"Tower": None, "Name": None, "Height": "mm"},
            [("T1", *row) for row in zip(FLOORS["floor"], heights, strict=True)],
        ),
        by_story=(
            "Mass Summary by Story",
            {"Story": None, "UX": "kg", "UY": "kg", "UZ": "kg"},
            [(row[0], 1, 1, 0) for row in masses],
        ),
        masses=(
            "Mass Summary by Diaphragm",
            {
                "Story": None,
                "Diaphragm": None,
                "Mass X": "kg",
                "Mass Y": "kg",
                "Mass Moment of Inertia": "ton-m²",
                "X Mass Center": "m",
                "Y Mass Center": "m",
            },
            masses,
        ),
        periods=(
            "Modal Periods And Frequencies",
            {"Case": None, "Mode": None, "Period": "sec", "Frequency": "cyc/sec", "CircFreq": "rad/sec"},
            periods,
        ),
        motions=(
            "Diaphragm Center Of Mass Displacements",
            {"Story": None, "Diaphragm": None, **case, "UX": "mm", "UY": "mm", "RZ": "rad", "Point": None}
            | ({"Z": "mm"} if with_z else {}),
            motions,
        ),
    )


@pytest.mark.parametrize("layout", [{}, {"old": True}, {"with_z": False}])
def test_an_etabs_export(layout):
    with collecting() as found:
        assert_is_the_tower(ModalBuilding(file=etabs(**layout), center=(20, 15), ground=-3, **PLAN))
    assert not found


def test_an_export_without_inertia_names_the_table_that_has_it():
    keys = {"file": etabs(), "floors_sheet": "Mass Summary by Story", "center": (20, 15), "ground": -3}
    assert "export Mass Summary by Diaphragm" in refusal(ModalBuilding, **keys | PLAN)


def test_mass_centres_may_come_from_the_points_of_the_shapes():
    centers = FLOORS[["floor", "center_x", "center_y"]].rename(columns={"center_x": "X", "center_y": "Y"})
    assert_is_the_tower(building(FLOORS.drop(columns=["center_x", "center_y"]), shapes=SHAPES.merge(centers)))


def test_an_export_needs_its_centre_and_one_diaphragm():
    assert refusal(ModalBuilding, file=etabs(), **PLAN).startswith("center: the mass centres lie near (21.7")
    keys = {"file": etabs(diaphragms=("D1", "D2")), "center": (20, 15), "ground": -3} | PLAN
    assert "Story12 has the diaphragms D1, D2" in refusal(ModalBuilding, **keys)
    assert_is_the_tower(ModalBuilding(diaphragm="d2", **keys))


def test_a_sap2000_export_has_its_joints_joined_into_floors():
    """Each floor's mass is in two joints, a radius of gyration to either side of its centre."""
    joints, motions = [("1", "MSSSRC1", 9.0, 9.0, 0, 0, 0, 0)], []
    for number, floor in enumerate(FLOORS.itertuples(), 1):
        for side in (-1, 1):
            name, arm = str(100 * number + side), side * np.sqrt(floor.inertia / floor.mass)
            joints.append(
                (
                    name,
                    "MSSSRC1",
                    floor.mass / 2e3,
                    floor.mass / 2e3,
                    0,
                    floor.center_x + arm,
                    floor.center_y,
                    floor.elevation,
                )
            )
            for s in SHAPES[SHAPES["floor"] == floor.floor].itertuples():
                motions.append((name, "MODAL", "LinModal", "Mode", s.mode, s.ux, s.uy + arm * s.rz, s.rz))
            motions.append((name, "DEAD", "LinStatic", None, None, 1, 1, 1))
    joints.append(("SumAccelUX", "MSSSRC1", 9e3, 0, 0, 1, 1, 20))
    words = {"OutputCase": "Text", "CaseType": "Text", "StepType": "Text", "StepNum": "Unitless"}
    file = export(
        masses=(
            "Assembled Joint Masses",
            {
                "Joint": "Text",
                "MassSource": "Text",
                "U1": "KN-s2/m",
                "U2": "KN-s2/m",
                "R3": "KN-m-s2",
                "CenterX": "m",
                "CenterY": "m",
                "CenterZ": "m",
            },
            joints,
        ),
        motions=(
            "Joint Displacements",
            {"Joint": "Text", **words, "U1": "m", "U2": "m", "R3": "Radians"},
            motions,
        ),
        periods=(
            "Modal Periods And Frequencies",
            {**words, "Period": "Sec"},
            [("MODAL", "LinModal", "Mode", m.mode, 1 / m.frequency) for m in MODES.itertuples()],
        ),
    )
    assert_is_the_tower(ModalBuilding(file=file, **PLAN))


@pytest.mark.slow
def test_a_real_etabs_export_gives_that_programs_own_story_forces(outside_file):
    path = outside_file("data/etabs_22_test_data.xlsx")
    keys = {"file": InputFile.from_path(path), "width": 8, "depth": 8, "center": (4, 4), "damping": 0.02}
    with collecting() as found:
        structure = ModalBuilding(radius=3.9, **keys).structure
    assert not found
    forces = pd.read_excel(path, "Story Forces", header=1, skiprows=[2], engine="calamine")
    forces = forces.query("`Output Case` == 'Modal' and Location == 'Bottom'")
    # Its modes have a generalized mass of 1 N mm s2, and its shears are in kN.
    for axis, (column, mode) in enumerate((("VX", 2), ("VY", 1))):
        shears = np.cumsum(structure.inertial_loads[axis, ::-1, mode - 1]) * structure.omega[mode - 1] ** 2
        theirs = -1e3 * forces[forces["Step Number"] == mode][column].to_numpy()
        assert shears * 1e-3**0.5 == pytest.approx(theirs, rel=1e-5)


@pytest.mark.slow
def test_a_real_etabs_export_is_understood_and_lacks_only_its_shapes(outside_file):
    file = InputFile.from_path(outside_file("data/etabs_17_input_model.xlsx"), "model.xlsx")
    keys = {"width": 18, "depth": 22.5, "center": (9, 11.25), "damping": 0.02, "file": file}
    assert "Displa holds no modes; export it again" in refusal(ModalBuilding, **keys)
    shapes = pd.DataFrame(
        {"mode": 1, "floor": [f"Story{n}" for n in range(1, 6)], "ux": 0, "uy": range(1, 6), "rz": 0}
    )
    structure = ModalBuilding(shapes=csv(shapes), mode_count=1, **keys).structure
    assert (structure.height, structure.mass[-1], structure.inertia[-1]) == pytest.approx(
        (14.5, 265093.07, 25216789.5)
    )
    assert structure.frequencies == pytest.approx([1 / 0.763])


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"floors": FLOORS.drop(index=3)}, "has floor Story9, which table.csv lacks"),
        ({"floors": pd.concat([FLOORS, FLOORS[3:4]])}, "floor Story9 is repeated, at line 5 and line 14"),
        ({"floors": FLOORS.replace({"elevation": {41.9: 45.3}})}, "Story12 and Story11 are at one elevation"),
        ({"floors": FLOORS.drop(columns="inertia")}, "has no column inertia or radius"),
        ({"floors": FLOORS.assign(inertia=FLOORS["inertia"] / 1e3)}, "their units clash"),
        ({"floors": FLOORS.assign(elevation=FLOORS["elevation"] * 1e3)}, "elevation [mm]"),
        (
            {"floors": FLOORS.assign(elevation=FLOORS["elevation"] - 6)},
            "Story1 moves, but is not above elevation 0",
        ),
        ({"floors": FLOORS.assign(mass=-FLOORS["mass"])}, "negative mass"),
        ({"floors": FLOORS.rename(columns={"mass": "mass [kN]"})}, "not a unit of mass"),
        ({"modes": MODES.drop(index=4)}, "has no mode 5, which has a shape"),
        ({"modes": pd.concat([MODES, MODES[:1]])}, "mode 1 is repeated"),
        ({"modes": MODES.assign(period=MODES["frequency"])}, "disagree"),
        ({"modes": MODES.assign(damping=1.5)}, "`damping [%]`"),
        ({"shapes": SHAPES.drop(index=0)}, "lacks floor Story11 in mode 4"),
        ({"shapes": pd.concat([SHAPES, SHAPES[:1]])}, "floor Story11 is repeated in mode 4"),
        ({"shapes": SHAPES[SHAPES["mode"] < 7]}, "building.mode_count = 6"),
        ({"shapes": SHAPES.assign(ux=1e3 * SHAPES["ux"], uy=1e3 * SHAPES["uy"])}, "ux and uy are in mm"),
        ({"shapes": SHAPES.assign(rz=np.degrees(SHAPES["rz"]))}, "rz is in degrees"),
        ({"shapes": SHAPES.assign(uy=SHAPES["uy"].abs())}, "not orthogonal in mass"),
        ({"damping": None}, "damping: is missing"),
        ({"case": "Modal"}, "no table has such a column"),
        ({"radius": 12}, "building.radius is not used"),
        ({"floors": FLOORS.drop(columns=["center_x", "center_y"]), "center": (3, 2)}, "center: is not used"),
    ],
)
def test_a_fault_is_refused_by_name(tables, message):
    assert message in refusal(**tables)


def test_what_is_left_out_or_doubtful_is_named():
    assert notices() == notices(modes=MODES.assign(**{"damping [%]": 2}), damping=None) == []
    assert notices(modes=MODES.assign(damping=0.02)) == ["damping-overridden"]
    assert notices(width=115, depth=77) == ["floors-odd"]
    assert notices(floors=FLOORS.assign(ecc=1.0)) == ["building-column-unused"]
    assert notices(floors=FLOORS.assign(mass=FLOORS["mass"] / 1e3, inertia=FLOORS["inertia"] / 1e3)) == [
        "floors-odd"
    ]
    assert notices(floors=FLOORS.assign(elevation=FLOORS["elevation"] + 100)) == ["floors-odd"]
    assert notices(floors=FLOORS.assign(center_x=FLOORS["center_x"] + 10)) == ["plan-center"]
    assert notices(floors=FLOORS.assign(mass=FLOORS["mass"].where(FLOORS.index > 0, 5.5e5))) == [
        "modes-rough"
    ]


def test_rounded_shapes_and_a_floor_that_both_tables_lack_are_named():
    first = SHAPES[SHAPES["mode"] == 1].set_index(["mode", "floor"])
    first /= first["ux"].abs().max()
    for digits, expected in ((2, ["shapes-rounded"]), (3, [])):
        rounded = first.round({"ux": digits, "uy": digits}).reset_index()
        assert notices(shapes=rounded, mode_count=1) == expected
    floors, shapes = (table[table["floor"] != "Story7"] for table in (FLOORS, SHAPES))
    assert notices(floors=floors, shapes=shapes, mode_count=1) == ["floors-odd"]


def test_the_key_damps_the_modes_that_the_table_leaves_blank():
    modes = MODES.assign(damping=["2%", "0.03", *[""] * 7])
    assert building(modes=modes, damping_factor=2).structure.damping[:3] == pytest.approx([0.04, 0.06, 0.03])
