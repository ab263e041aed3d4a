"""The nearest point of a polytope, against HiGHS's general quadratic programming."""

import highspy
import numpy as np
import pytest
from scipy import sparse

from windbook.solvers.frame.analyses.polytope import EMPTY, POINT, WORK_SHAPE, nearest_point
from windbook.solvers.frame.structure.assembly import build_frame


def ours(normals, limits, trial):
    work = np.zeros(WORK_SHAPE)
    work[POINT, :3] = trial
    active = nearest_point(normals.T.copy(), limits, 1e-12, work)
    return None if active == EMPTY else work[POINT, :3]


def general(normals, limits, trial):
    highs, rows = highspy.Highs(), sparse.csr_array(normals)
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("qp_regularization_value", 0.0)
    highs.addVars(3, np.full(3, -100.0), np.full(3, 100.0))
    highs.changeColsCost(3, np.arange(3), -trial)
    highs.addRows(
        len(limits), np.full(len(limits), -np.inf), limits, rows.nnz, rows.indptr, rows.indices, rows.data
    )
    highs.passHessian(3, 3, highspy.HessianFormat.kTriangular, np.arange(4), np.arange(3), np.ones(3))
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return np.array(highs.getSolution().col_value)


def unit(rows):
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def test_random_polytopes_open_closed_and_empty():
    random, empty = np.random.default_rng(1), 0
    for _ in range(400):
        normals = unit(random.normal(size=(random.integers(1, 40), 3)))
        limits, trial = random.uniform(-0.15, 1.5, len(normals)), 3 * random.normal(size=3)
        found, expected = ours(normals, limits, trial), general(normals, limits, trial)
        empty += expected is None
        assert found is None if expected is None else found == pytest.approx(expected, abs=1e-6)
    assert 5 < empty < 200


def test_surfaces_where_many_facets_meet_at_a_vertex(frames):
    load = {"kind": "pod", "speed": 1}
    concrete = build_frame(frames.case("core-45", load).building).laws[0]
    diamond = build_frame(frames.case(frames.low_rise, load).building).laws[0]
    assert (len(concrete.limits), len(diamond.limits)) == (32, 8)
    random = np.random.default_rng(2)
    for law in (concrete, diamond):
        limits = law.limits / law.radius
        trials = random.normal(size=(150, 3)) * random.choice([0, 0.1, 1, 5], (150, 3))
        for trial in trials:
            assert ours(law.normals, limits, trial) == pytest.approx(
                general(law.normals, limits, trial), abs=1e-6
            )


def test_repeated_and_nearly_parallel_facets():
    random = np.random.default_rng(3)
    for tilt in (0, 1e-12, 1e-9, 1e-6):
        for _ in range(50):
            distinct = unit(random.normal(size=(6, 3)))
            normals = unit(np.vstack([distinct, distinct + tilt * random.normal(size=(6, 3))]))
            trial = 4 * random.normal(size=3)
            assert ours(normals, np.ones(12), trial) == pytest.approx(
                general(distinct, np.ones(6), trial), abs=1e-3
            )
