"""Two variants compared in the MLflow UI, click by click."""

import re
import subprocess

import pytest
from servers import free_port, kill_tree, wait_for
from support import command

from windbook import api

LAWS = ["bouc-wen", "multi-surface"]
CAMPAIGN = {
    "name": "two-laws",
    "solver": "hysteretic",
    "building": {"preset": "steel-60"},
    "hysteresis": {"preset": "model-1"},
    "load": {"kind": "wind", "speed": 80, "mean": True, "ramp": 60},
    "sampling": {"samples": 8},
    "sweep": {"hysteresis.law": LAWS},
}


@pytest.fixture
def address(browser, tmp_path):
    api.run(CAMPAIGN, workers=1, workspace=tmp_path)
    with subprocess.Popen(
        command(tmp_path, "ui", "--port", free_port()), stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            yield server.stdout.readline().strip()
        finally:
            kill_tree(server.pid)


def test_two_runs_are_compared_and_their_mean_curves_overlay(browser, address, tmp_path):
    page = browser.new_page(viewport={"width": 1800, "height": 1000})
    page.set_default_timeout(120_000)
    page.route(lambda url: not url.startswith(address.partition("#")[0]), lambda route: route.abort())
    page.goto(address)
    for law in LAWS:
        page.get_by_role("row").filter(has_text=law).get_by_role("checkbox").first.check()
    page.get_by_role("button", name="Compare", exact=True).click()
    laws = page.locator("tr").filter(has_text="hysteresis_law").locator("td")
    laws.nth(1).wait_for(state="attached")
    assert sorted(text.strip() for text in laws.all_text_contents()) == LAWS

    # The grid of metrics makes only the rows in view.
    link = page.get_by_role("link", name="mean_curve_y", exact=True)
    page.get_by_role("grid").last.hover()
    wait_for(lambda: link.count() or page.mouse.wheel(0, 200) or page.wait_for_timeout(300))
    link.dispatch_event("click")
    curves = page.locator(".scatterlayer .trace path.js-line")
    curves.nth(1).wait_for(state="attached")
    assert len({curve.get_attribute("d") for curve in curves.all()}) == 2
    for law, mean in api.sql("SELECT hysteresis_law, final_mean_y FROM results", workspace=tmp_path).values:
        latest = re.search(r"([\d.]+) \(step=900\)", page.locator("tr").filter(has_text=law).inner_text())
        assert float(latest[1]) == pytest.approx(mean)
