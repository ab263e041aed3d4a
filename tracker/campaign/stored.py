"""A campaign read back from the catalogue, so that it can be solved again with no file at hand."""

import json
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, select

from windbook.solvers.base.errors import InputError
from windbook.solvers.base.files import REFERENCE_PREFIX
from windbook.solvers.base.notices import collecting
from windbook.solvers.user.code import stored_source
from windbook.tracker.campaign.expansion import Expander
from windbook.tracker.campaign.file import (
    Campaign,
    CampaignSource,
    Overrides,
    names_a_file,
    overridden,
    read_campaign,
)
from windbook.tracker.campaign.inputs import CampaignFiles
from windbook.tracker.campaign.own_code import COMMAND, FILES, OwnSolver, with_keys
from windbook.tracker.catalogue import schema
from windbook.tracker.catalogue.campaigns import campaign_names, current_revision
from windbook.tracker.catalogue.cases import CASE_ROWS
from windbook.tracker.run.worker.batch import INGESTED
from windbook.tracker.trust import require_trust
from windbook.tracker.workspace import Workspace


def find_campaign(workspace: Workspace, source: CampaignSource, overrides: Overrides) -> Campaign:
    """A file or a bundled study of that name comes first, and then the workspace's own campaign."""
    names: list[str] = []
    if isinstance(source, str) and not names_a_file(source) and workspace.exists:
        with workspace.catalogue.read() as connection:
            if source in (names := campaign_names(connection)):
                revision = current_revision(connection, source)
                find_own = _stored_solver(workspace, connection, revision, overrides)
                return overridden(_stored_campaign(workspace, connection, revision), overrides, find_own)
    return read_campaign(source, overrides, names)


def _stored_solver(
    workspace: Workspace, connection: Connection, revision: Any, overrides: Overrides
) -> Callable[[dict[str, Any]], OwnSolver | None]:
    """The user's code comes from the workspace alone, so that a stored campaign can name no file on this machine."""
    members = schema.members
    query = CASE_ROWS.join(members, members.c.case_key == schema.cases.c.key)
    query = query.where(members.c.revision_key == revision.key).limit(1)
    # A case that was solved earlier may have the same code with another timeout.
    latest = json.loads(revision.files or "{}").get(json.loads(revision.definition).get("solver"))
    case = latest and connection.execute(query.where(schema.cases.c.parameters.contains(latest))).first()
    case = case or connection.execute(query).first()
    if case and case.outputs == INGESTED:
        raise InputError(
            f"{revision.campaign} was ingested from {revision.source}, so there is nothing to solve; "
            "use `windbook ingest` to bring in a corrected table"
        )
    if not case or not (digest := stored_source(case.parameters)):
        return lambda document: None
    for key in overrides or ():
        if key.replace('"', "").partition(".")[0] in ("solver", COMMAND, FILES):
            raise InputError(f"--set {key}: stored code cannot be changed; run the campaign's own file")
    require_trust(workspace, digest, case.solver)
    from windbook.solvers.user.own import OwnCode

    source = OwnCode.load(workspace.inputs.read(digest))
    return lambda document: with_keys(source, document, Path.cwd(), [])


def _stored_campaign(workspace: Workspace, connection: Connection, revision: Any) -> Campaign:
    """An adaptive sample starts from its first round, as it does from its file."""
    campaign = Campaign(
        origin=revision.campaign,
        is_stored=True,
        folder=Path.cwd(),
        text=revision.text,
        document=json.loads(revision.definition),
        overrides=json.loads(revision.overrides),
        source=revision.source,
    )
    if revision.files is not None:
        return replace(campaign, files=json.loads(revision.files))
    expander = Expander(campaign, CampaignFiles(workspace, campaign).open)
    with collecting():
        return replace(campaign, files=dict(_recover_files(connection, expander, revision.key)))


def _recover_files(connection: Connection, expander: Expander, key: int) -> Iterator[tuple[str, str]]:
    """Release 0.1.0 kept no names of files. A case's stored parameters show what each name stood for."""
    members, cases = schema.members, schema.cases
    stored = select(cases.c.parameters).join(members, members.c.case_key == cases.c.key)
    stored = stored.where(members.c.revision_key == key).limit(1)
    seen: set[str] = set()
    for point in expander.campaign.design.points():
        texts = {repr(item) for item in point.values.items() if not isinstance(item[1], int | float)} | {""}
        if texts - seen:
            own = (
                stored
                if expander.campaign.is_stratified
                else stored.where(members.c.title == expander.title(point))
            )
            if parameters := connection.scalar(own):
                seen |= texts
                yield from _references(expander.apply(point.values), json.loads(parameters))


def _references(written: Any, stored: Any) -> Iterator[tuple[str, str]]:
    if isinstance(written, dict) and isinstance(stored, dict):
        for name in written.keys() & stored.keys():
            yield from _references(written[name], stored[name])
    elif isinstance(written, list) and isinstance(stored, list):
        for pair in zip(written, stored, strict=False):
            yield from _references(*pair)
    elif isinstance(written, str) and isinstance(stored, str) and stored.startswith(REFERENCE_PREFIX):
        yield written, stored
