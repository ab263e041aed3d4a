"""Reads a campaign file and its `--set` overrides."""

import copy
import os
import re
import tomllib
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from windbook.solvers.base.errors import InputError, ParameterError, suggest
from windbook.solvers.base.protocol import Solver
from windbook.solvers.base.registry import load_solver, solver_entry_points
from windbook.solvers.readers.text import decode_text
from windbook.solvers.readers.toml import parse_toml
from windbook.tracker.campaign.brief import brief_keys, check_brief
from windbook.tracker.campaign.design import MAX_CASES, Design
from windbook.tracker.campaign.own_code import COMMAND, FILES, OwnSolver, own_solver
from windbook.tracker.campaign.studies import bundled_studies
from windbook.tracker.campaign.sweep import dotted, read_sweep
from windbook.tracker.catalogue.columns import describe
from windbook.tracker.ingest.mistaken import refuse_table

MAX_CAMPAIGN_BYTES = 64 * 1024**2
MAX_NAME_LENGTH = 200
NOT_IN_A_LINE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
OWN_KEYS = ("name", "solver", "sweep", "reliability")

CampaignSource = str | Path | Mapping[str, Any]
Overrides = Mapping[str, Any] | None


@dataclass(frozen=True)
class Campaign:
    """`document` is the parsed file with its overrides. `origin` names it in messages.

    A campaign that was read back from the catalogue has its file's name as `source`, and in `files`
    the references that its names of files stood for. `own` is a solver that is the user's own code.
    """

    origin: str
    folder: Path
    text: str
    document: Mapping[str, Any]
    overrides: Mapping[str, Any]
    allocation: Any = None
    source: str = ""
    files: Mapping[str, str] = field(default_factory=dict)
    own: OwnSolver | None = None
    is_stored: bool = False

    @property
    def name(self) -> str:
        return self.document["name"]

    @property
    def solver(self) -> Solver[Any]:
        return self.own.solver if self.own else load_solver(self.document["solver"])

    @property
    def own_keys(self) -> tuple[str, ...]:
        """The top-level keys that are no part of a case."""
        return (*OWN_KEYS, *brief_keys(self.solver), *(self.own.keys if self.own else ()))

    def imports(self) -> AbstractContextManager[Any]:
        """Inside this block the solver can import the user's modules."""
        return self.own.source.imports() if self.own else nullcontext()

    @property
    def base(self) -> dict[str, Any]:
        own = self.own_keys
        return {key: value for key, value in self.document.items() if key not in own}

    @property
    def is_stratified(self) -> bool:
        return "reliability" in self.document

    @cached_property
    def design(self) -> Design:
        try:
            design = self._read_design()
        except InputError as error:
            raise self.refuse(error) from None
        if design.size > MAX_CASES:
            limit = f"makes {design.size:,} cases, above the limit of {MAX_CASES:,}; coarsen or split it"
            raise self.refuse(ParameterError("reliability" if self.is_stratified else "sweep", limit))
        return design

    def _read_design(self) -> Design:
        if not self.is_stratified:
            return read_sweep(self.document.get("sweep"))
        if "sweep" in self.document:
            raise ParameterError("sweep", "cannot be combined with [reliability]; keep one of them")
        from windbook.tracker.campaign.stratified import read_design

        return read_design(self.document["reliability"], self.solver, self.base, self.allocation)

    def with_allocation(self, allocation: Any) -> "Campaign":
        return replace(self, allocation=allocation)

    def refuse(self, cause: object) -> InputError:
        return InputError(f"{self.origin}: {cause}")


def read_campaign(
    source: CampaignSource, overrides: Overrides = None, stored: Sequence[str] = ()
) -> Campaign:
    """Read a file, a bundled study by name, or a mapping laid out like a file. `stored` names are suggested."""
    if isinstance(source, Mapping):
        origin, folder, text, document = "campaign", Path.cwd(), "", _plain(source)
    else:
        path = _locate(source, stored)
        origin, folder = str(source), path.absolute().parent
        try:
            text = _read_text(path, origin)
            document = {"name": path.stem} | _plain(parse_toml(text, origin))
        except InputError:
            if path.suffix.lower() != ".txt":  # Notepad adds that to a campaign's name.
                refuse_table(path, "a campaign")
            raise
    name = Path(origin).name.encode(errors="replace").decode()
    solver = (overrides or {}).get("solver", source.get("solver") if isinstance(source, Mapping) else None)
    if isinstance(solver, Solver):
        raise InputError(
            f"{origin}: solver: give the class {type(solver).__name__} itself, not an instance of it"
        )
    find_own = partial(own_solver, folder=folder, live=solver if callable(solver) else None)
    return overridden(Campaign(origin, folder, text, document, {}, source=name), overrides, find_own)


def overridden(
    campaign: Campaign, overrides: Overrides, find_own: Callable[[dict[str, Any]], OwnSolver | None]
) -> Campaign:
    """The campaign with further `--set` values, with its solver found, and with its top-level keys checked."""
    document, further = _plain(campaign.document), _plain(overrides or {})
    try:
        for key, value in further.items():
            _override(document, key, copy.deepcopy(value))
        if own := find_own(document):
            document.setdefault("name", own.solver.name)
        further |= {key: document[key] for key in further.keys() & {"solver"}}
        campaign = replace(campaign, document=document, overrides={**campaign.overrides, **further}, own=own)
        _check_header(campaign)
    except InputError as error:
        raise campaign.refuse(error) from None
    return campaign


def parse_override(text: str) -> tuple[str, Any]:
    """`table.key=value`, where the value is TOML or else plain text."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not key or not equals or not value:
        raise InputError(f"--set {text}: expected key=value, such as sampling.samples=100")
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key, value


def names_a_file(source: str) -> bool:
    """Whether it is a path to one, or a bundled study's name."""
    return os.path.isfile(source) or source in bundled_studies()


def _locate(source: str | Path, stored: Sequence[str]) -> Path:
    if Path(source).is_file():
        return Path(source)
    studies = bundled_studies()
    if str(source) in studies:
        return studies[str(source)].path
    if Path(source).suffix or Path(source).parent != Path():
        raise InputError(
            f"there is no campaign file {source}; check the path, or write one with `windbook new`"
        )
    nearby = [path.name for path in Path().glob("*.toml")]
    raise InputError(
        f"{source} is neither a file nor a bundled study nor a stored campaign; "
        f"{suggest(str(source), [*stored, *studies, *nearby])}"
    )


def _read_text(path: Path, origin: str) -> str:
    if path.stat().st_size > MAX_CAMPAIGN_BYTES:
        raise InputError(
            f"{origin} is above {MAX_CAMPAIGN_BYTES // 1024**2} MiB, too large for a campaign file"
        )
    try:
        return decode_text(path.read_bytes(), origin)
    except OSError as error:
        raise InputError(f"cannot read {origin}: {error.strerror}") from None


def _plain(value: Any) -> Any:
    """A copy made of dicts, lists and Python numbers, with no negative zero."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, float):
        return value + 0.0
    return value if isinstance(value, int | str | None) else str(value)


def _override(document: dict[str, Any], key: str, value: Any) -> None:
    """Set a key. Setting a swept key replaces its axis, so that the file cannot undo it."""
    bare = key.replace('"', "").replace("'", "")
    sweep = document.get("sweep", {})
    if isinstance(sweep, dict):
        groups = {name: sweep[name] for name in ("zip", "latin", "exclude") if name in sweep}
        axes = dotted({name: axis for name, axis in sweep.items() if name not in groups})
        axis = bare.removeprefix("sweep.")
        if axis in axes or (axis != bare and axis.partition(".")[0] not in ("zip", "latin", "exclude")):
            document["sweep"] = axes | groups | {axis: value if isinstance(value, list | dict) else [value]}
            return
    *tables, last = (
        quoted or plain for quoted, plain in re.findall(r'"([^"]*)"|([^."]+)', key) or [("", key)]
    )
    for table in tables:
        document = document.setdefault(table, {})
        if not isinstance(document, dict):
            raise ParameterError(key, f"cannot be set, because {table} is not a table")
    document[last] = value


def _check_header(campaign: Campaign) -> None:
    document = campaign.document
    if not isinstance(document.get("solver"), str):
        near = next((key for key in document if suggest(key, ["solver"]).startswith("did")), "solver")
        problem = "is missing" if near == "solver" else "unknown key"
        raise ParameterError(near, f'{problem}; name the solver above the first table, as solver = "..."')
    try:
        solver = campaign.solver
    except InputError as error:
        own = (
            ""
            if "did you mean" in str(error)
            else f'; for your own code, write "mine.py:response" or "{COMMAND}"'
        )
        raise ParameterError(
            "solver", str(error) + own * (document["solver"] not in solver_entry_points())
        ) from None
    valid = [*campaign.own_keys, *solver.parameters.model_fields]
    for key in document:
        if key not in valid:
            raise ParameterError(key, f"unknown key; {suggest(key, valid)}")
    _check_misplaced(campaign)
    check_brief(document, solver)
    check_name(document.get("name"), "name")


def _check_misplaced(campaign: Campaign) -> None:
    """TOML gives a key that is added at the end of a file to its last table."""
    for table, keys in campaign.document.items():
        if not isinstance(keys, dict) or table not in ("sweep", *campaign.solver.parameters.model_fields):
            continue
        for key in ("name", "description", "headline", FILES):
            is_plain = key in keys and key in campaign.own_keys and not isinstance(keys[key], dict)
            if is_plain and all(one.path[:2] != (table, key) for one in describe(campaign.solver)):
                raise ParameterError(f"{table}.{key}", f"unknown key; move {key} above the first table")


def check_name(name: Any, key: str) -> None:
    """Of a campaign."""
    if (
        not isinstance(name, str)
        or not name.strip()
        or NOT_IN_A_LINE.search(name)
        or len(name) > MAX_NAME_LENGTH
    ):
        raise ParameterError(key, f"must be one line of text in quotes, of 1 to {MAX_NAME_LENGTH} characters")
    if "\ufffd" in name:
        raise ParameterError(key, "has a damaged letter; type it again, and save the file as UTF-8")
