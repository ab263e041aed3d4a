"""Building blocks of a solver's parameter model."""

import re
from typing import Any

from pydantic import BaseModel, ConfigDict, Field
from pydantic_core import PydanticUndefined

# What a key or a metric may be called, since it becomes an SQL column.
NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
RESERVED = {"case_id", "solver", "numerics_version", "superseded", "sample", "name", "sweep", "reliability"}


class Table(BaseModel):
    """One table of a campaign file, or the whole case whose fields are tables.

    Instances are immutable and hashable, so use tuples for lists. A validator that derives values
    must be idempotent: the tracker stores `model_dump()` and validates it again to solve the case.
    A value equal to its default is left out of the case id, so a released default never changes.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def key(meaning: str, unit: str = "", default: Any = PydanticUndefined, **constraints: Any) -> Any:
    """Declare a campaign key.

    Args:
        meaning: One phrase, for the reference and for messages.
        unit: Its SI unit.
        default: Without one, the key is required.
        constraints: Those of `pydantic.Field`, such as `gt=0`.
    """
    return Field(default, description=meaning, json_schema_extra={"unit": unit}, **constraints)
