"""What is refused before registration, and whether the remedies in the messages work."""

import re
import subprocess
import sys

import numpy as np
import pytest
from pydantic import ValidationError

from windbook.solvers.base.explanations import explain
from windbook.solvers.base.files import InputFile
from windbook.solvers.torsion.building import PRESETS
from windbook.solvers.torsion.parameters import TorsionCase

BASE = {
    "building": PRESETS["torsion-2"],
    "load": {"kind": "four-source", "correlation_x": 0.5, "correlation_y": 0.5, "target_acceleration": 0.05},
    "sampling": {},
}


def validate(**changes):
    return TorsionCase.model_validate(
        {name: {**keys, **changes.get(name, {})} for name, keys in BASE.items()}
    )


def refusal(**changes):
    with pytest.raises(ValidationError) as caught:
        validate(**changes)
    return str(explain(caught.value, TorsionCase))


@pytest.mark.parametrize(
    ("table", "keys", "message"),
    [
        ("load", {"correlation_x": -0.5, "correlation_y": -0.5}, "load.correlation_x: .* 0 to 1"),
        ("load", {"correlation_x": 0.75, "force_ratio": 1.01}, "load.correlation_y: .* 0.5 and 1.167"),
        ("load", {"correlation_x": 1, "correlation_y": 1}, "load.correlation_y: .* 0 to 0 for"),
        ("load", {"reference_correlation_x": 0.9}, "load.reference_correlation_y: .* infeasible"),
        ("load", {"reference_frequency_ratio": 0.1}, "load.reference_frequency_ratio: .* above 0.118"),
        ("load", {"reference_frequency_ratio": 50}, "sampling.dt: .* too coarse"),
        ("load", {"force": 1e4}, "load.target_acceleration: .* not both"),
        ("load", {"target_acceleration": None}, "load.target_acceleration: give either"),
        ("load", {"period": 300}, "load.period: .* would repeat"),
        ("load", {"frequency_min": 2}, "load.frequency_min: .* below"),
        ("load", {"frequency_min": 1e-5, "frequency_max": 2e-5}, "load.period: no multiple"),
        ("load", {"frequency_max": 20}, "sampling.dt: .* too coarse"),
        ("building", {"eccentricity_y": 20}, "building.eccentricity_y: .* unstable"),
        ("building", {"eccentricity_ratio": "0.1"}, "building.eccentricity"),
        ("building", {"width": "wide"}, "building.width: "),
        ("building", {"radius": 0}, "building.radius: "),
        ("building", {"lever_x": None}, "building.lever_x: is missing, and a load of kind four-source"),
        ("building", {"omega_x": 40}, "sampling.dt: .* too coarse"),
        ("sampling", {"duration": -1}, "sampling.duration: "),
        ("sampling", {"duration": 2e5}, "sampling.dt: .* steps"),
    ],
)
def test_bad_input_names_its_key(table, keys, message):
    assert re.match(message, refusal(**{table: keys}))


def test_a_pair_on_the_boundary_is_accepted():
    assert validate(load={"correlation_x": 0.75}).torque_balance == 35 / 30


@pytest.mark.parametrize("seed", range(20))
def test_the_stated_range_of_correlations_is_the_feasible_one(seed):
    px, py, ratio = np.random.default_rng(seed).uniform([0.71, 0.71, 0.4], [0.95, 0.95, 2.5])
    load = {"correlation_x": px, "correlation_y": py, "force_ratio": ratio}
    limits = re.findall(r"0 to ([\d.]+) for (\w+)", refusal(load=load))
    assert len(limits) == 2
    for limit, name in limits:
        validate(load=load | {name: float(limit)})
        assert "infeasible" in refusal(load=load | {name: float(limit) + 2e-4})


def test_the_stated_range_of_eccentricities_is_where_the_stiffness_is_positive_definite():
    limit = float(re.search(r"below ([\d.]+) m each", refusal(building={"eccentricity_ratio": 2}))[1])
    b = validate(building={"eccentricity_x": 0.999 * limit, "eccentricity_y": -0.999 * limit}).building
    assert "unstable" in refusal(building={"eccentricity_ratio": 1.001 * limit / b.radius})
    kx, ky, e = b.omega_x**2, b.omega_y**2, limit / b.radius
    stiffness = [[kx, 0, kx * e], [0, ky, ky * e], [kx * e, ky * e, kx]]
    assert np.linalg.eigvalsh(stiffness)[0] == pytest.approx(0, abs=1e-3)


def test_a_list_of_columns_needs_that_many_stories():
    file = InputFile.from_bytes(b"time,a,b\n0,1,2\n1,2,3\n2,1,1\n", "levels.csv")
    with pytest.raises(ValidationError, match=r"load.torque: .* needs building.stories = 2"):
        TorsionCase.model_validate({**BASE, "load": {"kind": "record", "file": file, "torque": ["a", "b"]}})


def test_derived_values_are_resolved_and_survive_a_round_trip():
    case = validate(building={"eccentricity_ratio": 0.3})
    assert case.building.radius == pytest.approx(np.sqrt((55**2 + 25**2) / 12))
    assert (case.building.eccentricity_ratio, case.load.period) == (0.3, 2400)
    assert TorsionCase.model_validate(case.model_dump()) == case
    spelled = dict.fromkeys(("eccentricity_x", "eccentricity_y"), case.building.eccentricity_x)
    assert validate(building=spelled) == case
    assert validate(building={"eccentricity_x": 0}).building.eccentricity_ratio is None


def test_validation_imports_nothing_heavy():
    code = (
        "import sys; from windbook.solvers.torsion.solver import TorsionSolver as solver;"
        f"solver().batch_key(solver.parameters.model_validate({BASE!r}));"
        "print({'numba', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
