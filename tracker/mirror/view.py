"""The first page in MLflow: a saved view of the runs' table and charts, and the address that opens it."""

import json
import math
from collections.abc import Iterable, Sequence
from typing import Any
from urllib.parse import quote

from windbook.tracker.mirror.content import ORDER_TAG, RESULT_TAGS, REVISION_TAG, key_of
from windbook.tracker.mirror.outline import Outline
from windbook.tracker.mirror.records import Experiment
from windbook.tracker.numbers import is_number

VIEW_TAG = "mlflow.sharedViewState."
OWN_VIEW, JOINT_VIEW = "windbook", "windbook-side-by-side"
MAX_METRICS, MAX_CHARTS, MAX_EDITED = 12, 6, 4
# MLflow's ids for its own columns. The date's cannot be hidden, so it is cut down to its mark of success.
NAME, DATE, EXPERIMENT = "attributes.`Run Name`", "runDateAndNestInfo", "attributes.`Experiment Name`"
# In pixels. A laptop's window leaves about 800 for the keys and the results.
OWN_WIDTHS = {NAME: 176, DATE: 44, EXPERIMENT: 140}
LETTER_WIDTH, PADDING, LEAST_WIDTH, TAG_WIDTH, ROOM_FOR_KEYS = 7, 28, 84, 300, 450
PLAIN_SIZES, WITH_EXPONENT = range(-6, 21), 24  # How JavaScript writes numbers.


def saved_view(outlines: Sequence[Outline]) -> str:
    """What the campaigns vary, then their headline metrics, with the rows in the order of the sweep."""
    headline = list(dict.fromkeys(name for one in outlines for name in one.headline))[:MAX_METRICS]
    widths = _columns(outlines, headline)
    view = {
        "selectedColumns": [column for column in widths if column not in (NAME, DATE)],
        "columnOrder": list(widths),
        "columnWidths": widths,
        "orderByKey": f"tags.`{ORDER_TAG}`",
        "orderByAsc": True,
        "searchFilter": "",
        "runsHiddenMode": "SHOW_ALL",
        "compareRunCharts": [_chart(name, _across(outlines)) for name in headline[:MAX_CHARTS]],
        "compareRunSections": [
            {
                "uuid": "headline",
                "name": "Headline",
                "display": True,
                "isReordered": True,
                "columns": 2,
                "cardHeight": 300,
            },
            {"uuid": "others", "name": "Model metrics", "display": False, "isReordered": False},
        ],
        "isAccordionReordered": True,
    }
    return json.dumps(view, separators=(",", ":"))


def _columns(outlines: Sequence[Outline], headline: list[str]) -> dict[str, int]:
    """Each column's width, in order. Keys that would push the results out of sight come after them."""
    numbers = {name for one in outlines for name in one.numbers}

    def sized(names: Iterable[str]) -> dict[str, int]:
        kinds = {name: "metrics" if name in numbers or name in headline else "params" for name in names}
        return {
            f"{kind}.`{key_of(name)}`": max(_width(name), _width_of_values(name, outlines))
            for name, kind in kinds.items()
        }

    keys = list(dict.fromkeys([*(name for one in outlines for name in one.swept), *_edited(outlines)]))
    followers = {name for one in outlines for axis in one.axes for name in axis.names[1:]}
    leading, room = set(), ROOM_FOR_KEYS - OWN_WIDTHS[EXPERIMENT] * (len(outlines) > 1)
    for name in sorted(keys, key=followers.__contains__):
        if _width(name) <= room:
            leading.add(name)
            room -= _width(name)
    return {
        **{
            column: width for column, width in OWN_WIDTHS.items() if column != EXPERIMENT or len(outlines) > 1
        },
        **sized(name for name in keys if name in leading),
        **sized(headline),
        **sized(keys),
        **{f"tags.`{REVISION_TAG}`": _width(REVISION_TAG) for one in outlines if len(one.settings) > 1},
        **{f"tags.`{name}`": TAG_WIDTH for name in RESULT_TAGS},  # MLflow shows those that some run has.
    }


def _width(name: str) -> int:
    return max(LEAST_WIDTH, PADDING + LETTER_WIDTH * len(name))


def _width_of_values(name: str, outlines: Sequence[Outline]) -> int:
    """MLflow prints all 17 digits and cuts them off at the column's edge, which must not hide a value's size."""
    letters = 0
    for results in (results for one in outlines for results in one.examples):
        if is_number(value := results.get(name)) and value:
            size = math.floor(math.log10(abs(value)))
            letters = max(letters, abs(size) + 5 if size in PLAIN_SIZES else WITH_EXPONENT)
    return PADDING + LETTER_WIDTH * letters


def _edited(outlines: Sequence[Outline]) -> list[str]:
    """The keys that differ between revisions, or between campaigns whose solvers all have them."""
    given = [settings for one in outlines for settings in one.settings]
    return [
        name
        for name in dict.fromkeys(name for settings in given for name in settings)
        if any(settings.get(name) != given[0].get(name) for settings in given)
        and all(name in one.columns for one in outlines)
    ][:MAX_EDITED]


def _across(outlines: Sequence[Outline]) -> str | None:
    """The first number on the longest axis. Of axes alike, the last: in a sample of storms, that is the speed."""
    best: tuple[str | None, int] = None, -1
    for axis in (axis for one in outlines for axis in one.axes if axis.length != 1):
        shared = [name for name in axis.names if all(name in one.numbers for one in outlines)]
        if shared and axis.length >= best[1]:
            best = key_of(shared[0]), axis.length
    return best[0]


def _chart(metric: str, across: str | None) -> dict[str, Any]:
    """Against a swept number if there is one, and otherwise a bar for each run."""
    key = key_of(metric)
    chart = {"uuid": f"headline-{key}", "metricSectionId": "headline", "deleted": False, "isGenerated": False}
    if across is None:
        return chart | {"type": "BAR", "metricKey": key}
    axes = {"xaxis": {"key": across, "type": "METRIC"}, "yaxis": {"key": key, "type": "METRIC"}}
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
