"""Metrics against what the campaigns sweep, for any solver, and for several side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from windbook.queries.briefs import USUAL_METRICS, briefs, headline
from windbook.queries.drawing.lines import FEW_DASHES, Facet, Lines, arrange, telling_apart, widest_key
from windbook.queries.drawing.panels import draw_facets
from windbook.queries.drawing.style import COLOURS, limit_line
from windbook.queries.general._overview import overview
from windbook.queries.general._sharing import key_name, shared_keys, units_agree
from windbook.queries.general.limits import fixed_bounds
from windbook.queries.named import Plot, tell_of_withdrawn
from windbook.queries.options import NothingToShowError, Option, Options
from windbook.queries.snapshot.connection import Snapshot, to_frame
from windbook.queries.words import Words
from windbook.solvers.base.errors import InputError, suggest
from windbook.tracker.catalogue.columns import Column
from windbook.tracker.numbers import scaled_unit

_FAILED = """
    SELECT count(DISTINCT case_id) AS cases FROM cases JOIN campaign_cases USING (case_id)
    WHERE solver = ? AND "current" AND status = 'failed'"""
_MOST_CASES = 10_000
_MOST_DIRECTIONS = 144
_MOST_NAMES = 40
_OPTIONS = (
    Option("metric", "A metric to draw; by default, the headline ones and those with limits", repeated=True),
    Option(
        "against",
        "The key or metric on the horizontal axis; by default the direction, or the key with the most values",
    ),
)


@dataclass(frozen=True, eq=False)
class _Group:
    """Results that share their panels. `table` has every parameter, and `usual` are the metrics to lead with."""

    solvers: tuple[str, ...]
    table: pd.DataFrame
    swept: list[str]
    keys: list[str]
    metrics: list[str]
    usual: list[str]
    words: Words
    shared: tuple[str, ...] = ()

    @property
    def parameters(self) -> dict[str, Column]:
        return {
            name: column for name, column in self.words.columns.items() if column.path and name in self.table
        }

    @property
    def fixed(self) -> dict[str, Any]:
        values = {name: self.table[name].dropna().unique().tolist() for name in self.parameters}
        return {name: own[0] for name, own in values.items() if len(own) == 1}

    def renamed(self, names: Mapping[str, str]) -> "_Group":
        swept, keys, metrics, usual = (
            [names.get(name, name) for name in own]
            for own in (self.swept, self.keys, self.metrics, self.usual)
        )
        words = replace(self.words, columns={names[name]: one for name, one in self.words.columns.items()})
        return _Group(self.solvers, self.table.rename(columns=names), swept, keys, metrics, usual, words)


def draw(snapshot: Snapshot, options: Options) -> Figure:
    if not snapshot.solvers:
        raise NothingToShowError("there are no results to draw; see `windbook status`")
    asked, against = options["metric"], options["against"] and options["against"].replace(".", "_")
    _check_metrics(snapshot, asked)
    asked = list(snapshot.spellings(asked).values())
    bounds = {solver: fixed_bounds(snapshot, solver) for solver in snapshot.solvers}
    groups: list[_Group] = []
    remarks: list[str] = []
    for solver in sorted(snapshot.solvers, key=snapshot.is_users_own):
        names = snapshot.spellings([*snapshot.columns(solver), *bounds[solver]])
        _add(groups, _read(snapshot, solver, list(bounds[solver]), remarks).renamed(names), asked, against)
        bounds[solver] = {names[metric]: own for metric, own in bounds[solver].items()}
    facets: list[Facet] = []
    obstacles: list[tuple[_Group, InputError]] = []
    for group in groups:
        try:
            own = _facets(group, asked, against)
            facets += [
                facet.titled(" and ".join(group.solvers)) if len(groups) > 1 else facet for facet in own
            ]
        except InputError as error:
            obstacles.append((group, error))
    if not facets:
        raise obstacles[0][1]
    remarks += [
        f"{' and '.join(group.solvers)} is left out: {str(error).partition(';')[0]}."
        for group, error in obstacles
    ]
    dashes: dict[str, int] = {}

    def draw_limits(axes: Axes, metric: str, rows: pd.DataFrame) -> None:
        own = {limit for solver in rows["solver"].unique() for limit in bounds[solver].get(metric, ())}
        for name, bound in sorted(own):
            entry = f"limit: {name}"
            limit_line(
                axes,
                bound / rows[f"#scale {metric}"].iloc[0],
                entry,
                dash=dashes.setdefault(entry, len(dashes)),
            )

    caption = "; ".join(
        f"{' and '.join(one.solvers)} share {', '.join(one.shared)}" for one in groups if one.shared
    )
    figure = draw_facets(facets, {}, guide=draw_limits, caption=caption, remarks=remarks)
    along = " and ".join(dict.fromkeys(facet.lines.words.phrase(facet.lines.x) for facet in facets))
    figure.set_label(f"Results against {along}" + ", with the limits" * bool(dashes))
    return figure


def _check_metrics(snapshot: Snapshot, asked: Sequence[str]) -> None:
    known = [
        name
        for solver in snapshot.solvers
        for name, one in snapshot.columns(solver).items()
        if one.role == "metric"
    ]
    for name in asked:
        if name.lower() not in map(str.lower, known):
            have = " and ".join(snapshot.solvers) + (" has" if len(snapshot.solvers) == 1 else " have")
            raise InputError(f"--metric: {have} no metric {name!r}; {suggest(name, dict.fromkeys(known))}")


def _read(snapshot: Snapshot, solver: str, limited: list[str], remarks: list[str]) -> _Group:
    found = overview(snapshot, solver, _MOST_CASES)
    table = to_frame(snapshot.as_asked(found.table))
    table = table.join(pd.DataFrame({"solver": solver, **found.fixed}, index=table.index))
    tell_of_withdrawn(snapshot, table["case_id"].tolist())
    if found.count > len(table):
        remarks.append(
            f"{len(table):,} of the {found.count:,} cases of {solver} are drawn, chosen at random."
        )
    if failed := snapshot.rows(_FAILED, [solver])[0]["cases"]:
        remarks.append(f"{failed:,} case{'s' * (failed > 1)} of {solver} failed, and cannot be drawn.")
    telling = [name for name in found.metrics if table[name].nunique() > 1]
    usual = headline(briefs(snapshot, solver), telling or found.metrics, USUAL_METRICS)
    usual += [name for name in limited if name in found.metrics and name not in usual]
    keys = [name for name in found.keys if table[name].notna().any()]
    return _Group((solver,), table, found.swept, keys, found.metrics, usual, Words.of(snapshot, solver))


def _add(groups: list[_Group], new: _Group, asked: Sequence[str], against: str | None) -> None:
    """To the first group with which it shares a varied key and a metric, or else as a group of its own."""
    for index, group in enumerate(groups):
        shared = shared_keys(new.parameters, group.parameters, new.fixed, group.fixed)
        ours, theirs = group.words.columns, new.words.columns
        metrics = [
            name for name in group.metrics if name in new.metrics and units_agree(ours[name], theirs[name])
        ]
        varied = [key for own, key in shared.items() if own in new.keys or key in group.keys]
        if against:
            varied = [
                key
                for own, key in shared.items()
                if against.lower() in (own.lower(), key.lower()) and key in varied
            ]
        if not varied or not set(metrics) & set(asked or metrics):
            continue
        table = pd.concat([group.table, new.table.rename(columns=shared)], ignore_index=True)
        differing = [key for key in shared.values() if table[key].nunique() > 1]
        keys = [*group.keys, *(shared.get(key, key) for key in new.keys), *differing]
        usual = [name for name in dict.fromkeys([*group.usual, *new.usual]) if name in metrics]
        groups[index] = _Group(
            (*group.solvers, *new.solvers),
            table,
            varied,
            list(dict.fromkeys(keys)),
            metrics + [name for name in asked if (name in group.metrics) != (name in new.metrics)],
            usual or metrics[:USUAL_METRICS],
            replace(group.words, columns={**theirs, **ours}),
            tuple(key_name(theirs[own], ours[key]) for own, key in shared.items()),
        )
        return
    groups.append(new)


def _facets(group: _Group, asked: Sequence[str], against: str | None) -> list[Facet]:
    if not group.keys:
        raise NothingToShowError("these results vary no parameter; add a [sweep] to the campaign")
    metrics = [name for name in asked if name in group.metrics] if asked else group.usual
    if not metrics:
        raise NothingToShowError(
            "these results have no value of the metrics to draw; choose others with --metric"
        )
    x = _horizontal(group, against, metrics)
    if x in group.metrics:
        metrics = [name for name in metrics if name != x] or metrics
        table, panels = _scaled(group, list(dict.fromkeys([x, *metrics])))
        lines = Lines(x, panels[x], x, colour=("solver",) * (len(group.solvers) > 1), words=group.words)
        return [Facet("", table, lines, joined=False, panels={name: panels[name] for name in metrics})]
    table, panels = _scaled(group, metrics)
    polar = _is_direction(group, x) and table[x].nunique() <= _MOST_DIRECTIONS and not table[x].hasnans
    keys = [name for name in group.keys if name != x]
    if (
        polar and (table[x] % 0.25 == 0).all()
    ):  # A test has its own file, and often its own speed, for each direction.
        keys = [name for name in keys if table.groupby(x)[name].nunique(dropna=False).max() > 1]
    others = telling_apart(table, ["solver", *keys])
    lines = Lines(x, group.words.label(x), x, words=group.words, polar=polar, **_roles(table, others))
    return [replace(facet, panels=panels) for facet in arrange(table, others, lines)]


def _scaled(group: _Group, metrics: Sequence[str]) -> tuple[pd.DataFrame, dict[str, str]]:
    """The table with forces in kN or MN where that suits them, and each metric's axis label."""
    table, panels = group.table.astype(dict.fromkeys(metrics, float)).copy(), {}
    for name in metrics:
        scale, unit = scaled_unit(group.words.unit(name), table[name].abs().max())
        own = [column for column in (name, f"{name}_se") if column in table]
        table = table.assign(**{column: table[column] / scale for column in own}, **{f"#scale {name}": scale})
        panels[name] = group.words.label(name, unit)
    return table, panels


def _horizontal(group: _Group, against: str | None, metrics: Sequence[str]) -> str:
    """Where the only keys are names, as in a table of buildings, it is the first metric."""
    if against is not None:
        if group.shared:
            return group.swept[0]
        known = [*group.keys, *group.metrics]
        for wanted in (against, f"parameters_{against}"):
            for name in known:
                if name.lower() == wanted.lower():
                    return name
        raise InputError(f"--against: these results do not vary {against!r}; {suggest(against, known)}")
    swept = [
        name for name in group.swept or telling_apart(group.table, group.keys) if not name.endswith("seed")
    ]
    directions = [name for name in swept if _is_direction(group, name)]
    if widest := widest_key(group.table, directions) or widest_key(group.table, swept):
        return widest
    key = min(swept or group.keys[:1], key=lambda name: group.table[name].nunique() > _MOST_NAMES)
    return metrics[0] if len(metrics) > 1 and group.table[key].nunique() > _MOST_NAMES else key


def _is_direction(group: _Group, name: str) -> bool:
    unit = group.words.unit(name)
    is_angle = group.table[name].dtype.kind in "fi" and (
        unit == "deg" or (not unit and group.table[name].max() > 7)
    )
    return is_angle and name.endswith("direction") and group.table[name].nunique() > 2


def _roles(table: pd.DataFrame, others: Sequence[str]) -> Mapping[str, tuple[str, ...]]:
    """Which keys get colours and dashes. Solvers are never put in panels apart."""
    if "solver" in others:
        few = len(table[list(others)].drop_duplicates()) <= len(COLOURS)
        return {"colour": tuple(others)} if few else {"colour": tuple(others[1:]), "dash": ("solver",)}
    short = [name for name in others if len(others) > 1 and table[name].nunique(dropna=False) <= FEW_DASHES]
    return {"dash": (min(reversed(short), key=lambda name: table[name].nunique()),)} if short else {}


PLOT = Plot(
    "Metrics against the swept parameters, with the limits; on polar panels by wind direction",
    draw,
    options=_OPTIONS,
)
