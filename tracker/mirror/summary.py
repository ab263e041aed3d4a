"""A campaign's `summary` run: its counts of cases, its file and revisions, and its figures."""

import json
import time
from collections.abc import Mapping

from sqlalchemy import Connection, select

from windbook.tracker.catalogue import schema
from windbook.tracker.catalogue.campaigns import current_revision
from windbook.tracker.catalogue.versions import current_versions
from windbook.tracker.identity import digest
from windbook.tracker.mirror import prose
from windbook.tracker.mirror.content import REVISION_TAG, RunContent
from windbook.tracker.mirror.records import KIND_TAG


def summary_content(
    connection: Connection, campaign: str, counts: Mapping[str, int], holders: list[str]
) -> RunContent:
    """Without the figures. `holders` share the run, and it is written again when one comes or goes."""
    current, revisions = current_revision(connection, campaign), schema.revisions
    files = {"campaign.toml": current.text.encode()} if current.text else {}
    history = select(revisions.c.number, revisions.c.definition, revisions.c.overrides)
    for number, definition, overrides in connection.execute(history.where(revisions.c.campaign == campaign)):
        record = {"definition": json.loads(definition), "overrides": json.loads(overrides)}
        files[f"revisions/{number}.json"] = json.dumps(record, indent=2).encode()
    version, moment = current_versions(connection).get(current.solver), round(1000 * time.time())
    return RunContent(
        name="summary",
        title="summary",
        status="FINISHED",
        state=f"FINISHED:{digest([counts, current.digest, len(files), version, sorted(holders)])[:12]}",
        started_ms=moment,
        finished_ms=moment,
        tags={
            KIND_TAG: "summary",
            "windbook.campaign": campaign,
            "windbook.solver": current.solver,
            REVISION_TAG: str(current.number),
        },
        description=prose.describe_summary(campaign, counts),
        metrics=[(f"campaign.{name}", float(count), 0) for name, count in counts.items()],
        files=files,
    )
