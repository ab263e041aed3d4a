"""The report as a colleague sees it: one file, opened in a browser."""

import shlex
from types import SimpleNamespace

import pytest
from support import windbook

from windbook import api

pytestmark = pytest.mark.slow

MARKUP = "<b id=mine>R&D</b> $x^$"
CAMPAIGN = f"""# </pre>{MARKUP}
name = "{MARKUP}"
description = "{MARKUP}"
solver = "hysteretic"
building.preset = "steel-60"
hysteresis.preset = "model-3"
load.kind = "wind"

[sweep]
"load.speed" = [60, 80]
"hysteresis.coupling" = ["uniaxial", "biaxial"]
"hysteresis.beta" = [0.5, 1e30]
"""
RESULTS = "SELECT case_id, std_y, std_y_se FROM results ORDER BY case_id"


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    """Four solved cases, four that diverge, a query of the user's own, and a broken one."""
    folder = tmp_path_factory.mktemp("report")
    (folder / "my tower.toml").write_text(CAMPAIGN)
    workspace = folder / "data"
    api.run(
        folder / "my tower.toml",
        overrides={"sampling.samples": 8},
        workers=1,
        mlflow=False,
        workspace=workspace,
    )
    (workspace / "queries").mkdir()
    (workspace / "queries" / "sway.sql").write_text(
        f"-- {MARKUP}\n-- unit largest: mm\n"
        f"""SELECT '{MARKUP}' AS "<i id=mine>a_b", 1000 * max(peak_x) AS largest FROM results"""
    )
    (workspace / "queries" / "broken.sql").write_text("SELECT no_such_column FROM results")
    return workspace


@pytest.fixture(scope="module")
def visit(browser, workspace, tmp_path_factory):
    file = tmp_path_factory.mktemp("sent") / "tower.html"
    case = api.sql(RESULTS, workspace=workspace)["case_id"][0]
    windbook(workspace, "report", "--output", file, "--case", case[:8], "--title", MARKUP)
    page = browser.new_context(offline=True).new_page()
    seen = SimpleNamespace(page=page, file=file, requests=[], errors=[])
    page.on("request", lambda request: seen.requests.append(request.url))
    page.on("console", lambda message: seen.errors.append(message.text))
    page.on("pageerror", lambda error: seen.errors.append(error))
    page.goto(file.as_uri())
    return seen


def table(page, label):
    headings, *rows = (
        page.get_by_role("region", name=label, exact=True)
        .locator("tr")
        .evaluate_all(
            "rows => rows.map(row => [...row.cells].map(cell => (cell.firstElementChild ?? cell).textContent))"
        )
    )
    return [dict(zip(headings, row, strict=True)) for row in rows]


def test_the_page_needs_nothing_else_and_raises_no_error(visit):
    assert [url for url in visit.requests if not url.startswith("data:")] == [visit.file.as_uri()]
    assert list(visit.file.parent.iterdir()) == [visit.file]
    assert visit.errors == []


def test_every_figure_loads_and_every_link_leads_somewhere(visit):
    page = visit.page
    drawn = {shlex.split(text)[2] for text in page.locator("figcaption code").all_inner_texts()}
    assert drawn >= {"biaxial-reduction", "biaxial-models", "sweep", "history", "spectra", "loops", "orbit"}
    widths = page.locator("img").evaluate_all("images => images.map(image => image.naturalWidth)")
    assert len(widths) == len(drawn)
    assert min(widths) > 300
    targets = page.locator("nav a").evaluate_all("links => links.map(link => link.hash)")
    assert [page.locator(target).count() for target in targets] == [1] * (len(drawn) + 3)


def test_results_have_units_and_errors(visit, workspace):
    shown = {row["Case id"]: row["STD of alongwind displacement (m)"] for row in table(visit.page, "Results")}
    assert len(shown) == 4
    for case, value, error in api.sql(RESULTS, workspace=workspace).to_numpy():
        printed, printed_error = map(float, shown[case[:12]].split(" ± "))
        assert printed == pytest.approx(value, abs=error / 10)
        assert printed_error == pytest.approx(error, rel=0.05)
    speed = next(row for row in table(visit.page, "Parameters") if row["Key"] == "load.speed")
    assert (speed["Varied"], speed["Values"], speed["Unit"]) == ("swept", "60, 80", "m/s")


def test_users_text_stays_text(visit):
    page = visit.page
    assert page.locator("#mine, script").count() == 0
    assert page.locator("h1").inner_text() == page.locator(".description").inner_text() == MARKUP
    assert page.locator("pre.file").text_content() == CAMPAIGN
    (row,) = table(page, "sway")
    assert list(row) == ["<i id=mine>a_b", "largest (mm)"]
    assert row["<i id=mine>a_b"] == MARKUP


def test_failed_cases_and_a_broken_query_are_shown(visit):
    warnings = visit.page.locator(".warning").all_inner_texts()
    assert warnings[0].startswith("Failed cases: 4.")
    assert "no_such_column" in warnings[1]
    failures = table(visit.page, "Failures")
    assert sum(int(row["Cases"]) for row in failures) == 4
    assert all("sampling.dt" in row["Cause"] for row in failures)


def test_the_pages_file_and_command_reproduce_its_results(visit, workspace, tmp_path):
    with visit.page.expect_download() as saving:
        visit.page.locator("a[download]").click()
    saving.value.save_as(tmp_path / saving.value.suggested_filename)
    program, *arguments = shlex.split(visit.page.locator("pre.command").inner_text())
    assert program == "windbook"
    windbook(tmp_path / "again", *arguments, "--no-mlflow", "--workers", 1, cwd=tmp_path, expect=1)
    assert api.sql(RESULTS, workspace=tmp_path / "again").equals(api.sql(RESULTS, workspace=workspace))
    assert "Numerics version" in visit.page.locator("dl").inner_text()
    assert shlex.split(visit.page.locator("footer pre").inner_text())[4:6] == ["--title", MARKUP]


def test_the_page_fits_a_phone(visit):
    visit.page.set_viewport_size({"width": 400, "height": 800})
    assert visit.page.evaluate("document.documentElement.scrollWidth") <= 400


def test_unsolved_campaigns_are_announced_and_can_be_left_out(tmp_path):
    for name in ("biaxial-demo", "mean-drift"):
        api.register(name, workspace=tmp_path)
    text = api.report(tmp_path / "one.html", campaign="biaxial-demo", workspace=tmp_path).read_text("utf-8")
    assert "Cases not yet solved: 30." in text
    assert "windbook run biaxial-demo" in text
    assert "mean-drift" not in text


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("page.pdf", {}, r"\.html"),
        ("page.html", {"campaign": "other"}, "other"),
        ("page.html", {"case": "zzzz"}, "zzzz"),
    ],
)
def test_bad_requests_write_nothing(workspace, tmp_path, name, options, message):
    with pytest.raises(api.InputError, match=message):
        api.report(tmp_path / name, workspace=workspace, **options)
    assert list(tmp_path.iterdir()) == []
