"""A plain function as a solver. Its signature gives the parameters, and what it returns gives the metrics."""

import inspect
from collections.abc import Callable, Iterator, Sequence
from dataclasses import is_dataclass, replace
from typing import Any, get_args

from pydantic import Field

from windbook.solvers.base.explanations import models_in
from windbook.solvers.base.files import InputFile
from windbook.solvers.base.notices import Notice
from windbook.solvers.base.protocol import Failure, Result
from windbook.solvers.user.arguments import Arguments, signature
from windbook.solvers.user.keys import PARAMETERS, Fields, Given, case_model
from windbook.solvers.user.outputs import InferringSolver, infer


class Keys(dict[str, Any]):
    """A table that has no type. `load.speed` and `load["speed"]` are the same."""

    def __init__(self, /, **keys: Any) -> None:
        super().__init__(keys)
        self.__dict__ = self


class FunctionSolver(InferringSolver):
    """An argument is a key of `[parameters]`, unless it has a table's type, or the campaign has a table of its name."""

    def __init__(self, function: Callable[..., Any], name: str, given: Given | None) -> None:
        self.name = name
        self._tables: dict[str, Arguments] = {}
        fields: Fields = {}
        whole = []
        for argument in signature(function):
            keys = None if given is None else given.get(argument.name, {})
            if argument.kind is argument.VAR_KEYWORD:
                continue
            if models_in(argument.annotation):
                fields[argument.name] = _typed_field(argument)
            elif (kind := _dataclass_in(argument.annotation)) or keys or argument.name == PARAMETERS:
                table = self._tables[argument.name] = Arguments(kind or Keys, argument.name, keys)
                is_needed = keys or argument.default is argument.empty
                fields[argument.name] = (table.model, ...) if is_needed else (table.model | None, None)
            else:
                continue
            whole.append(argument.name)
        self._takes_load = "load" in fields
        self._plain = Arguments(
            function, PARAMETERS, None if given is None else given.get(PARAMETERS, {}), whole
        )
        self._takes_parameters = PARAMETERS in fields
        self.parameters = case_model({PARAMETERS: (self._plain.model, ...)} | fields, open=given is None)

    def review_case(self, case: Any, *, reliability: bool) -> Iterator[Notice]:
        if self._takes_load:
            from windbook.solvers.wind.amplitudes import review_amplitudes
            from windbook.solvers.wind.generalized import FloorLoad
            from windbook.solvers.wind.review import review_load

            if isinstance(case.load, FloorLoad):
                yield from review_load(case.load, None, reliability=reliability)
                yield from review_amplitudes(case.load, reliability)

    def solve(self, cases: Sequence[Any]) -> Iterator[Result | Failure]:
        for case in cases:
            tables = dict(vars(case))
            keys = self._plain.model.model_construct() if self._takes_parameters else tables.pop(PARAMETERS)
            for name, table in self._tables.items():
                if (values := tables.pop(name)) is not None:
                    tables[name] = table.call(values)
            tables |= {name: Keys(**values) for name, values in case.model_extra.items()}
            yield _answer(self._plain.call(keys, **tables))


def _answer(returned: Any) -> Result | Failure:
    if isinstance(returned, Result):
        found = infer({**returned.metrics, **returned.samples, **returned.series})
        return replace(found, notices=[*returned.notices, *found.notices])
    return returned if isinstance(returned, Failure) else infer(returned)


def _typed_field(argument: inspect.Parameter) -> tuple[Any, Any]:
    default = ... if argument.default is argument.empty else argument.default
    models = models_in(argument.annotation)
    if len(models) > 1 and all("kind" in model.model_fields for model in models):
        return argument.annotation, Field(default, discriminator="kind")
    return argument.annotation, default


def _dataclass_in(annotation: Any) -> Any:
    """The dataclass that an argument takes, perhaps in place of None."""
    options = get_args(annotation) if type(None) in get_args(annotation) else [annotation]
    found = [one for one in options if isinstance(one, type) and is_dataclass(one) and one is not InputFile]
    return found[0] if found else None
