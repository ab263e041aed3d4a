from pathlib import Path

import pytest

from windbook.solvers.base.registry import solver_entry_points

PLUGINS = Path(__file__).with_name("plugins")


@pytest.fixture(scope="module")
def margin():
    """Installs the `margin` solver, and gives a maker of its campaigns."""

    def campaign(name="margin", model=None, **reliability):
        resistance = {"key": "model.resistance", "distribution": "gamma", "mean": 10.0, "cov": 0.1}
        usual = {
            "hazard": {"shape": 1.685, "scale": 17.36},
            "samples": 20,
            "sectors": {"W": 1.0, "N": 0.78},
            "variables": {"resistance": resistance},
            "limit_states": {"failure": "peak_x > 1"},
        }
        return {"name": name, "solver": "margin", "model": model or {}, "reliability": usual | reliability}

    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(PLUGINS)
        patch.setenv("PYTHONPATH", str(PLUGINS))
        solver_entry_points.cache_clear()
        yield campaign
    solver_entry_points.cache_clear()
