"""How a workspace writes to runs and experiments that people, and other workspaces, write to as well.

Each workspace keeps a claim on whatever it mirrors to: a tag that holds its own state, and a short
hash of each tag and each paragraph of the description that it put there. It changes or removes only
what it alone claims. Whatever was typed or edited in MLflow matches no claim, and so it stays.
"""

import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from windbook.tracker.identity import digest
from windbook.tracker.mirror.content import MAX_TEXT, RESULT_TAGS, RunContent
from windbook.tracker.mirror.records import DESCRIPTION_TAG, FILES_TAG, Change, Run
from windbook.tracker.workspace import Workspace

CLAIM = "windbook.workspace."
# Release 0.1.0 made no claims. It left its state, and the names of the user's tags.
OLD_STATE, OLD_TAGS = "windbook.state", "windbook.tags"
BREAK = "\n\n"


def holder_of(workspace: Workspace) -> str:
    """The name in a workspace's claims.

    A copy of a SQLite workspace has the same catalogue identity, and goes its own way. On a server it is
    told from the original by the folder's inode, which a restore, or a move on the same disk, leaves alone.
    """
    may_meet_copies = workspace.settings.tracking_uri and workspace.catalogue.file
    return digest([workspace.identity, workspace.root.stat().st_ino if may_meet_copies else 0])[:12]


def _mark(name: str, value: str) -> str:
    return f"{zlib.crc32(f'{name}={value}'.encode(errors='replace')):08x}"


def claim_states(tags: Mapping[str, str]) -> dict[str, str]:
    """The state in each workspace's claim."""
    return {
        name.removeprefix(CLAIM): value.partition(" ")[0]
        for name, value in tags.items()
        if name.startswith(CLAIM)
    }


@dataclass
class Merge:
    """Works out one workspace's `changes` to the `tags` of a run or an experiment.

    `inherited` says that what release 0.1.0 wrote there was this workspace's.
    `overruled` collects the names of its tags that keep another value.
    """

    holder: str
    tags: Mapping[str, str]
    inherited: bool = False
    changes: dict[str, str | None] = field(default_factory=dict)
    overruled: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        claims = {name: value.split()[1:] for name, value in self.tags.items() if name.startswith(CLAIM)}
        own = set(claims.pop(CLAIM + self.holder, ()))
        if self.inherited:
            own |= {_mark(name, self.tags.get(name, "")) for name in self.tags.get(OLD_TAGS, "").split(",")}
            self.set({OLD_STATE: None, OLD_TAGS: None})
        self.is_shared = bool(claims) or (OLD_STATE in self.tags and not self.inherited)
        self._own_alone = own.difference(*claims.values())
        self._marks: list[str] = []

    def set(self, tags: Mapping[str, str | None]) -> None:
        """Tags that are windbook's to overwrite."""
        self.changes |= {name: value for name, value in tags.items() if value != self.tags.get(name)}

    def offer_tags(self, wanted: Mapping[str, str]) -> None:
        free = {name for name, value in self.tags.items() if _mark(name, value) in self._own_alone}
        self.set(dict.fromkeys(free - wanted.keys()))
        for name, value in wanted.items():
            if name in free or self.tags.get(name, value) == value:
                self.set({name: value})
                self._marks.append(_mark(name, value))
            else:
                self.overruled.append(name)

    def offer_text(self, texts: Iterable[str], limit: int) -> None:
        """Ours come first. If they do not all fit, it is ours that are cut."""
        wanted = list(dict.fromkeys(part for text in texts for part in text.split(BREAK) if part.strip()))
        present = _paragraphs(self.tags)
        theirs = [part for part in present if part not in wanted and _mark("", part) not in self._own_alone]
        ours, room = [], limit - len(BREAK.join(theirs))
        for part in wanted:
            # A paragraph to which someone added a line is theirs now, and is not repeated.
            if room > len(BREAK) and not any(other.startswith(f"{part}\n") for other in theirs):
                ours.append(part[: room - len(BREAK)])
                room -= len(part) + len(BREAK)
        self._marks += [_mark("", part) for part in ours]
        if set(ours + theirs) != set(present):
            self.set({DESCRIPTION_TAG: BREAK.join(ours + theirs) or None})

    def claim(self, state: str) -> dict[str, str | None]:
        """The changes, of which the claim is the last."""
        self.set({CLAIM + self.holder: " ".join([state, *self._marks])[:MAX_TEXT]})
        return self.changes

    def withdraw(self) -> dict[str, str | None]:
        """The changes that take away what only this workspace put there."""
        self.offer_tags({})
        self.offer_text([], MAX_TEXT)
        self.set({CLAIM + self.holder: None})
        return self.changes


def _paragraphs(tags: Mapping[str, str]) -> list[str]:
    return tags[DESCRIPTION_TAG].split(BREAK) if tags.get(DESCRIPTION_TAG) else []


def run_change(
    content: RunContent, run: Run | None, holder: str, inherited: bool
) -> tuple[Change, list[str]]:
    """What brings a run up to date, or makes it, and which of the user's tags keep another value there."""
    old = run or Run("", "", "", 0)
    merge = Merge(holder, old.tags, inherited)
    change = Change(old.id or None, started_ms=content.started_ms, finished_ms=content.finished_ms)
    if not run or (OLD_STATE in old.tags and old.name == content.title != content.name):
        change.name = content.name
    # One workspace's failure does not take the place of another's result.
    yields = merge.is_shared and (old.status, content.status) == ("FINISHED", "FAILED")
    if not yields:
        merge.set(dict.fromkeys(RESULT_TAGS) | content.tags | {FILES_TAG: ",".join(content.files)})
        change.status = content.status if content.status != old.status else None
        change.params = {name: value for name, value in content.params.items() if name not in old.params}
        change.metrics, change.files = content.metrics, content.files
        if old.status == "FINISHED":
            latest = {name: value for name, value, _ in content.metrics}
            change.metrics = [
                point for point in content.metrics if latest[point[0]] != old.metrics.get(point[0])
            ]
    merge.offer_tags(content.user_tags)
    merge.offer_text([*([] if yields else content.description), *content.notes], MAX_TEXT)
    change.tags = merge.claim(content.state)
    return change, merge.overruled


def absorb(kept: Run, double: Run) -> Change:
    """What a run takes over from a second one of the same case, so that nothing typed on that one is lost."""
    tags: dict[str, str | None] = {
        name: value
        for name, value in double.tags.items()
        if name not in kept.tags and (name.startswith(CLAIM) or not name.startswith(("windbook.", "mlflow.")))
    }
    present = _paragraphs(kept.tags)
    if more := [part for part in _paragraphs(double.tags) if part not in present]:
        tags[DESCRIPTION_TAG] = BREAK.join(present + more)[: max(MAX_TEXT, len(BREAK.join(present)))]
    kept.tags |= {name: value for name, value in tags.items() if value is not None}
    return Change(kept.id, tags)
