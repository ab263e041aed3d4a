"""Expands a campaign into validated cases, one at a time."""

from collections.abc import Callable, Generator, Hashable, Iterator, Mapping
from typing import Any, NamedTuple

from pydantic import ValidationError

from windbook.solvers.base.errors import InputError, ParameterError, suggest
from windbook.solvers.base.explanations import explain, literal, with_preset
from windbook.solvers.base.files import InputFile
from windbook.solvers.base.notices import Notice, NoticeKind, collecting, notify
from windbook.solvers.base.protocol import case_version
from windbook.solvers.base.sampling import AUTO_LABEL
from windbook.solvers.base.stepping import asks_for_auto, with_auto_step
from windbook.solvers.user.code import SOURCE_KEY, VERSION_KEY
from windbook.tracker.campaign.design import Label, Point
from windbook.tracker.campaign.file import Campaign
from windbook.tracker.catalogue.columns import Column, as_inferred, describe
from windbook.tracker.identity import case_id

MAX_OFFENDERS = 200
LISTED_OFFENDERS = 8
REMEMBERED_BATCH_KEYS = 20_000
CODE_COLUMN = Column(VERSION_KEY, "parameter", "VARCHAR", "", "Version of the code", (VERSION_KEY,))

POINTS_COLLAPSE = NoticeKind(
    "points-collapse",
    "Several points of a sweep resolve to the same parameters, so they are one case.",
    "Remove the repeated values, or the keys of a table that override the preset which is swept.",
)


class Expanded(NamedTuple):
    """`batch` is the position of the first case that shares this one's batch key."""

    case_id: str
    parameters: str
    batch: int
    cost: float | None
    title: str
    labels: dict[str, Label]
    version: int
    notices: tuple[Notice, ...]


class Expander:
    def __init__(self, campaign: Campaign, open_file: Callable[[str], InputFile]) -> None:
        self.campaign = campaign
        self.solver = campaign.solver
        self.base = campaign.base
        self.context = {"open_file": open_file}
        self.columns = describe(self.solver)
        self.types = {".".join(column.path): column.type for column in self.columns if column.path}
        self._stamp = ""
        if campaign.own:
            code = campaign.own.source.code
            self.columns = as_inferred([*self.columns, CODE_COLUMN])
            self._stamp = f'"{VERSION_KEY}":"{code.version}","{SOURCE_KEY}":"{code.packed.reference}"}}'
        self.set_values = {
            key: value
            for key, value in campaign.overrides.items()
            if key not in campaign.design.varied and (key in self.types or key.endswith(".preset"))
        }
        self.varied = (*campaign.design.varied, *self.set_values)
        last = [key.rpartition(".")[2] for key in self.varied]
        self.short_names = {
            key: key.removesuffix(".preset") if name == "preset" or last.count(name) > 1 else name
            for key, name in zip(self.varied, last, strict=True)
        }

    def cases(self) -> Generator[Expanded, None, None]:
        """Raises `InputError` at the end if any case is invalid, so consume it whole before acting."""
        for notice in self.campaign.own.notices if self.campaign.own else ():
            notify(notice)
        with self.campaign.imports():
            yield from self._cases()

    def _cases(self) -> Iterator[Expanded]:
        self._check_overrides_act()
        offenders: list[tuple[Point, str]] = []
        batches: dict[Hashable, int] = {}
        valid = 0
        seen: set[int] = set()
        repeated: Expanded | None = None
        for point in self.campaign.design.points():
            try:
                with collecting() as found:
                    expanded = self._expand(point, batches, valid, found)
            except InputError as error:
                offenders.append((point, str(error)))
                if len(offenders) == MAX_OFFENDERS:
                    break
                continue
            valid += 1
            if (number := int(expanded.case_id[:15], 16)) in seen:
                repeated = repeated or expanded
            seen.add(number)
            yield expanded
        if offenders:
            raise self.campaign.refuse(self._describe_offenders(offenders, valid))
        if not valid:
            raise self.campaign.refuse("sweep.exclude: leaves no case; narrow the exclusions")
        if repeated and not self.campaign.is_stratified:
            POINTS_COLLAPSE.notify(
                f"the sweep's {valid:,} points make only {len(seen):,} case{'s' * (len(seen) > 1)}: "
                f"{repeated.title} is the same case as an earlier point; check the values in [sweep]"
            )

    def _check_overrides_act(self) -> None:
        for key in self.campaign.overrides:
            table, _, name = key.partition(".")
            if key in self.campaign.design.varied and name in self.base.get(table, {}):
                raise self.campaign.refuse(
                    f"{key}: varies from case to case, so setting it has no effect; edit the file instead"
                )

    def case_id(self, values: Mapping[str, Any]) -> str:
        """Of a point that `cases` has found valid."""
        case = self._validated(values, {})
        return self._id(case_version(self.solver, case), case)

    def _id(self, version: int, case: Any) -> str:
        own = self.campaign.own
        return case_id(self.solver.name, version, case, own.source.identity(case) if own else None)

    def _validated(self, values: Mapping[str, Any], labels: dict[str, Label]) -> Any:
        solver = self.solver
        document = self._fill_presets(self.apply(values), labels)
        self._refuse_true_for_numbers(document, "")
        try:
            if asks_for_auto(solver, document):
                labels[AUTO_LABEL] = True
                return with_auto_step(solver, document, self.context)
            return solver.parameters.model_validate(document, context=self.context)
        except ValidationError as error:
            raise explain(error, solver.parameters) from None
        except ArithmeticError as error:
            raise InputError(
                f"a value is too large or too small to compute with ({error}); use SI units"
            ) from None

    def _expand(
        self, point: Point, batches: dict[Hashable, int], position: int, found: list[Notice]
    ) -> Expanded:
        solver = self.solver
        labels = dict(point.labels)
        case = self._validated(point.values, labels)
        if len(batches) > REMEMBERED_BATCH_KEYS:
            batches.clear()
        for notice in solver.review_case(case, reliability=self.campaign.is_stratified):
            notify(notice)
        version = case_version(solver, case)
        parameters = case.model_dump_json()
        if self._stamp:
            parameters = parameters[:-1] + "," * (parameters != "{}") + self._stamp
        return Expanded(
            self._id(version, case),
            parameters,
            batches.setdefault(solver.batch_key(case), position),
            solver.cost(case),
            self.title(point),
            labels,
            version,
            tuple(found),
        )

    def title(self, point: Point) -> str:
        return self._title({**self.set_values, **point.labels, **point.values})

    def apply(self, values: Mapping[str, Any]) -> dict[str, Any]:
        document = {
            name: dict(table) if isinstance(table, dict) else table for name, table in self.base.items()
        }
        for key, value in values.items():
            if key not in self.types and key.removesuffix(".preset") not in self.solver.presets:
                valid = [*self.types, *(f"{table}.preset" for table in self.solver.presets)]
                raise ParameterError(key, f"unknown key; {suggest(key, valid)}")
            *path, last = key.split(".")
            table = document
            for name in path:
                inner = table.get(name, {})
                if not isinstance(inner, dict):
                    raise ParameterError(name, f"must be a table, not {literal(inner)}")
                table[name] = table = dict(inner)
            table[last] = value
        return document

    def _fill_presets(self, document: dict[str, Any], labels: dict[str, Label]) -> dict[str, Any]:
        for name, presets in self.solver.presets.items():
            table = document.get(name)
            if not isinstance(table, dict):
                continue
            for key in table:
                if key != "preset" and f"{name}.{key}" not in self.types:
                    valid = [known.partition(".")[2] for known in self.types if known.startswith(f"{name}.")]
                    if suggest(key, [*valid, "preset"]) == "did you mean 'preset'?":
                        raise ParameterError(f"{name}.{key}", "unknown key; did you mean 'preset'?")
            if "preset" in table:
                document[name] = with_preset(name, table, presets)
                labels[f"{name}_preset"] = table["preset"]
        return document

    def _refuse_true_for_numbers(self, table: Mapping[str, Any], prefix: str) -> None:
        """pydantic would read `true` as 1."""
        for name, value in table.items():
            if type(value) is dict:
                self._refuse_true_for_numbers(value, f"{prefix}{name}.")
            elif type(value) is bool and self.types.get(prefix + name) in ("DOUBLE", "BIGINT"):
                raise ParameterError(prefix + name, f"must be a number, not {literal(value)}")

    def _title(self, values: Mapping[str, Any]) -> str:
        return " ".join(
            f"{name}={values[key]:.6g}" if isinstance(values[key], float) else f"{name}={values[key]}"
            for key, name in self.short_names.items()
            if key in values
        )

    def _describe_offenders(self, offenders: list[tuple[Point, str]], valid: int) -> str:
        if not valid and len({message for _, message in offenders}) == 1:
            return offenders[0][1]
        count = f"at least {MAX_OFFENDERS}" if len(offenders) == MAX_OFFENDERS else str(len(offenders))
        lines = [f"{count} of the {self.campaign.design.size:,} cases cannot be run, so none was registered."]
        lines += [
            f"  {self._title({**point.labels, **point.values})}: {message}"
            for point, message in offenders[:LISTED_OFFENDERS]
        ]
        if len(offenders) > LISTED_OFFENDERS:
            lines.append("  ...")
        if valid and not self.campaign.is_stratified:
            lines += [
                "Change those values, or leave cases out with tables like this (fewer keys match more):"
            ]
            lines += ["  [[sweep.exclude]]"]
            lines += [f'  "{key}" = {literal(value)}' for key, value in offenders[0][0].values.items()]
        return "\n".join(lines)
