"""One workspace that holds every bundled study of Huang and Chen's paper, with few samples and a long step."""

import pytest

from windbook import api

_TARGETS = {"sampling.samples": 16, "load.calibration_samples": 16}
_STUDIES = {
    "biaxial-demo": _TARGETS,
    "biaxial-reduction": _TARGETS,
    "biaxial-components": _TARGETS,
    "biaxial-correlation": _TARGETS,
    "biaxial-peaks": _TARGETS,
    "mean-growth": _TARGETS | {"load.yield_level": [0.3, 0.5]},
    "biaxial-models": {"sampling.samples": 16, "load.speed": [40, 60, 80]},
    "mean-drift": {"sampling.samples": 8},
}


@pytest.fixture(scope="session")
def studies(tmp_path_factory):
    workspace = tmp_path_factory.mktemp("studies")
    for name, overrides in _STUDIES.items():
        summary = api.run(
            name, overrides=overrides | {"sampling.dt": 0.1}, workers=1, mlflow=False, workspace=workspace
        )
        assert summary.done == summary.cases > 0
    return workspace
