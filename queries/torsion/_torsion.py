"""Sorts torsion cases into families that differ only along a figure's own axes."""

from collections.abc import Sequence

import pandas as pd

from windbook.queries.options import NothingToShowError, Option, Options
from windbook.queries.snapshot.connection import Snapshot, to_frame
from windbook.queries.words import Words
from windbook.solvers.base.errors import InputError, suggest

MAX_FAMILIES = 6
FREQUENCY_RATIO = "building_frequency_ratio"
PAIR = ("load_correlation_x", "load_correlation_y")
BUILDING = Option("building", "Only this preset, such as torsion-5")

Family = tuple[str, pd.DataFrame]


def torsion_cases(snapshot: Snapshot, options: Options) -> pd.DataFrame:
    """Every result, with its preset, and the name of its correlation `pair` or else of its kind of load."""
    found = snapshot.table(
        "SELECT r.*, building_preset FROM torsion_results r LEFT JOIN _labels USING (case_id) ORDER BY case_id"
    )
    cases = to_frame(snapshot.as_asked(found))
    if (wanted := options["building"]) is not None:
        known = sorted(cases["building_preset"].dropna().unique())
        if wanted not in known:
            raise InputError(
                f"--building: no torsion result has the preset {wanted!r}; {suggest(wanted, known)}"
            )
        cases = cases[cases["building_preset"] == wanted]
    names = [
        f"correlations ({px:g}, {py:g})" if kind == "four-source" else f"{kind} load"
        for kind, px, py in cases[["load_kind", *PAIR]].itertuples(index=False)
    ]
    return cases.assign(pair=names)


def require_variety(cases: pd.DataFrame, names: Sequence[str], needs: str) -> None:
    """A quick refusal, ahead of the costly pairing of records."""
    if any(cases[name].nunique() < 2 for name in names):
        raise NothingToShowError(f"this figure needs {needs}")


def families(
    snapshot: Snapshot, cases: pd.DataFrame, axes: Sequence[str], swept: Sequence[str], needs: str
) -> tuple[list[Family], str]:
    """The largest families with their titles, and a remark if some were left out.

    Cases of a family differ only in `axes`, and take several values of each of `swept`. `needs` says so to
    the user when there is no such family.
    """
    keys = [name for name, column in snapshot.columns("torsion").items() if column.path and name not in axes]
    ordered = cases.sort_values(["building_preset", "building_eccentricity_ratio", *keys])
    found = [group for _, group in ordered.groupby(keys, dropna=False, sort=False)]
    found = [group for group in found if all(group[name].nunique() > 1 for name in swept)]
    if not found:
        raise NothingToShowError(f"this figure needs {needs}")
    shown = [found[i] for i in sorted(sorted(range(len(found)), key=lambda i: -len(found[i]))[:MAX_FAMILIES])]
    remark = f"{len(shown)} of {len(found)} groups are shown; choose with --campaign or --building."
    titles = _titles(pd.concat([group.head(1) for group in shown]), keys, Words.of(snapshot, "torsion"))
    return list(zip(titles, shown, strict=True)), remark if len(shown) < len(found) else ""


def _titles(firsts: pd.DataFrame, keys: Sequence[str], words: Words) -> list[str]:
    """Each family's preset, and the keys that tell it from others of that preset."""
    titles = []
    for preset, own in firsts.groupby(firsts["building_preset"].fillna(""), sort=False):
        differing = [name for name in keys if own[name].nunique(dropna=False) > 1]
        if own["building_eccentricity_ratio"].notna().all():
            differing = [
                name for name in differing if not name.endswith(("eccentricity_x", "eccentricity_y"))
            ]
        for _, row in own.iterrows():
            details = words.describe({name: row[name] for name in differing[:3]})
            details = details.replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}")
            titles.append(", ".join(filter(None, (str(preset), details))))
    return titles
