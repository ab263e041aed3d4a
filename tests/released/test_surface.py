"""Whatever a release made public stays, with the same defaults."""

import json
from pathlib import Path

import pytest
from released.surface import breaches, collect

RELEASES = sorted(Path(__file__).parent.glob("surface-*.json"))
BEFORE = {"run": {"campaign": "#0 required", "mlflow": "keyword = true"}, "cases": ["case_id", "status"]}


@pytest.fixture(scope="module")
def surface(tmp_path_factory):
    return collect(tmp_path_factory.mktemp("surface"))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_public_has_gone_or_changed(release, surface):
    found = list(breaches(json.loads(release.read_text(encoding="utf-8")), surface))
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"run": {"campaign": "#0 required"}}, "/run/mlflow is gone"),
        ({"run": BEFORE["run"] | {"mlflow": "keyword = false"}}, "/run/mlflow was"),
        ({"run": BEFORE["run"] | {"campaign": "#1 required"}}, "/run/campaign was"),
        ({"run": BEFORE["run"] | {"mode": "keyword required"}}, "/run/mode is new and required"),
        ({"cases": ["case_id"]}, "/cases/status is gone"),
    ],
)
def test_a_loss_is_a_breach(change, expected):
    (found,) = breaches(BEFORE, BEFORE | change)
    assert found.startswith(expected)


def test_an_addition_is_no_breach():
    run = BEFORE["run"] | {"campaign": "#0 = null", "refresh": "keyword = false"}
    after = {"run": run, "cases": ["case_id", "error", "status"], "new": {"name": "#0 required"}}
    assert not list(breaches(BEFORE, after))
