"""The small result tables that the manual has by hand hold today's numbers."""

import re
from pathlib import Path

import numpy as np

from windbook import api

DOCS = Path(__file__).parents[2] / "docs"


def row(*cells):
    return f"| {' | '.join(cells)} |"


def test_the_minor_loop_of_each_law():
    page = (DOCS / "guide/fitting.md").read_text(encoding="utf-8")
    for law, points in api.loop().points.groupby("law"):
        assert row(f"`{law}`", *(f"{z:.3f}" for z in points["z_y"][1:])) in page


def test_the_fits_to_a_damper(outside_file):
    page = (DOCS / "guide/fitting.md").read_text(encoding="utf-8")
    test = api.fit(outside_file("data/ufp_damper_test.csv"), displacement_unit="in", force_unit="kip")
    model = api.fit(
        outside_file("data/ufp_opensees_Disp.out"), forces=outside_file("data/ufp_opensees_RFrc.out")
    )
    for name, fitted in (("The test", test), ("Its model", model)):
        found = fitted.parameters.iloc[0]
        cells = (f"{found['stiffness'] / 1e6:.2f}", f"{found['yield'] * 1e3:.1f}", f"{found['alpha']:.3f}")
        assert row(name, *cells, f"{found['n']:.3g}", f"{found['misfit']:.1f}%") in page


def test_the_probabilities_of_the_strata():
    lines = (DOCS / "methods/reliability.md").read_text(encoding="utf-8").splitlines()
    bounds, stated = (
        np.array(
            next(line for line in lines if line.startswith(f"| {title} |")).split("|")[2:-1], dtype=float
        )
        for title in ("From, m/s", "Probability P")
    )
    exceeded = 1 - (1 - np.exp(-((bounds / 17.36) ** 1.685))) ** 50
    np.testing.assert_allclose(stated, -np.diff(exceeded, append=0), rtol=0.01)
    np.testing.assert_allclose(bounds**2, np.linspace(0, bounds[-1] ** 2, 8), rtol=0.001)


def test_the_readme_repeats_ratios_of_the_benchmarks():
    readme = (DOCS.parent / "README.md").read_text(encoding="utf-8").partition("## Headline figures")[2]
    cells = re.findall(r"^\| .* \| (\d.*) \| .* \|$", readme.partition("\n## ")[0], re.MULTILINE)
    ratios = re.findall(r"\d[\d.,]*", " ".join(cells))
    page = (DOCS / "methods/benchmarks.md").read_text(encoding="utf-8")
    assert ratios and [ratio for ratio in ratios if f"**{ratio}**" not in page] == []
