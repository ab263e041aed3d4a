"""The tables and keys of a frame model file."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

MAX_SUBDIVISIONS = 256
MAX_STORIES = 1000
FREEDOMS = ("ux", "uy", "uz", "rx", "ry", "rz")
SUPPORTS = {"fixed": FREEDOMS, "pinned": FREEDOMS[:3], "roller": FREEDOMS[2:3]}


def _as_name(value: Any) -> Any:
    """TOML keys are always text, so node 7 may be referred to as 7 or as "7"."""
    return str(value) if isinstance(value, int) and not isinstance(value, bool) else value


def _no_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("expected a number, not true or false")
    return value


def _as_freedoms(value: Any) -> Any:
    if isinstance(value, str) and value not in SUPPORTS:
        raise ValueError(
            'expected "fixed", "pinned", "roller", or a list of held freedoms such as ["ux", "uz"]'
        )
    return SUPPORTS[value] if isinstance(value, str) else value


Name = Annotated[str, BeforeValidator(_as_name)]
Number = Annotated[float, BeforeValidator(_no_boolean), Field(gt=-1e30, lt=1e30)]
Positive = Annotated[float, BeforeValidator(_no_boolean), Field(gt=0, lt=1e30)]
Amount = Annotated[float, BeforeValidator(_no_boolean), Field(ge=0, lt=1e30)]
Share = Annotated[Amount, Field(le=1)]
Subdivisions = Annotated[int, BeforeValidator(_no_boolean), Field(ge=1, le=MAX_SUBDIVISIONS)]
Freedom = Literal["ux", "uy", "uz", "rx", "ry", "rz"]
Rotation = Literal["rx", "ry", "rz"]
SectionModel = Literal["uncoupled", "diamond", "fiber", "concrete"]
Support = Annotated[list[Freedom], BeforeValidator(_as_freedoms)]


class Entry(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)


class Material(Entry):
    E: Positive | None = None
    G: Positive | None = None
    fy: Positive | None = None
    fc: Positive | None = None
    density: Amount = 0.0
    hardening: Annotated[Amount, Field(lt=1)] = 0.0


class Section(Entry):
    material: Name
    model: SectionModel | Literal["elastic", "polytope"] | None = None
    shape: Literal["I", "box", "rectangle"] | None = None
    depth: Positive | None = None
    width: Positive | None = None
    flange: Positive | None = None
    web: Positive | None = None
    A: Amount | None = None
    Iz: Amount | None = None
    Iy: Amount | None = None
    J: Amount | None = None
    Zz: Positive | None = None
    Zy: Positive | None = None
    Np: Positive | None = None
    Mpz: Positive | None = None
    Mpy: Positive | None = None
    rho: Annotated[Positive, Field(lt=1)] | None = None
    two_fiber_diamond: bool = False
    fibers: list[tuple[Number, Number, Positive]] | None = Field(None, min_length=1, max_length=1000)
    facets: list[list[Number]] | None = Field(None, min_length=1, max_length=1000)


class Member(Entry):
    nodes: tuple[Name, Name]
    section: Name
    name: Name | None = None
    subdivisions: Subdivisions | None = None
    depth_direction: tuple[Number, Number, Number] | None = None


class Link(Entry):
    nodes: tuple[Name, Name]
    release: list[Rotation] = []


class Floor(Entry):
    elevation: Number
    nodes: list[Name] | None = Field(None, min_length=1)
    diaphragm: bool = False
    center: tuple[Number, Number] | None = None
    radius: Amount | None = None
    mass: Amount = 0.0
    dead: Amount = 0.0
    live: Amount = 0.0
    carried: Share = 1.0


class Load(Entry):
    node: Name
    force: list[Number]
    kind: Literal["dead", "live"] | None = None
    range: tuple[Number, Number] | None = None


class Plan(Entry):
    points: dict[str, tuple[Number, Number]]
    columns: dict[str, list[Name]]
    beams: dict[str, list[tuple[Name, Name]]] = {}
    links: list[Link] = []


class Tier(Entry):
    stories: int = Field(ge=1, le=MAX_STORIES)
    height: Positive
    sections: dict[str, Name]


class Tower(Entry):
    tiers: list[Tier] = Field(min_length=1)
    bays_x: list[Positive] | None = Field(None, min_length=1)
    bays_y: list[Positive] | None = Field(None, min_length=1)
    plan: Plan | None = None
    base: Support = Field("fixed", validate_default=True)
    diaphragm: bool | None = None
    floor_size: tuple[Positive, Positive] | None = None
    mass: Amount = 0.0
    density: Amount = 0.0
    dead: Amount = 0.0
    live: Amount = 0.0
    cladding: Amount = 0.0
    carried: Share = 1.0


class FrameModel(Entry):
    subdivisions: Subdivisions | None = None
    end_length: Annotated[Amount, Field(lt=0.5)] | None = None
    gravity: bool = True
    p_delta: bool = False
    width: Positive | None = None
    materials: dict[str, Material]
    sections: dict[str, Section]
    tower: Tower | None = None
    nodes: dict[str, Annotated[list[Number], Field(min_length=2, max_length=3)]] = {}
    members: list[Member] = []
    supports: dict[str, Support] = {}
    links: list[Link] = []
    floors: list[Floor] = []
    masses: dict[str, Amount] = {}
    loads: list[Load] = []

    @property
    def plane(self) -> bool:
        """A plane frame's nodes are [x, z]; a space frame's are [x, y, z]."""
        return len(next(iter(self.nodes.values()))) == 2
