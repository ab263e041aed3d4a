"""The first page in MLflow: a saved view of the runs' table and charts, and the address that opens it."""

import json
from collections.abc import Sequence
from typing import Any
from urllib.parse import quote

from windbook.tracker.mirror.content import ORDER_TAG, REVISION_TAG, key_of
from windbook.tracker.mirror.outline import Outline
from windbook.tracker.mirror.records import Experiment

VIEW_TAG = "mlflow.sharedViewState."
OWN_VIEW, JOINT_VIEW = "windbook", "windbook-side-by-side"
MAX_KEYS, MAX_METRICS, MAX_CHARTS = 8, 12, 6
NAME_COLUMN, DATE_COLUMN = "tags.`mlflow.runName`", "attributes.start_time"
NAME_WIDTH, LETTER_WIDTH, PADDING, LEAST_WIDTH = 210, 7, 36, 90


def saved_view(outlines: Sequence[Outline]) -> str:
    """What the campaigns vary, then their headline metrics, with the rows in the order of the sweep."""

    def gathered(part: str) -> list[str]:
        return list(dict.fromkeys(key_of(name) for outline in outlines for name in getattr(outline, part)))

    numbers, headline = gathered("numbers"), gathered("headline")[:MAX_METRICS]
    keys = list(dict.fromkeys(gathered("varied") + gathered("edited")))[:MAX_KEYS]
    columns = [("metrics" if name in numbers else "params", name) for name in keys]
    if any(outline.revisions > 1 for outline in outlines):
        columns.append(("tags", REVISION_TAG))
    columns += [("metrics", name) for name in headline]
    widths = {
        f"{kind}.`{name}`": max(LEAST_WIDTH, PADDING + LETTER_WIDTH * len(name)) for kind, name in columns
    }
    across = next((name for name in reversed(keys) if name in numbers), None)
    view = {
        "selectedColumns": list(widths),
        "columnOrder": [NAME_COLUMN, *widths],
        "columnWidths": {NAME_COLUMN: NAME_WIDTH, **widths},
        "orderByKey": f"tags.`{ORDER_TAG}`",
        "orderByAsc": True,
        "searchFilter": "",
        "runsHiddenMode": "SHOW_ALL",
        "compareRunCharts": [_chart(name, across) for name in headline[:MAX_CHARTS]],
        "compareRunSections": [
            {"uuid": "headline", "name": "Headline", "display": True, "isReordered": True},
            {"uuid": "others", "name": "Model metrics", "display": False, "isReordered": False},
        ],
        "isAccordionReordered": True,
    }
    return json.dumps(view, separators=(",", ":"))


def _chart(metric: str, across: str | None) -> dict[str, Any]:
    """Against a swept number if there is one, and otherwise a bar for each run."""
    chart = {
        "uuid": f"headline-{metric}",
        "metricSectionId": "headline",
        "deleted": False,
        "isGenerated": False,
    }
    if across is None:
        return chart | {"type": "BAR", "metricKey": metric}
    axes = {"xaxis": {"key": across, "type": "METRIC"}, "yaxis": {"key": metric, "type": "METRIC"}}
    return chart | {"type": "SCATTER", "runsCountToCompare": 500, **axes}


def page_of(experiments: Sequence[Experiment]) -> str:
    """The part of an address that follows the server's own."""
    if not experiments:
        return ""
    if len(experiments) == 1:
        page, key = f"experiments/{experiments[0].id}/runs?", OWN_VIEW
    else:
        listed = quote(json.dumps([one.id for one in experiments], separators=(",", ":")), safe="")
        page, key = f"compare-experiments/s?experiments={listed}&", JOINT_VIEW
    saved = all(VIEW_TAG + key in one.tags for one in experiments)
    # MLflow starts in a mode for language models, in which experiments show no runs.
    return f"/#/{page}workflowType=machine_learning" + f"&viewStateShareKey={key}" * saved
