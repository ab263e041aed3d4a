"""What each campaign is for, as its current revision says: its description, headline metrics and limits."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.snapshot.sqltext import string
from windbook.tracker.campaign.brief import Brief, read_brief
from windbook.tracker.catalogue.versions import installed_solver

USUAL_METRICS = 4
_NOT_PLAIN = re.compile(r"""['"]|--|/\*|<>|<<|>>|->|\b(or|not|between|case|select|is|in)\b""", re.IGNORECASE)
_NUMBER = re.compile(r"(?<![\w.])[\d_.]+(e[-+]?\d+)?", re.IGNORECASE)
_SAME_UNIT = re.compile(r"\b(abs|greatest|least)\s*\(|[(),]", re.IGNORECASE)


@dataclass(frozen=True)
class CampaignBrief:
    name: str
    solver: str
    brief: Brief
    has_own_headline: bool
    is_stratified: bool

    @property
    def revision(self) -> str:
        """The SQL condition for the current revision."""
        return f'campaign = {string(self.name)} AND "current"'

    @property
    def cases(self) -> str:
        """SQL for the ids of the current revision's cases."""
        return f"(SELECT case_id FROM campaign_cases WHERE {self.revision})"


@dataclass(frozen=True)
class Comparison:
    """A part of a limit: the SQL `value` must stay under `bound`, or over it if `is_lower`."""

    value: str
    bound: str
    is_lower: bool

    @classmethod
    def parse(cls, text: str) -> Self | None:
        parts = re.split("(<=?|>=?)", text)
        if len(parts) != 3 or "=" in parts[0] + parts[2] or not all(map(_is_balanced, parts)):
            return None
        left, sign, right = map(str.strip, parts)
        if _is_constant(left):
            return cls(right, left, sign.startswith("<"))
        return cls(left, right, sign.startswith(">"))

    @property
    def columns(self) -> list[str]:
        """The columns that the bound applies to as they are: x and y in `greatest(x, abs(y))`, and none in `2 * x`."""
        words = _SAME_UNIT.sub(" ", self.value).split()
        return words if all(word.isidentifier() for word in words) and not _calls_others(self.value) else []


def comparisons(condition: str) -> list[Comparison]:
    """The parts of a condition such as `a < 1 AND b > 2`. A condition of any other form has none."""
    if _NOT_PLAIN.search(condition):
        return []
    parts = [Comparison.parse(text) for text in re.split(r"\band\b", condition, flags=re.IGNORECASE)]
    return [part for part in parts if part] if all(parts) else []


def _is_balanced(text: str) -> bool:
    return text.count("(") == text.count(")")


def _is_constant(text: str) -> bool:
    return not re.search("[A-Za-z]", _NUMBER.sub("", text))


def _calls_others(text: str) -> bool:
    return any(name.lower() not in ("abs", "greatest", "least") for name in re.findall(r"(\w+)\s*\(", text))


def briefs(snapshot: Snapshot, solver: str | None = None) -> list[CampaignBrief]:
    """Of the chosen campaigns, or of those that one solver solves, oldest first."""
    found = []
    for row in snapshot.rows("SELECT name, solver, definition FROM campaigns ORDER BY created_at, name"):
        if solver in (None, row["solver"]):
            document, installed = json.loads(row["definition"]), installed_solver(row["solver"])
            brief = read_brief(document, installed)
            own = brief.headline != read_brief({}, installed).headline
            found.append(CampaignBrief(row["name"], row["solver"], brief, own, "reliability" in document))
    return found


def headline(
    campaigns: Sequence[CampaignBrief], metrics: Sequence[str], most: int | None = None
) -> list[str]:
    """Those of `metrics` to lead with: the campaigns' own choice, or else the `most` first of their solver's.

    A solver that has made no choice leads with its first metrics.
    """
    own = [
        name for one in campaigns if one.has_own_headline for name in one.brief.headline if name in metrics
    ]
    usual = [name for one in campaigns for name in one.brief.headline if name in metrics]
    return (
        list(dict.fromkeys(own))
        or list(dict.fromkeys(usual))[:most]
        or list(metrics[: most or 2 * USUAL_METRICS])
    )
