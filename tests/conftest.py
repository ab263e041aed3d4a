"""Fixtures that every test folder can use."""

import os
import shutil
from pathlib import Path

import pytest
from servers import postgres_server
from toys import PLUGINS

from windbook.solvers.base.registry import solver_entry_points

for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(_name, "1")
for _name in ("WINDBOOK_WORKSPACE", "WINDBOOK_DATABASE_URL", "MLFLOW_TRACKING_URI"):
    os.environ.pop(_name, None)
os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
os.environ["MLFLOW_MODEL_CATALOG_URI"] = ""

OUTSIDE_FILES = Path(os.environ.get("WINDBOOK_TEST_FILES", Path(__file__).parents[2] / "shared"))


def pytest_addoption(parser):
    parser.addoption(
        "--quick", action="store_true", help="Leave out the slow tests and those that need PostgreSQL."
    )


def pytest_collection_modifyitems(config, items):
    if config.getoption("--quick"):
        slow = {
            item
            for item in items
            if item.get_closest_marker("slow") or "postgres" in item.name or "postgres" in item.fixturenames
        }
        config.hook.pytest_deselected(items=list(slow))
        items[:] = [item for item in items if item not in slow]


@pytest.fixture(scope="session")
def outside_file():
    """Finds a third party's file, such as "data/east_sale.dat", or skips the test."""

    def find(name):
        path = OUTSIDE_FILES / name
        if not path.exists():
            pytest.skip(f"{name} is not distributed with windbook; set WINDBOOK_TEST_FILES to its folder")
        return path

    return find


@pytest.fixture
def toy_solvers(monkeypatch):
    """Installs the solvers of tests/plugins."""
    monkeypatch.syspath_prepend(PLUGINS)
    monkeypatch.setenv("PYTHONPATH", str(PLUGINS))
    solver_entry_points.cache_clear()
    yield
    solver_entry_points.cache_clear()


@pytest.fixture
def toys_in_process(monkeypatch):
    """Solves the toy's cases in this process, since starting a worker would be most of a small test's time."""
    from windbook.tracker.run.worker.batch import solve_batch
    from windbook.tracker.run.worker.process import Worker

    in_a_process = Worker.solve

    def solve(worker, batch, inputs):
        return solve_batch(batch, inputs) if batch.solver == "toy" else in_a_process(worker, batch, inputs)

    monkeypatch.setattr(Worker, "solve", solve)


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing a summary's figures would be most of a small test's time."""
    for module in ("_campaigns", "_mlflow", "_ingest"):
        monkeypatch.setattr(f"windbook.api.{module}.summary_figures", lambda workspace, campaign: {})


@pytest.fixture(scope="session")
def postgres():
    with postgres_server() as server:
        yield server


@pytest.fixture
def local(tmp_path):
    """A workspace on SQLite."""
    return tmp_path / "space"


@pytest.fixture(params=["sqlite", "postgresql"])
def workspace(request, local, monkeypatch):
    """A workspace on each database in turn."""
    if request.param == "postgresql":
        monkeypatch.setenv("WINDBOOK_DATABASE_URL", request.getfixturevalue("postgres").new_database())
    return local


@pytest.fixture
def solve_log(tmp_path, monkeypatch):
    """Gives the (x, process id) of every case that the toy solver has been asked for."""
    log = tmp_path / "solved.log"
    log.touch()
    monkeypatch.setenv("TOY_LOG", str(log))
    return lambda: [(float(x), int(pid)) for x, pid in map(str.split, log.read_text().splitlines())]


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        program = (
            shutil.which("chromium") or shutil.which("chromium-browser") or driver.chromium.executable_path
        )
        if not Path(program).exists():
            pytest.skip("Chromium is not installed; install it, or run `playwright install chromium`")
        yield driver.chromium.launch(executable_path=program)
