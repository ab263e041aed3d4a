"""Input files: from a campaign's paths into the workspace, and back to the solvers."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from sqlalchemy import select

from windbook.solvers.base.errors import InputError
from windbook.solvers.base.files import REFERENCE_PREFIX, InputFile
from windbook.tracker.campaign.file import Campaign
from windbook.tracker.catalogue import schema
from windbook.tracker.catalogue.database import chunks
from windbook.tracker.run.worker.batch import stored_input
from windbook.tracker.trust import mark_as_own
from windbook.tracker.workspace import INPUT, Workspace

REFERENCE = re.compile(f'"{REFERENCE_PREFIX}([0-9a-f]{{64}})"')


def referenced_inputs(parameters: Iterable[str]) -> set[str]:
    """The digests of the input files that stored cases name."""
    return {digest for text in parameters for digest in REFERENCE.findall(text)}


def known_inputs(workspace: Workspace, parameters: Iterable[str]) -> set[str]:
    """Those of the referenced files that the catalogue lists; the rest were only text."""
    files, known = schema.files, set()
    for chunk in chunks(referenced_inputs(parameters)):
        with workspace.catalogue.read() as connection:
            known |= set(connection.scalars(select(files.c.digest).where(files.c.digest.in_(chunk))))
    return known


class CampaignFiles:
    """Opens the files that one campaign names, holding their hashes but not their bytes."""

    def __init__(self, workspace: Workspace, campaign: Campaign) -> None:
        self.workspace = workspace
        self.folder = campaign.folder
        self.known = campaign.files
        self.opened: dict[str, InputFile] = {}
        self.campaign = campaign

    def open(self, name: str) -> InputFile:
        if name in self.known and name not in self.opened:
            self.opened[name] = replace(self._open_stored(self.known[name]), name=name)
        if name not in self.opened:
            stored = name.startswith(REFERENCE_PREFIX)
            self.opened[name] = self._open_stored(name) if stored else self._open_path(name)
        return self.opened[name]

    def _open_path(self, name: str) -> InputFile:
        path = self.folder / Path(name).expanduser()
        if "\\" in name and not path.exists():
            path = self.folder / name.replace("\\", "/")
        digest = InputFile.from_path(path, name).digest

        def read() -> bytes:
            again = InputFile.from_path(path, name)
            if again.digest != digest:
                raise InputError(f"{name} changed while it was being read; repeat the command")
            return again.read()

        return InputFile(digest, name, read)

    def _open_stored(self, name: str) -> InputFile:
        prefix, store = name.removeprefix(REFERENCE_PREFIX), self.workspace.inputs
        if not re.fullmatch("[0-9a-f]{12,64}", prefix):
            raise InputError(f"{name} must have 12 to 64 hexadecimal digits after {REFERENCE_PREFIX}")
        found = list(store.path(prefix).parent.glob(f"{prefix}*"))
        if len(found) != 1:
            raise InputError(f"the workspace {self.workspace.root} has no file {name}; give the file's path")
        return stored_input(store, found[0].name)

    @property
    def references(self) -> dict[str, str]:
        """By the names that the campaign gave. A preset's file, which lies in the installation, has its own name."""
        own = self.campaign.own
        code = {self.campaign.document["solver"]: own.source.code.packed.reference} if own else {}
        installed = str(Path(__file__).resolve().parents[2] / "solvers")
        return code | {
            Path(name).name if name.startswith(installed) else name: file.reference
            for name, file in self.opened.items()
        }

    def copy_in(self) -> None:
        code = [self.campaign.own.source.code.packed] if self.campaign.own else []
        for file in {*self.opened.values(), *code}:
            content = file.read()
            with self.workspace.catalogue.write() as connection:
                self.workspace.keep(connection, INPUT, content)
        for file in () if self.campaign.is_stored else code:
            mark_as_own(self.workspace, file.digest)
