"""Where the scripts of this folder keep their figures for `windbook validate`.

Each `make_NAME.py` is written from the papers' equations, and imports nothing from windbook.
Run one as `python tests/reference/make_NAME.py`.
"""

import json
from pathlib import Path

SOLVERS = Path(__file__).parents[2] / "solvers"


def rounded(value):
    if isinstance(value, dict):
        return {name: rounded(item) for name, item in value.items()}
    if hasattr(value, "__len__"):
        return [rounded(item) for item in value]
    return float(f"{value:.7g}")


def record(solver, script, figures):
    """Replaces the script's part of the solver's reference.json."""
    path = SOLVERS / solver / "reference.json"
    stored = json.loads(path.read_text(encoding="utf-8")) if path.exists() else {}
    stored[Path(script).name] = rounded(figures)
    path.write_text(json.dumps(stored, indent=1) + "\n", encoding="utf-8")
