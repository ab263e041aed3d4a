"""The public SQL views. They are made afresh on each connection, over the snapshot's private tables."""

import json
from collections.abc import Iterable, Mapping, Sequence

from windbook.queries.snapshot.layout import SnapshotLayout
from windbook.queries.snapshot.sqltext import identifier, string
from windbook.solvers.base.sampling import AUTO_LABEL
from windbook.tracker.catalogue.columns import Column, common_type

NO_ROWS = "SELECT NULL::VARCHAR AS case_id, NULL::VARCHAR AS solver"
STEP = "sampling_dt"
LEADING_LABELS = ("campaign", "case_id", "revision", "current", "title")


def shared_names(layout: SnapshotLayout) -> dict[tuple[str, str], str]:
    """Each (solver, column)'s name in the views that hold every solver.

    A column has one type and unit there. A later solver that disagrees gets its own name as a prefix.
    The user's own columns come last, and agree with any unit if they state none. They also take an earlier
    column's letter case, which SQL cannot tell from theirs.
    """
    first: dict[str, Column] = {}
    names = {}
    stored = [(solver, column) for solver in layout.columns for column in layout.stored(solver)]
    for solver, column in sorted(
        stored, key=lambda one: (one[1].inferred, one[1].inferred and not one[1].unit)
    ):
        known = first.setdefault(column.name.lower(), column)
        same_type = known.type == column.type or common_type(known.type, column.type) == "DOUBLE"
        same_unit = known.unit == column.unit or (column.inferred and not column.unit)
        agrees = same_type and same_unit and (column.inferred or known.name == column.name)
        name = known.name
        if column.inferred and column.role == "error":
            name = f"{first[name.lower().removesuffix('_se')].name}_se"
        names[solver, column.name] = name if agrees else f"{solver.replace('-', '_')}_{column.name}"
    return names


def definitions(
    layout: SnapshotLayout,
    versions: Mapping[str, int],
    label_types: Iterable[str],
    campaigns: Sequence[str],
    stand_ins: bool,
    only_current: bool,
) -> dict[str, str]:
    """Each view's query, in an order in which they can be created. `campaigns` and `only_current` narrow them all.

    With `stand_ins`, a superseded result counts wherever no later one has the same parameters.
    """
    chosen = f"campaign IN ({', '.join(map(string, campaigns))})" if campaigns else "true"
    latest = " QUALIFY used_at = max(used_at) OVER (PARTITION BY campaign)" * only_current
    revisions = f"(SELECT * FROM store.revisions WHERE {chosen}{latest})"
    scope = f"(SELECT key FROM store.members WHERE revision_key IN (SELECT key FROM {revisions}))"

    def within(key: str) -> str:
        return f"{key} IN {scope}" if campaigns or only_current else "true"

    current = " ".join(f"WHEN {string(name)} THEN {version}" for name, version in versions.items())
    superseded = f"stands_through < CASE solver {current} END" if versions else "false"
    cases = f"(SELECT *, {superseded} AS superseded FROM store.cases WHERE {within('key')})"
    shown = "(NOT superseded OR case_id IN (SELECT case_id FROM results))" if stand_ins else "NOT superseded"
    artifacts = f"SELECT case_id, solver, samples, series FROM {cases} WHERE status = 'done'"
    labels = _labels(layout, label_types)
    return {
        "cases": f"SELECT case_id, solver, status, error, numerics_version, superseded FROM {cases}",
        **_campaign_views(revisions, labels),
        "_auto_steps": "SELECT case_id FROM campaign_cases GROUP BY case_id "
        + (f"HAVING count({AUTO_LABEL}) = count(*)" if AUTO_LABEL in labels else "LIMIT 0"),
        **_result_views(layout, versions, within('"#key"'), stand_ins, AUTO_LABEL in labels),
        "attempts": f"""
            SELECT case_id, attempt, a.status, a.error, {_time("started_at")}, {_time("finished_at")}, seconds,
                   details ->> 'host' AS host, details ->> 'cpu' AS cpu, details ->> 'platform' AS platform,
                   details ->> '$.versions.windbook' AS windbook_version,
                   details ->> '$.git.commit' AS git_commit, (details ->> '$.git.dirty')::BOOLEAN AS git_dirty,
                   details -> 'versions' AS versions
            FROM store.attempts a JOIN {cases} USING (key) JOIN store.environments ON digest = environment""",
        "tags": f"SELECT case_id, name, value FROM store.tags JOIN {cases} ON key = case_key",
        "notes": f"SELECT case_id, text, author, {_time('created_at')} FROM store.notes JOIN {cases} ON key = case_key",
        "notices": f"""
            SELECT DISTINCT case_id, code, text, NULL::VARCHAR AS campaign FROM store.notices JOIN {cases} USING (key)
            UNION ALL SELECT NULL, pair[1], pair[2], campaign
            FROM (SELECT campaign, unnest(notices::JSON::VARCHAR[][]) AS pair
                  FROM (FROM {revisions} QUALIFY used_at = max(used_at) OVER (PARTITION BY campaign)))""",
        "case_artifacts": f"{artifacts} AND {shown}",
        "all_case_artifacts": artifacts,
    }


def _result_views(
    layout: SnapshotLayout, versions: Mapping[str, int], scope: str, stand_ins: bool, auto_steps: bool
) -> dict[str, str]:
    names = shared_names(layout)
    views, current, every, parameters = {}, [], [], []
    for solver in layout.columns:
        columns, start = layout.stored(solver), f"SELECT case_id, {string(solver)} AS solver"
        own = ", ".join(identifier(column.name) for column in columns)
        shared = ", ".join(f"{identifier(c.name)} AS {identifier(names[solver, c.name])}" for c in columns)
        rows = f"FROM {layout.table(solver)} WHERE {scope}"
        is_current = f'"#through" >= {versions[solver]}'
        mark, shown = "", f"AND {is_current}"
        if stand_ins:
            same = ", ".join(["true", *(identifier(column.name) for column in columns if column.path)])
            mark = f", NOT {is_current} AS superseded"
            shown = f'QUALIFY {is_current} OR "#through" = max("#through") OVER (PARTITION BY {same})'
        views[f"{solver.replace('-', '_')}_results"] = f'{start}, {own} {mark} {rows} AND "#done" {shown}'
        current.append(f'{start}, {shared} {mark} {rows} AND "#done" {shown}')
        every.append(
            f'{start}, numerics_version, NOT {is_current} AS superseded, {shared} {rows} AND "#done"'
        )
        pairs = ", ".join(f"{string(c.name)}, {_as_asked(c.name, auto_steps)}" for c in columns if c.path)
        parameters.append(f"{start}, json_object({pairs}) AS parameters {rows}")
    return views | {
        "results": _union(current, ", false AS superseded" * stand_ins),
        "all_results": _union(every, ", 0::BIGINT AS numerics_version, false AS superseded"),
        "case_parameters": _union(parameters, ", NULL::JSON AS parameters"),
    }


def _as_asked(name: str, auto_steps: bool) -> str:
    """A step that was chosen reads "auto", so that cases pair whatever steps they were given."""
    if not (auto_steps and name == STEP):
        return identifier(name)
    return f"CASE WHEN case_id IN (FROM _auto_steps) THEN to_json('auto') ELSE to_json({name}) END"


def _union(queries: list[str], more_columns: str) -> str:
    return " UNION ALL BY NAME ".join(queries) or f"{NO_ROWS}{more_columns} WHERE false"


def _labels(layout: SnapshotLayout, label_types: Iterable[str]) -> dict[str, str]:
    labels = {c.name: c.type for columns in layout.columns.values() for c in columns if c.role == "label"}
    for types in label_types:
        for name, kind in json.loads(types).items():
            labels[name] = common_type(labels.get(name, kind), kind)
    return {name: kind for name, kind in labels.items() if name not in LEADING_LABELS}


def _campaign_views(revisions: str, labels: Mapping[str, str]) -> dict[str, str]:
    ranked = f"(SELECT *, used_at = max(used_at) OVER (PARTITION BY campaign) AS is_current FROM {revisions})"
    typed = f", unnest(from_json(labels, {string(json.dumps(labels))}))" if labels else ""
    one_each = "".join(f", min({name}) AS {name}" for name in map(identifier, labels))
    documents = "source, text, definition::JSON AS definition, overrides::JSON AS overrides, " + (
        "allocation::JSON AS allocation, varied::JSON::VARCHAR[] AS varied"
    )
    return {
        "campaign_cases": f"""
            SELECT campaign, case_id, number AS revision, is_current AS "current", title {typed}
            FROM (SELECT campaign, m.key, number, is_current, title, labels
                  FROM store.members m JOIN {ranked} r ON r.key = revision_key
                  QUALIFY used_at = max(used_at) OVER (PARTITION BY campaign, m.key))
            JOIN store.cases USING (key)""",
        # A case may be in several campaigns, under different labels.
        "_labels": f"SELECT case_id {one_each} FROM campaign_cases GROUP BY case_id",
        "revisions": f"""
            SELECT campaign, number AS revision, is_current AS "current", solver, {_time("created_at")}, {documents}
            FROM {ranked}""",
        "campaigns": f"""
            SELECT campaign AS name, solver, number AS revision, revisions, cases, {_time("first_at", "created_at")},
                   {documents}
            FROM {ranked}
            JOIN (SELECT campaign, count(DISTINCT r.key) AS revisions, count(DISTINCT m.key) AS cases,
                         min(created_at) AS first_at
                  FROM store.members m JOIN {revisions} r ON r.key = revision_key GROUP BY campaign) USING (campaign)
            WHERE is_current""",
    }


def _time(column: str, name: str = "") -> str:
    return f"make_timestamp(({column} * 1e6)::BIGINT) AS {name or column}"
