"""One sample of each of several stored cases, for the figures that draw them over one another."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from windbook.queries.drawing.lines import parameter_keys, telling_apart
from windbook.queries.drawing.style import COLOURS, DASHES
from windbook.queries.options import Option, Options
from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.snapshot.sqltext import results_view
from windbook.queries.words import Words
from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import InputError
from windbook.solvers.base.protocol import Solver
from windbook.tracker.catalogue.columns import flatten
from windbook.tracker.run import replay

CASES = Option(
    "case", "A case's id, or its first characters; repeat it to overlay cases", required=True, repeated=True
)
_TITLE_KEYS = 4
_NEIGHBOURS = """
    SELECT * FROM {} LEFT JOIN _labels USING (case_id) SEMI JOIN (
        SELECT case_id FROM campaign_cases
        WHERE campaign = (SELECT min(campaign) FROM campaign_cases WHERE starts_with(case_id, $prefix))) USING (case_id)
    ORDER BY case_id LIMIT 2000"""


@dataclass(frozen=True, eq=False)
class StoredSample:
    """`entry` says what tells this case from the others that are drawn, and is empty if it is alone."""

    solver: Solver[Any]
    case: Any
    history: Mapping[str, Array]
    entry: str
    number: int

    @property
    def kept(self) -> dict[str, Array]:
        """The part of the history that the statistics cover, or all of one that collapsed before it."""
        first = self.case.sampling.discarded_steps
        first *= first < len(self.history["time"]) - 2
        return {name: values[first:] for name, values in self.history.items()}

    def look(self, linewidth: float, *, dashed: bool = False) -> dict[str, Any]:
        """Keywords for `plot`. Dashes suit only smooth lines."""
        style = {"color": COLOURS[self.number], "linewidth": linewidth, "alpha": 0.85 if self.entry else 1.0}
        return style | {"linestyle": DASHES[self.number % len(DASHES) * dashed], "label": self.entry}


@dataclass(frozen=True)
class Overlay:
    samples: list[StoredSample]
    title: str
    words: Words


def overlay(snapshot: Snapshot, options: Options) -> Overlay:
    """The sample `--sample` of each `--case`."""
    prefixes = list(dict.fromkeys(prefix.strip().lower() for prefix in options["case"]))
    if len(prefixes) > len(COLOURS):
        raise InputError(f"--case: at most {len(COLOURS)} cases can be told apart in one figure")
    loaded = [replay.load_case(snapshot.workspace, prefix) for prefix in prefixes]
    winds = [Words.of_case(case).axes for _, case in loaded]
    agreed = winds[0] if all(wind == winds[0] for wind in winds) else {}
    words = Words(snapshot.columns(), agreed, snapshot.file_names)
    table = pd.DataFrame(
        [_settings(snapshot, prefix, *one) for prefix, one in zip(prefixes, loaded, strict=True)]
    )
    apart = telling_apart(table, ["solver", *parameter_keys(table, words.columns)])
    samples = [
        StoredSample(
            solver, case, replay.history(snapshot.workspace, prefix, options["sample"]), entry, number
        )
        for number, (prefix, (solver, case), entry) in enumerate(
            zip(
                prefixes,
                loaded,
                (words.describe(dict(row[apart])) for _, row in table.iterrows()),
                strict=True,
            )
        )
    ]
    if len({sample.solver.name for sample in samples}) == 1:
        words = replace(words, columns=snapshot.columns(samples[0].solver.name))
    return Overlay(samples, _title(snapshot, table, words, options["sample"]), words)


def case_title(snapshot: Snapshot, prefix: str, sample: int | None = None) -> str:
    """A case in words, by what tells it from the rest of its campaign."""
    solver, case = replay.load_case(snapshot.workspace, prefix)
    table = pd.DataFrame([_settings(snapshot, prefix.strip().lower(), solver, case)])
    return _title(snapshot, table, Words.of(snapshot, solver.name), sample)


def _settings(snapshot: Snapshot, prefix: str, solver: Solver[Any], case: Any) -> dict[str, Any]:
    labels = snapshot.rows("FROM _labels WHERE starts_with(case_id, ?)", [prefix])
    presets = {
        name: value for row in labels for name, value in row.items() if name.endswith("_preset") and value
    }
    keys = {
        name: str(value) if isinstance(value, list) else value
        for name, value in flatten(case.model_dump(mode="json"))
    }
    return {"solver": solver.name, "prefix": prefix} | presets | keys


def _title(snapshot: Snapshot, table: pd.DataFrame, words: Words, sample: int | None) -> str:
    """What these cases share and the rest of their campaign does not, or else their presets and wind speed."""
    first = table.iloc[0]
    shared = [name for name in parameter_keys(table, words.columns) if table[name].nunique(dropna=False) == 1]
    others = snapshot.frame(_NEIGHBOURS.format(results_view(first["solver"])), {"prefix": first["prefix"]})
    named = telling_apart(others, [name for name in shared if name in others] if len(others) else [])
    named = named or [name for name in shared if name.endswith(("_preset", "load_speed"))]
    described = words.describe({name: first[name] for name in named[:_TITLE_KEYS]})
    return ": ".join(filter(None, ("" if sample is None else f"Sample {sample}", described)))
