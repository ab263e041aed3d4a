"""Converts a model file that has a `units` table to SI."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

from windbook.solvers.base.errors import InputError, suggest
from windbook.solvers.frame.model import schema
from windbook.solvers.frame.model.schema import Entry, FrameModel, Units
from windbook.solvers.readers.units import Quantity, si_factor

E = TypeVar("E", bound=Entry)

_POUND, _INCH, _FOOT = si_factor("lbf", "force"), si_factor("in", "length"), si_factor("ft", "length")
_POUND_MASS = 0.45359237
_PRESSURES = {"Pa": 1.0, "kPa": 1e3, "MPa": 1e6, "GPa": 1e9, "kN/m2": 1e3, "N/mm2": 1e6}
_PRESSURES |= {"psi": _POUND / _INCH**2, "ksi": 1e3 * _POUND / _INCH**2}
_PRESSURES |= {"psf": _POUND / _FOOT**2, "ksf": 1e3 * _POUND / _FOOT**2}
_MASSES = {"kg": 1.0, "t": 1e3, "lb": _POUND_MASS, "kip": 1e3 * _POUND_MASS, "slug": _POUND / _FOOT}
_DENSITIES = {"kg/m3": 1.0, "t/m3": 1e3, "pcf": _POUND_MASS / _FOOT**3, "lb/in3": _POUND_MASS / _INCH**3}
CONSISTENT = "consistent"


class _Factors:
    """From the file's units to SI. Masses have no default: tonnes and force s2 / length are both usual."""

    def __init__(self, units: Units) -> None:
        self.units = units
        self.length, self.force = self._basic("length", "length"), self._basic("force", "force")
        self.section = self._basic("section", "length") if units.section else self.length
        self.moment = self.force * self.length
        self.stress = self._derived("stress", _PRESSURES, self.force / self.section**2)
        self.pressure = self._derived("pressure", _PRESSURES, self.force / self.length**2)

    def _basic(self, key: str, quantity: Quantity) -> float:
        unit = getattr(self.units, key)
        try:
            return si_factor(unit, quantity)
        except InputError:
            examples = "m, cm, mm, ft or in" if quantity == "length" else "N, kN, MN, lbf or kip"
            raise InputError(f"units.{key}: {unit!r} is not a unit of {quantity}; use {examples}") from None

    def _derived(self, key: str, known: dict[str, float], consistent: float) -> float:
        unit, choices = getattr(self.units, key) or CONSISTENT, known | {CONSISTENT: consistent}
        if unit not in choices:
            raise InputError(f"units.{key}: {unit!r} is not known; {suggest(unit, choices)}")
        return choices[unit]

    def _stated(self, key: str, known: dict[str, float], consistent: float) -> float:
        if getattr(self.units, key) is None:
            raise InputError(
                f"it gives a {key}, and units does not say in what; set units.{key} to one of {', '.join(known)}, "
                f'or to "{CONSISTENT}" for masses in {self.units.force} s2/{self.units.length}'
            )
        return self._derived(key, known, consistent)

    @cached_property
    def mass(self) -> float:
        return self._stated("mass", _MASSES, self.force / self.length)

    @cached_property
    def density(self) -> float:
        return self._stated("density", _DENSITIES, self.force / self.length**4)


# The factor of each key that has a unit. A list of factors goes along the innermost list.
_RULES: dict[type[Entry], dict[str, Callable[[_Factors], float | list[float]]]] = {
    schema.Material: {"E G fy fc": lambda to: to.stress, "density": lambda to: to.density},
    schema.Section: {
        "depth width flange web diameter wall": lambda to: to.section,
        "A Avy Avz": lambda to: to.section**2,
        "Zz Zy": lambda to: to.section**3,
        "Iz Iy J": lambda to: to.section**4,
        "Np": lambda to: to.force,
        "Mpz Mpy": lambda to: to.moment,
        "fibers": lambda to: [to.section, to.section, to.section**2],
    },
    schema.Member: {"buckling_length": lambda to: to.length},
    schema.Spring: {"ux uy uz": lambda to: to.force / to.length, "rx ry rz": lambda to: to.moment},
    schema.Floor: {
        "elevation center radius size": lambda to: to.length,
        "dead live": lambda to: to.force,
        "mass": lambda to: to.mass,
    },
    schema.Load: {"distributed": lambda to: to.force / to.length},
    schema.Plan: {"points": lambda to: to.length},
    schema.Tier: {"height": lambda to: to.length},
    schema.Tower: {
        "bays_x bays_y floor_size": lambda to: to.length,
        "dead live cladding": lambda to: to.pressure,
        "mass": lambda to: to.mass / to.length**2,
        "density": lambda to: to.density,
    },
    FrameModel: {"ground width nodes": lambda to: to.length, "masses": lambda to: to.mass},
}


def in_si(model: FrameModel) -> FrameModel:
    if model.units is None:
        return model
    plane = (
        model.plane if model.nodes else bool(model.tower and model.tower.bays_x and not model.tower.bays_y)
    )
    return _converted(model, _Factors(model.units), plane)


def _converted(entry: E, to: _Factors, plane: bool) -> E:
    changes = {name: _inside(value, to, plane) for name, value in entry}
    for names, rule in _RULES.get(type(entry), {}).items():
        changes |= {name: _times(changes[name], rule(to)) for name in names.split() if changes[name]}
    if isinstance(entry, schema.Load) and entry.force:
        forces = 2 if plane else 3
        changes["force"] = [
            value * (to.force if k < forces else to.moment) for k, value in enumerate(entry.force)
        ]
    if isinstance(entry, schema.Section) and entry.facets:
        changes["facets"] = [
            [*(value / (to.moment if k else to.force) for k, value in enumerate(row[:-1])), *row[-1:]]
            for row in entry.facets
        ]
    return entry.model_copy(update=changes)


def _inside(value: Any, to: _Factors, plane: bool) -> Any:
    if isinstance(value, Entry):
        return _converted(value, to, plane)
    if isinstance(value, dict):
        return {name: _inside(item, to, plane) for name, item in value.items()}
    return [_inside(item, to, plane) for item in value] if isinstance(value, list) else value


def _times(value: Any, factor: float | list[float]) -> Any:
    if isinstance(value, dict):
        return {name: _times(item, factor) for name, item in value.items()}
    if not isinstance(value, list | tuple):
        return value * factor
    if isinstance(factor, list) and not isinstance(value[0], list | tuple):
        return type(value)(item * each for item, each in zip(value, factor, strict=True))
    return type(value)(_times(item, factor) for item in value)
