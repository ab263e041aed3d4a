"""The tables and keys of a frame model file."""

import math
from typing import Annotated, Any, Literal, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

MAX_SUBDIVISIONS = 256
MAX_STORIES = 1000
GRAVITY = 9.81
# Places closer than this, in m, are the same place.
TOLERANCE = 1e-3
# A member that leans less than this is a column, whose depth runs along x.
PLUMB = 1 / 50
FREEDOMS = ("ux", "uy", "uz", "rx", "ry", "rz")
SUPPORTS = {"fixed": FREEDOMS, "pinned": FREEDOMS[:3], "roller": FREEDOMS[2:3]}
# About a member's local x, y and z.
MOMENTS = ("T", "My", "Mz")
PINNED = {"start": ("start",), "end": ("end",), "both": ("start", "end")}
Shape = Literal["I", "box", "rectangle", "pipe"]
SHAPES = get_args(Shape)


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


def _as_releases(value: Any) -> Any:
    if isinstance(value, str) and value not in PINNED:
        raise ValueError(
            'expected "start", "end", "both", or a table such as { start = ["Mz"], end = ["My", "Mz"] }'
        )
    return dict.fromkeys(PINNED[value], ("My", "Mz")) if isinstance(value, str) else value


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
Carrier = Literal["columns", "beams"]


class Entry(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)


class Units(Entry):
    length: str
    force: str
    section: str | None = None
    stress: str | None = None
    pressure: str | None = None
    mass: str | None = None
    density: str | None = None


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
    shape: Shape | str | None = None  # Any other text names a steel shape.
    depth: Positive | None = None
    width: Positive | None = None
    flange: Positive | None = None
    web: Positive | None = None
    diameter: Positive | None = None
    wall: Positive | None = None
    A: Amount | None = None
    Iz: Amount | None = None
    Iy: Amount | None = None
    J: Amount | None = None
    Avy: Positive | None = None
    Avz: Positive | None = None
    Zz: Positive | None = None
    Zy: Positive | None = None
    Np: Positive | None = None
    Mpz: Positive | None = None
    Mpy: Positive | None = None
    rho: Annotated[Positive, Field(lt=1)] | None = None
    two_fiber_diamond: bool = False
    fibers: list[tuple[Number, Number, Positive]] | None = Field(None, min_length=1, max_length=1000)
    facets: list[list[Number]] | None = Field(None, min_length=1, max_length=1000)


class Releases(Entry):
    start: list[Literal["T", "My", "Mz"]] = []
    end: list[Literal["T", "My", "Mz"]] = []


Release = Annotated[Releases, BeforeValidator(_as_releases)]


class Member(Entry):
    nodes: tuple[Name, Name]
    section: Name
    name: Name | None = None
    subdivisions: Subdivisions | None = None
    depth_direction: tuple[Number, Number, Number] | None = None
    release: Release | None = None
    truss: bool = False
    buckling_length: Positive | None = None

    @property
    def title(self) -> str:
        return self.name or f"{self.nodes[0]} to {self.nodes[1]}"


class Link(Entry):
    nodes: tuple[Name, Name]
    release: list[Rotation] = []


class Spring(Entry):
    node: Name
    to: Name | None = None
    ux: Amount = 0.0
    uy: Amount = 0.0
    uz: Amount = 0.0
    rx: Amount = 0.0
    ry: Amount = 0.0
    rz: Amount = 0.0

    @property
    def stiffness(self) -> dict[str, float]:
        return {freedom: value for freedom in FREEDOMS if (value := getattr(self, freedom))}


class Floor(Entry):
    elevation: Number
    nodes: list[Name] | None = Field(None, min_length=1)
    diaphragm: bool = False
    center: tuple[Number, Number] | None = None
    radius: Amount | None = None
    size: tuple[Amount, Amount] | None = None
    mass: Amount = 0.0
    dead: Amount = 0.0
    live: Amount = 0.0
    carried: Share = 1.0
    carried_by: Carrier | None = None


class Load(Entry):
    node: Name | None = None
    member: Name | tuple[Name, Name] | None = None
    force: list[Number] | None = None
    distributed: list[Number] | None = None
    kind: Literal["dead", "live"] | None = None
    range: tuple[Number, Number] | None = None


class Plan(Entry):
    points: dict[str, tuple[Number, Number]]
    columns: dict[str, list[Name]]
    beams: dict[str, list[tuple[Name, Name]]] = {}
    braces: dict[str, list[tuple[Name, Name]]] = {}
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
    release: dict[str, Release] = {}
    depth_direction: dict[str, tuple[Number, Number, Number]] = {}
    base: Support = Field("fixed", validate_default=True)
    diaphragm: bool | None = None
    floor_size: tuple[Positive, Positive] | None = None
    mass: Amount = 0.0
    density: Amount = 0.0
    dead: Amount = 0.0
    live: Amount = 0.0
    cladding: Amount = 0.0
    carried: Share = 1.0
    carried_by: Carrier | None = None


class FrameModel(Entry):
    units: Units | None = None
    subdivisions: Subdivisions | None = None
    end_length: Annotated[Amount, Field(lt=0.5)] | None = None
    gravity: bool = True
    p_delta: bool = False
    masses_weigh: bool | None = None
    shear_deformation: bool = False
    join_nodes: bool | None = None
    ground: Number | None = None
    width: Positive | None = None
    materials: dict[str, Material]
    sections: dict[str, Section]
    tower: Tower | None = None
    nodes: dict[str, Annotated[list[Number], Field(min_length=2, max_length=3)]] = {}
    members: list[Member] = []
    supports: dict[str, Support] = {}
    links: list[Link] = []
    springs: list[Spring] = []
    floors: list[Floor] = []
    masses: dict[str, Amount] = {}
    loads: list[Load] = []

    @property
    def plane(self) -> bool:
        """A plane frame's nodes are [x, z]; a space frame's are [x, y, z]."""
        return len(next(iter(self.nodes.values()))) == 2

    def point(self, node: str) -> tuple[float, float, float]:
        """(x, y, z), in a plane frame too."""
        place = self.nodes[node]
        return (place[0], 0.0, place[1]) if len(place) == 2 else (place[0], place[1], place[2])

    @property
    def grounded(self) -> dict[str, set[str]]:
        """The freedoms of each node that a support holds, or a spring ties to the ground."""
        held: dict[str, set[str]] = {
            node: set(freedoms) for node, freedoms in self.supports.items() if freedoms
        }
        for spring in self.springs:
            if spring.to is None:
                held.setdefault(spring.node, set()).update(spring.stiffness)
        return held

    @property
    def base(self) -> float:
        """The z of the lowest support."""
        return min(self.nodes[node][-1] for node in self.grounded)

    @property
    def grade(self) -> float:
        """The z of the ground, from which heights are measured."""
        return self.base if self.ground is None else self.ground

    @property
    def wind_floors(self) -> list[Floor]:
        """The floors above the ground, lowest first."""
        lowest = -math.inf if self.ground is None else self.ground + TOLERANCE
        return sorted(
            (floor for floor in self.floors if floor.elevation >= lowest), key=lambda floor: floor.elevation
        )
