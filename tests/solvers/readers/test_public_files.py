"""Public data files, made by others, against statistics computed apart from these readers."""

import numpy as np
import pytest

from windbook.solvers.base.files import InputFile
from windbook.solvers.readers import read_table
from windbook.solvers.readers.selectors import select


@pytest.fixture
def read(outside_file):
    return lambda name: read_table(InputFile.from_path(outside_file(f"data/{name}")))


def channel(table, selector, rows=slice(None)):
    return select(table, selector, "moment" if "Mz" in str(selector) else "force", rows)


def digits(text):
    """A published figure, within half a unit of its last digit."""
    mantissa, _, exponent = text.partition("e")
    return pytest.approx(
        float(text), abs=0.51 * 10.0 ** (int(exponent or 0) - len(mantissa.partition(".")[2]))
    )


@pytest.mark.parametrize(
    ("name", "selector", "first", "mean", "std"),
    [
        ("dedm_hrp_000deg.json", "1_X", 0, "31.545", "12.040"),
        ("dedm_hrp_000deg.json", "Fy", 0, "-1.022", "8.846"),
        ("dedm_hrp_045deg.json", "Fx", 0, "29.088", "10.462"),
        ("dedm_hrp_045deg.json", "1_Y", 0, "26.999", "9.579"),
        ("paroptbeam_building_force_2_nodes.npy", "1 + 7", 2500, "9.572e6", "2.030e6"),
        ("paroptbeam_building_force_2_nodes.npy", "2 + 8", 2500, "6.67e4", "1.781e6"),
        ("paroptbeam_building_force_2_nodes.npy", "3 + 9", 2500, "-4.2e4", "8.673e6"),
        ("pylon_25_levels_derived.npz", "sum(Fx)", 1000, "93932", "1988"),
        ("pylon_25_levels_derived.npz", "sum(Fy)", 1000, "1286", "5827"),
        ("pylon_25_levels_derived.npz", "sum(Mz)", 1000, "-16", "2193"),
        ("openfoam_forces_bins.dat", "Fx_pressure[0]", 100, "10.90", "0.83"),
        ("openfoam_forces_bins.dat", "Fx_pressure[2]", 100, "13.75", "0.57"),
        ("openfoam_forces_bins.dat", "Fx_pressure[4]", 100, "10.44", "0.60"),
        ("openfoam_forceCoeffs.dat", "Cd", 14772, "1.420", "0.108"),
        ("openfoam_forceCoeffs.dat", "Cl", 14772, "-0.014", "0.269"),
        ("simcenter_lowriseTPU_event.json", "sum(Fx)", 0, "-52323", "2.494e4"),
        ("weuq0019_EVENT.json", "Fx[0]", 0, "6516", "4320"),
        ("ofcom_force.dat", "Fy", 0, "80.1018", "0.00288"),
        ("ofcom_coefficient.dat", "Cd", 0, "0.0107667", "0.00169"),
        ("oforg_b_forces.dat", "Fx", 116, "7.7e27", "0"),
        ("brace_NCBF1.json", "axialDef", 0, "-0.0793", "0.607"),
        ("brace_NCBF1.json", "axialForce", 0, "12.00", "54.02"),
    ],
)
def test_loads(read, name, selector, first, mean, std):
    values = channel(read(name), selector, slice(first, None))
    assert (values.mean(), values.std()) == (digits(mean), digits(std))


def test_sizes_and_steps(read):
    event, bins = read("dedm_hrp_000deg.json"), read("openfoam_forces_bins.dat")
    assert (event.rows, event.step) == (32768, 0.0040379904)
    assert bins.rows == 500
    assert bins.facts["h"] == pytest.approx(1.0, abs=1e-3)
    assert np.allclose(channel(bins, "Fx"), channel(bins, "Fx_pressure + Fx_viscous + Fx_porous"))


@pytest.mark.parametrize(
    ("name", "column", "rows", "mean", "std"),
    [
        ("east_sale.dat", 1, 47, "29.266", "3.196"),
        ("jeddah_airport.dat", 1, 30, "22.143", "6.204"),
        ("jeddah_airport.dat", 2, 30, "22.143", "6.204"),
    ],
)
def test_speeds(read, name, column, rows, mean, std):
    speeds = read(name).column(column, "speed")
    assert (len(speeds), speeds.mean(), speeds.std(ddof=1)) == (rows, digits(mean), digits(std))


def test_curves(read):
    displacement, force = read("ufp_damper_test.csv").values
    assert (len(force), np.trapezoid(force, displacement)) == (308, digits("158.88"))
    displacement, reaction = (read(f"ufp_opensees_{name}.out").column(1) for name in ("Disp", "RFrc"))
    assert (len(reaction), np.trapezoid(-reaction, displacement)) == (9645, digits("12391"))
    assert read("boucwen_uval_multisine.mat").column("uval_multisine").std() == digits("50.00")
    assert read("boucwen_yval_multisine.mat").column(0).std() == digits("6.6694e-4")


def test_a_table_with_words_and_missing_values(read):
    table = read("aisc_W_shapes.csv")
    row = np.flatnonzero(table.column("Ix") == 6260)[0]
    assert [table.column(name)[row] for name in ("area", "tf", "Zy")] == [56.5, 1.46, 126]
