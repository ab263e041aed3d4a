import pytest


@pytest.fixture(autouse=True)
def _with_toy_solvers(toy_solvers):
    pass
