"""The MLflow UI on a first visit, in a small laptop's window, click by click."""

import re
import subprocess
from contextlib import closing

import pytest
from servers import free_port, kill_tree, wait_for
from support import command

from windbook import api
from windbook.tracker.mirror.driver import Mirror
from windbook.tracker.workspace import Workspace

pytestmark = pytest.mark.slow

WINDOW = {"width": 1366, "height": 768}
LAWS = ["bouc-wen", "multi-surface"]
CAMPAIGN = {
    "name": "two-laws",
    "description": "Does the law matter?",
    "headline": ["peak_y", "peak_acc_x"],
    "solver": "hysteretic",
    "building": {"preset": "steel-60"},
    "hysteresis": {"preset": "model-1"},
    "load": {"kind": "wind", "mean": True, "ramp": 60},
    "sampling": {"samples": 8},
    "sweep": {"hysteresis.law": LAWS, "load.speed": [100, 80]},
}


@pytest.fixture
def page(browser, tmp_path, no_figures):
    """At the address that `ui` prints."""
    api.run(CAMPAIGN, workers=1, workspace=tmp_path)
    api.run(
        CAMPAIGN | {"name": "damped"}, overrides={"building.damping_x": 0.02}, workers=1, workspace=tmp_path
    )
    ui = command(tmp_path, "ui", "two-laws", "--port", free_port())
    with subprocess.Popen(ui, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().strip()
            page = browser.new_page(viewport=WINDOW)
            page.set_default_timeout(120_000)
            page.route(lambda url: not url.startswith(address.partition("#")[0]), lambda route: route.abort())
            page.goto(address)
            yield page
        finally:
            kill_tree(server.pid)


def in_sight(page, row):
    """The texts of a row's cells, from left to right, but for those that are cut off by the table's edge."""
    table = page.locator(".ag-root").bounding_box()
    cells = [
        (cell.bounding_box(), cell.inner_text().strip().rpartition("\n")[2])
        for cell in page.locator(row).all()
    ]
    whole = [
        (box["x"], text) for box, text in cells if box["x"] + box["width"] <= table["x"] + table["width"]
    ]
    return [text for _, text in sorted(whole) if text]


def has_columns(page, *names):
    return wait_for(lambda: in_sight(page, ".ag-header-cell")[2 : 2 + len(names)] == list(names))


def test_results_are_in_sight_and_runs_can_be_compared(page, tmp_path):
    results = api.sql(
        "SELECT hysteresis_law, load_speed, peak_y, final_mean_y FROM results ORDER BY ALL",
        campaign="two-laws",
        workspace=tmp_path,
    ).values
    names = [f"{law} {speed:g}" for law, speed, *_ in results]
    page.get_by_role("link", name=names[0]).wait_for()
    assert has_columns(page, "hysteresis_law", "load_speed", "peak_y", "peak_acc_x")
    assert page.get_by_text("Does the law matter?").is_visible()
    assert not page.get_by_placeholder("Ask a question").count()
    for number, (name, result) in enumerate(zip(names, results, strict=True)):
        cells = in_sight(page, f'.ag-row[row-index="{number}"] .ag-cell')
        assert (cells[1], float(cells[5])) == (name, result[2])

    page.goto(f"{page.url}&compareRunsMode=CHART")
    page.get_by_text("load_speed vs. peak_y").wait_for()
    assert wait_for(lambda: page.locator(".scatterlayer .point").count() == 2 * len(names))
    page.go_back()

    compare_curves(page, {name: result[3] for name, result in zip(names[::2], results[::2], strict=True)})

    page.get_by_role("link", name=names[0]).first.dispatch_event("click")
    page.get_by_text(re.compile(r"peak_acc_x = [\d.]+ ± [\d.]+ m/s²")).wait_for()

    with closing(Workspace(tmp_path)) as workspace, Mirror(workspace) as mirror:
        page.goto(page.url.partition("/#")[0] + mirror.page(["two-laws", "damped"]))
    page.get_by_role("link", name=names[0]).nth(1).wait_for()
    assert has_columns(page, "Experiment Name", "hysteresis_law", "load_speed", "peak_y")


def compare_curves(page, means):
    for name in means:
        page.get_by_role("row").filter(has_text=name).get_by_role("checkbox").first.check()
    page.get_by_role("button", name="Compare", exact=True).click()
    laws = page.locator("tr").filter(has=page.locator("th", has_text="hysteresis_law")).locator("td")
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
    for name, mean in means.items():
        latest = re.search(r"([\d.]+) \(step=900\)", page.locator("tr").filter(has_text=name).inner_text())
        assert float(latest[1]) == pytest.approx(mean)
