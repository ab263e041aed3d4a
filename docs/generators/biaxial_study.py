"""The results of the bundled biaxial studies, and the demo's picture."""

import tempfile
from collections.abc import Iterator
from itertools import count

import pandas as pd

from generators.shared import ROOT, table
from windbook import api
from windbook.solvers.hysteretic.reference import REDUCTIONS, STD_METRICS, STDS

PAPER = {at: f"{value:g}" + "\\*" * (at == (1.2, 0.4)) for at, value in REDUCTIONS.items()}
LEVELS, MODELS = (0.5, 0.8, 1.2), ("model-1", "model-2", "model-3")
PICTURE = ROOT / "docs/images/biaxial-reduction.png"
TARGET = ["load_yield_level", "load_r_yx"]


def blocks() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as workspace:
        numbers = count()

        def answer(study: str, query: str, **overrides: object) -> pd.DataFrame:
            """A study's rows, with some keys changed. Two underscores stand for the dot of a key."""
            name = f"{study}-{next(numbers)}"
            changes = {key.replace("__", "."): value for key, value in overrides.items()} | {"name": name}
            api.run(study, overrides=changes, mlflow=False, workers=1, workspace=workspace)
            return api.query(query, campaign=name, workspace=workspace)

        answer("biaxial-demo", "biaxial-reduction")
        api.plot("biaxial-reduction", campaign="biaxial-demo-0", output=PICTURE, workspace=workspace)
        yield from _reductions(
            answer("biaxial-demo", "biaxial-reduction", sampling__samples=400, load__r_yx=[0.2, 0.4, 1.0])
        )
        some = {"load__yield_level": [0.5, 1.2], "load__r_yx": [0.2, 0.4, 1.0]}
        yield from _trends(
            answer("biaxial-reduction", "biaxial-reduction", load__correlation=[0.0, 0.75], **some)
        )
        yield from _parts(
            answer("biaxial-components", "biaxial-components", **some),
            answer("biaxial-components", "biaxial-correlation", **some),
            answer("biaxial-components", "biaxial-peaks", **some),
        )
        yield from _models(answer("biaxial-models", "biaxial-models", load__speed=[80]))
        yield from _drift(answer("mean-drift", "mean-drift"))
        some = {"load__correlation": [0.0], "load__r_yx": [0.2, 0.6, 1.0, 1.5]}
        yield from _growth(answer("mean-growth", "mean-growth", **some))


def _with_error(row: pd.Series, name: str) -> str:
    return f"{row[name]:.1f} ± {row[f'{name}_se']:.1f}"


def _reductions(rows: pd.DataFrame) -> Iterator[str]:
    yield "### The reduction"
    yield "Of `std_y`, in percent, from `biaxial-demo` with 400 samples, as ours / the paper's:"
    found = rows.set_index(TARGET)
    cells = {
        at: " / ".join(filter(None, (_with_error(row, "reduction_y"), PAPER.get(at))))
        for at, row in found.iterrows()
    }
    lines = [[level, *(cells[level, ratio] for ratio in (0.2, 0.4, 1.0))] for level in LEVELS]
    yield table(["Yield level", "r_yx = 0.2", "0.4", "1"], lines)
    yield "\\* The paper prints 14, but its own background and resonant parts for that case imply 32."


def _trends(rows: pd.DataFrame) -> Iterator[str]:
    yield "### Spectrum and correlation"
    yield "Reductions in percent, from `biaxial-reduction`; c is the correlation of the loads."
    keys = ["load_spectrum", "correlation", *TARGET]
    chosen = rows.query("load_r_yx > 0.2 and (load_spectrum == 'crosswind' or load_r_yx == 0.4)")
    lines = [
        [*row[keys], *(_with_error(row, f"reduction_{name}") for name in ("y", "acc_y", "x"))]
        for _, row in chosen.sort_values(keys, ascending=[False, True, True, True]).iterrows()
    ]
    yield table(["Spectrum", "c", "Yield level", "r_yx", "`std_y`", "`std_acc_y`", "`std_x`"], lines)


def _parts(components: pd.DataFrame, correlations: pd.DataFrame, peaks: pd.DataFrame) -> Iterator[str]:
    yield "### Parts, correlations and peaks"
    yield "From `biaxial-components`, as uniaxial / biaxial. The STDs are alongwind, in m."
    rows = components.merge(correlations[["case_id", "correlation_disp"]]).merge(
        peaks[["case_id", "ductility"]]
    )
    digits = {"background_with_mean_y": 3, "resonant_y": 3, "correlation_disp": 2, "ductility": 2}
    lines = []
    for at, pair in rows.query("load_r_yx < 1").groupby(["load_correlation", *TARGET]):
        ordered = pair.sort_values("hysteresis_coupling", ascending=False)
        lines.append(
            [
                *at,
                *(
                    " / ".join(f"{one:z.{places}f}" for one in ordered[name])
                    for name, places in digits.items()
                ),
            ]
        )
    header = [
        "c",
        "Yield level",
        "r_yx",
        "Background, with the mean",
        "Resonant",
        "Correlation of x and y",
        "Ductility",
    ]
    yield table(header, lines)


def _models(rows: pd.DataFrame) -> Iterator[str]:
    yield "### The three models"
    yield "STDs of `steel-60` at 80 m/s, from `biaxial-models`, as ours / the paper's. Accelerations are in m/s²."
    variants = rows["hysteresis_preset"] + " " + rows["hysteresis_coupling"]
    found = rows.groupby(variants.where(rows["hysteresis_law"] != "elastic", "elastic")).first()
    lines = [
        [
            variant,
            *(
                f"{found.loc[variant, name]:.2f} / {paper:.2f}"
                for name, paper in zip(STD_METRICS, published, strict=True)
            ),
        ]
        for variant, published in STDS.items()
    ]
    yield table(["", *(f"`{name}`" for name in STD_METRICS)], lines)


def _drift(rows: pd.DataFrame) -> Iterator[str]:
    yield "### The mean's growth under each law"
    yield (
        "The alongwind mean of `steel-60` at 80 m/s, in m, at 900 s → at 18,000 s, from `mean-drift`. "
        f"Standard errors are at most {rows[['mean_at_time_se', 'final_mean_y_se']].max().max():.2f} m."
    )
    lines = []
    for (law, coupling), own in rows.groupby(["hysteresis_law", "hysteresis_coupling"], sort=False):
        lines.append(
            [
                f"`{law}`",
                coupling,
                *(f"{one.mean_at_time:.1f} → {one.final_mean_y:.1f}" for one in own.itertuples()),
            ]
        )
    steady = rows.groupby("hysteresis_preset")["steady_mean_y"].first()
    lines.append(["Steady state", "", *(f"{steady[model]:.1f}" for model in MODELS)])
    yield table(["Law", "Coupling", *(f"`{model}`" for model in MODELS)], lines)


def _growth(rows: pd.DataFrame) -> Iterator[str]:
    yield "### The mean against yield level and r_yx"
    yield (
        "The square building's mean after 900 s, in m, as uniaxial / biaxial, from `mean-growth` with c = 0. "
        f"Its steady state is {rows['steady_mean_y'].iloc[0]:.1f} m."
    )
    lines = [
        [
            level,
            *(
                f"{one.uniaxial_mean_y:.1f} / {one.biaxial_mean_y:.1f}"
                for one in own.sort_values("load_r_yx").itertuples()
            ),
        ]
        for level, own in rows.groupby("load_yield_level")
    ]
    yield table(["Yield level", "r_yx = 0.2", "0.6", "1", "1.5"], lines)
