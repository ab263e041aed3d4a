"""Stores what this version writes, for every later version to open: python tests/released/freeze.py"""

import os
import shutil
import sqlite3
import tempfile
from contextlib import closing
from importlib.metadata import version
from pathlib import Path

import numpy as np

from windbook import api

VIEWS = (
    "all_results",
    "samples",
    "series",
    "cases",
    "campaigns",
    "campaign_cases",
    "attempts",
    "tags",
    "notes",
    "notices",
)
FUNCTION = """from drag import pressure


def sway(speed, stiffness=2e7):
    return {"peak [m]": 4e3 * pressure(speed) / stiffness, "gusts [m/s]": [speed, 1.5 * speed]}
"""
TEXTS = {
    "mine.py": FUNCTION,
    "drag.py": "def pressure(speed):\n    return 0.61 * speed**2\n",
    "past.csv": "speed [km/h],peak [mm],source\n108,262,tunnel\n144,455,tunnel\n144,461,tunnel\n",
}
CAMPAIGNS = {
    "storms": """solver = "hysteretic"
building.preset = "steel-60"
hysteresis.preset = "model-3"
load = { kind = "wind", speed = 70 }
sampling = { samples = 2, duration = 400 }
sweep."hysteresis.coupling" = ["uniaxial", "biaxial"]
""",
    "record": """solver = "hysteretic"
building.preset = "steel-60"
hysteresis.preset = "model-3"
load = { kind = "record", file = "forces.csv", x = "Fx" }
""",
    "twist": """solver = "torsion"
building.preset = "torsion-1"
load = { kind = "four-source", force = 1e5, correlation_x = 0.5, correlation_y = 0.5 }
sampling = { samples = 2, duration = 60, dt = 0.05 }
""",
    "portal": """solver = "frame"
building.preset = "portal"
load.kind = "static"
""",
    "tower": """solver = "modal"
description = "A made-up tower"
headline = ["peak_corner_acc"]
building.preset = "tower-12"
load = { kind = "pod", speed = 20, interval = 10 }
sampling = { samples = 2, duration = 400, dt = "auto" }
limits.comfort = "peak_corner_acc < 0.15"
""",
    "function": """solver = "mine.py:sway"
sweep."parameters.speed" = [30, 40]
""",
    "strata": """solver = "frame"
building.preset = "steel-37"
analysis.method = "elastic"
load.kind = "pod"
sampling.duration = 120
[reliability]
years = 50
strata = 2
samples = [2, 2]
hazard = { distribution = "weibull", shape = 1.685, scale = 17.36 }
sectors.W = 1
variables.damping = { key = "building.damping", distribution = "lognormal", cov = 0.4 }
""",
}


def forget_folder(mlflow):
    """MLflow's paths are absolute. Make them those of a workspace that was moved from /elsewhere."""
    here, elsewhere = Path.cwd().as_uri(), "file:///elsewhere"
    with closing(sqlite3.connect(mlflow / "mlflow.db", isolation_level=None)) as store:
        for table, column in (("experiments", "artifact_location"), ("runs", "artifact_uri")):
            store.execute(f"UPDATE {table} SET {column} = replace({column}, ?, ?)", (here, elsewhere))
        store.execute("VACUUM")
    (mlflow / "location").unlink(missing_ok=True)


def fill_current_folder():
    """Every path is relative, so that none of this machine's is stored."""
    for folder in ("campaigns", "views"):
        Path(folder).mkdir()
    time = np.arange(400) / 4
    rows = "".join(f"{t},{force:.0f}\n" for t, force in zip(time, 2e6 * np.sin(time), strict=True))
    Path("campaigns/forces.csv").write_text(f"time,Fx\n{rows}")
    for name, text in TEXTS.items():
        Path("campaigns", name).write_text(text)
    for name, text in CAMPAIGNS.items():
        file = Path(f"campaigns/{name}.toml")
        file.write_text(f'name = "{name}"\n{text}')
        summary = api.run(file, workers=1, mlflow=False, workspace="workspace")
        assert summary.done == summary.cases
    api.ingest("campaigns/past.csv", parameters="speed", mlflow=False, workspace="workspace")
    case = api.sql("SELECT min(case_id) FROM results", workspace="workspace").iloc[0, 0]
    api.tag(case, {"cited": "yes"}, note="Fig. 3", workspace="workspace")
    api.sync(workspace="workspace")
    api.export_archive("archive.zip", workspace="workspace")
    for view in VIEWS:
        api.sql(f"FROM {view}", workspace="workspace").to_parquet(f"views/{view}.parquet")
    forget_folder(Path("workspace/mlflow"))


if __name__ == "__main__":
    target = Path(__file__).resolve().with_name(f"{version('windbook')}.zip")
    if target.exists():
        raise SystemExit(f"{target.name} exists and is never rewritten; raise the version first")
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        fill_current_folder()
        shutil.make_archive(str(target.with_suffix("")), "zip")
        os.chdir(target.parent)
