"""The docs' commands run, their links resolve, and their generated pages are current.

On each page, a fenced block after `<!-- file: NAME -->` is saved, the `$` lines of `console` blocks
are run in order in one shell, and `python` blocks are run as scripts.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import generate
import pytest
from programs import need_opensees
from support import rows
from toys import ask, mlflow_client, mlflow_runs

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*/*.md"))]
BLOCK = re.compile(r"(?:<!-- file: (.+?) -->\n+)?^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
PLUG_IN_PAGE, OWN_WORK_PAGE = ROOT / "docs/guide/solvers.md", ROOT / "docs/guide/own-work.md"
# Their input is sound, so a notice there would teach users to ignore notices.
WITHOUT_NOTICES = ("README", "tutorial", "campaigns", "own-code", "programs", "past-results")


def script(page):
    lines = []
    for name, language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if name:
            lines += [
                f"mkdir -p \"$(dirname '{name}')\"",
                f"cat > '{name}' <<'END_OF_BLOCK'\n{text}END_OF_BLOCK",
            ]
        elif language == "python":
            lines.append(f"python - <<'END_OF_BLOCK'\n{text}END_OF_BLOCK")
        elif language == "console":
            lines += re.findall(r"^\$ ((?:.*\\\n)*.*)", text, re.MULTILINE)
        elif text.startswith("pip install ./"):
            # The page's own package, installed beside the test instead of into the shared environment.
            lines += [
                f"(cd {text.split()[-1]} && python -m hatchling build -t wheel)",
                "python -m zipfile -e */dist/*.whl site",
            ]
    return "\n".join(lines)


def follow(page, folder, **env):
    if "import openseespy" in script(page):
        need_opensees()
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        ["bash", "-euxo", "pipefail", "-c", script(page)],
        cwd=folder,
        env={**os.environ, "PATH": path, **env},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr[-3000:]


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if script(page) and page not in (PLUG_IN_PAGE, OWN_WORK_PAGE)],
    ids=lambda page: page.stem,
)
def test_a_pages_commands_run(page, tmp_path):
    follow(page, tmp_path)
    if page.stem in WITHOUT_NOTICES:
        assert ask(tmp_path / "windbook-data", "FROM notices") == []


@pytest.mark.slow
def test_a_function_a_program_and_a_table_stand_beside_a_built_in_solver_in_mlflow(tmp_path):
    follow(OWN_WORK_PAGE, tmp_path)
    assert ask(tmp_path / "windbook-data", "FROM notices") == []
    client, peaks = mlflow_client(tmp_path / "windbook-data"), {}
    for campaign in ("builtin", "function", "program", "past"):
        runs = mlflow_runs(client, campaign)[0].values()
        peaks[campaign] = {float(run.data.params["load_speed"]): run.data.metrics["peak_y"] for run in runs}
    assert peaks["past"] == pytest.approx({30: 0.262, 40: 0.455, 50: 0.73})
    assert peaks["program"] == pytest.approx({speed: 0.28e-3 * speed**2 for speed in (30, 40, 50)})
    assert peaks["function"].keys() == peaks["builtin"].keys() == {30, 40, 50}


@pytest.mark.slow
def test_the_opensees_solver_gives_the_closed_form_peaks(tmp_path):
    follow(PLUG_IN_PAGE, tmp_path, PYTHONPATH=str(tmp_path / "site"))
    found = rows(tmp_path / "windbook-data", "sql", "SELECT peak FROM results ORDER BY gust_force")
    # Work equals stored and dissipated energy at the first peak; the yield displacement is 0.25 m.
    expected = [2 * 0.4 * 0.25, 0.25 / (2 * (1 - 0.6)), 0.25 / (2 * (1 - 0.8))]
    assert [row["peak"] for row in found] == pytest.approx(expected, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in generate.PAGES if name != "methods/validation"])
def test_generated_pages_are_current(name):
    stored = (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")
    assert generate.page(name) == stored, "run docs/generate.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_resolve(page):
    for target, anchor in re.findall(
        r"\]\((?!http)([^)#\s]*)(?:#([^)]*))?\)", page.read_text(encoding="utf-8")
    ):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-") for text in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT).as_posix()})" not in readme] == []
