"""The API reference explains every argument, and its examples run."""

import inspect
import runpy

import pytest
from generators.api import EXAMPLES, examples, meanings

from windbook import api

FUNCTIONS = [name for name in api.__all__ if inspect.isfunction(getattr(api, name))]


def test_every_argument_is_explained():
    found = {name: meanings(getattr(api, name)) for name in FUNCTIONS}
    assert [(name, one) for name in found for one, text in found[name].items() if not text] == []


def test_every_function_has_an_example_that_calls_it():
    assert [name for name in FUNCTIONS if f"api.{name}(" not in examples().get(name, ("", ""))[1]] == []


@pytest.mark.slow
def test_the_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("builtins.input", lambda _: "no")
    runpy.run_path(str(EXAMPLES))
    assert list(api.status()["campaign"]) == ["my-building", "tunnel"]
