"""Columns in words: `peak_acc_x` is "Peak crosswind acceleration (m/s²)" where the wind blows along y.

The words come from a column's name, so that they serve anyone's solver.
"""

import math
import re
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, Self

from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.snapshot.sqltext import results_view
from windbook.tracker.catalogue.columns import Column
from windbook.tracker.catalogue.file_names import with_file_names
from windbook.tracker.numbers import as_setting, pretty_unit

# Names, without _x or _y, that do not say enough. An axis stands at the {}.
_PHRASES = {
    "": "{} displacement",
    "peak": "peak {} displacement",
    "mean": "mean {} displacement",
    "std": "STD of {} displacement",
    "background": "{} background STD",
    "background_with_mean": "{} background STD with the mean",
    "resonant": "{} resonant STD",
    "peak_factor": "{} peak factor",
    "energy": "{} dissipated energy",
    "final_mean": "{} mean at the end",
    "steady_mean": "{} steady mean",
    "force": "{} force",
    "reduction": "reduction of {} displacement",
    "reduction_acc": "reduction of {} acceleration",
    "z": "{} hysteretic displacement",
    "correlation_disp": "correlation of the displacements",
    "correlation_acc": "correlation of the accelerations",
    "r_yx": "response ratio",
    "s_e": "first-yield multiplier",
    "s_p": "shakedown multiplier",
    "s_c": "collapse multiplier",
    "load_speed": "wind speed",
    "load_direction": "wind direction",
    "load_speed_factor": "speed factor",
    "load_interval": "recurrence interval",
    "load_yield_level": "target yield level",
    "load_r_yx": "target response ratio",
    "load_mean": "mean load",
    "load_target_acceleration": "target acceleration",
    "building_damping": "{} damping ratio",
    "building_omega": "{} circular frequency",
    "building_preset": "building",
    "hysteresis_preset": "hysteresis model",
    "hysteresis_yield": "{} yield displacement",
    "hysteresis_alpha": "{} post-yield stiffness ratio",
    "model_a_delta": "A-Delta effect",
    "building_mean_moment": "mean base-moment coefficient",
    "building_strouhal": "Strouhal number",
    "load_air_density": "air density",
    "sampling_discard": "discarded start",
    "code": "code version",
}
_ANSWER_PHRASES = {"pf": "failure probability", "beta": "reliability index", "case_id": "case id"}
_SPELLED = {
    "std": "STD of",
    "rms": "RMS",
    "acc": "acceleration",
    "vel": "velocity",
    "disp": "displacement",
    "theta": "rotation",
    "dt": "time step",
    "tmd": "TMD",
}
_STATISTICS = ("peak", "mean", "residual", "STD of")
_SILENT_TABLES = ("building", "parameters", "model", "sampling", "analysis", "hysteresis")
_NOUNS = {"load_spectrum": "spectrum", "load_kind": "load", "code": "code"}
_NAME_LIKE = re.compile(r"(?!An? )[\w -]{3,40}")
_WIND_KEYS = ("load_kind", "load_model", "load_direction")


@dataclass(frozen=True)
class Words:
    """`axes` gives x and y their names in the wind. It is empty unless every case agrees on them.

    `phrases` are words for some columns, in place of those that their names give.
    """

    columns: Mapping[str, Column] = field(default_factory=dict)
    axes: Mapping[str, str] = field(default_factory=dict)
    files: Mapping[str, str] = field(default_factory=dict)
    phrases: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, snapshot: Snapshot, solver: str | None = None) -> Self:
        """For the results of one solver, or of all."""
        columns = snapshot.columns(solver)
        keys = ", ".join(name if name in columns else f"NULL AS {name}" for name in _WIND_KEYS)
        found = snapshot.rows(f"SELECT DISTINCT {keys} FROM {results_view(solver)} LIMIT 1000")
        return cls(columns, _agreed(tuple(row.values()) for row in found), snapshot.file_names)

    @classmethod
    def of_case(cls, case: Any) -> Self:
        load = getattr(case, "load", None)
        wind = tuple(getattr(load, name.removeprefix("load_"), None) for name in _WIND_KEYS)
        return cls(axes=_agreed([wind]))

    def name(self, column: str) -> str:
        return capitalized(self.phrase(column))

    def unit(self, column: str) -> str:
        return self.columns[column].unit if column in self.columns else ""

    def label(self, column: str, unit: str | None = None) -> str:
        """The name with its unit, or with another."""
        return with_unit(self.name(column), self.unit(column) if unit is None else unit)

    def along(self, axis: str, quantity: str) -> str:
        """Such as "Crosswind restoring force", or else "Restoring force in x"."""
        return capitalized(self._placed(f"{{}} {quantity}", axis))

    def describe(self, values: Mapping[str, Any]) -> str:
        """Such as "wind speed = 80 m/s, biaxial": numbers get their names, and words stand alone."""
        if values.get("hysteresis_law") == "elastic":
            values = {name: value for name, value in values.items() if name != "hysteresis_coupling"}
        return ", ".join(filter(None, (self._setting(name, value) for name, value in values.items())))

    def _setting(self, column: str, value: Any) -> str:
        value = value.item() if hasattr(value, "item") else value
        if isinstance(value, str):
            text = with_file_names(value, self.files)
            text = textwrap.shorten(text, 60, placeholder="…") if " " in text else text[:60]
            if text.startswith("[") or re.fullmatch(r"[-+.\deE]+", text):
                return f"{self.phrase(column)} = {text}"
            return f"{text} {_NOUNS[column]}" if column in _NOUNS else text
        if isinstance(value, bool):
            return f"{'with' if value else 'no'} {self.phrase(column)}"
        if not isinstance(value, Real) or math.isnan(value):
            return ""
        unit = self.unit(column)
        number = as_setting(value)
        return (
            f"{self.phrase(column)} = {number}" + ("°" if unit == "deg" else f" {pretty_unit(unit)}").rstrip()
        )

    def phrase(self, column: str) -> str:
        """The name as it stands within a sentence."""
        if column in self.phrases:
            return self.phrases[column]
        stem, axis = re.fullmatch(r"(.*?)(?:(?:^|_)([xy]))?", column, re.DOTALL).groups("")  # type: ignore[union-attr]
        about = self.columns.get(column)
        if about is None and column in _ANSWER_PHRASES:
            return _ANSWER_PHRASES[column]
        is_ours = not (about and about.inferred and about.role != "parameter")
        if is_ours and stem in _PHRASES and (axis or not _PHRASES[stem].endswith("{} displacement")):
            return self._placed(_PHRASES[stem], axis)
        if about and about.inferred and about.unit:  # A table's heading may end in its unit, as in height_m.
            stem = re.sub(
                rf"(?i)(?<=.)_{'_?(per_)?'.join(re.findall('[A-Za-z0-9]+', about.unit))}$", "", stem
            )
        table, _, key = stem.partition("_")
        if table in _SILENT_TABLES and (about is None or about.path):
            stem, axis = (key, axis) if key else (axis or table, "")
        stem = stem.replace("theta_dot", "rotational velocity").replace("p_delta", "P-Delta")
        stem = re.sub("^strain_(?=peak|residual)", "strain-driven_", stem)
        words = [_SPELLED.get(word, word) for word in stem.split("_") if word]
        if len(stem) <= 2 and stem not in _SPELLED and about and _NAME_LIKE.fullmatch(about.meaning):
            return about.meaning[0].lower() + about.meaning[1:]
        if words[-1:] == ["roof"] and about and about.unit == "m":
            words.append("displacement")
        if words[-1:] == [_SPELLED["std"]]:
            words[-1] = "STD"
        place = 1 if len(words) > 1 and words[0] in _STATISTICS else 0
        if "moment" in words and axis:  # It may be about the axis, or from forces along it.
            return " ".join([*words, *["about"] * bool(about and f"about {axis}" in about.meaning), axis])
        return self._placed(" ".join([*words[:place], "{}", *words[place:]]), axis)

    def _placed(self, phrase: str, axis: str) -> str:
        named = " ".join(phrase.replace("{}", self.axes.get(axis, "")).split())
        return f"{named} in {axis}" if axis and axis not in self.axes else named


def capitalized(phrase: str) -> str:
    """A lone symbol keeps its case."""
    return phrase[:1].upper() + phrase[1:] if len(phrase) > 2 else phrase


def with_unit(quantity: str, unit: str = "") -> str:
    """An axis label: `with_unit("Acceleration", "m/s2")` is "Acceleration (m/s²)"."""
    return f"{quantity} ({pretty_unit(unit)})" if unit else quantity


def _agreed(winds: Iterable[tuple[Any, ...]]) -> dict[str, str]:
    along = {_alongwind_axis(*wind) for wind in winds}
    if along not in ({"x"}, {"y"}):
        return {}
    return {axis: "alongwind" if axis in along else "crosswind" for axis in "xy"}


def _alongwind_axis(kind: Any, model: Any, direction: Any) -> str | None:
    """Unknown for a record or a tunnel model, whose angles are the test's own."""
    if kind in ("wind", "target"):
        return "y"
    if kind == "pod" and model is None and isinstance(direction, int | float):
        return {0.0: "y", 90.0: "x"}.get(direction % 180)
    return None
