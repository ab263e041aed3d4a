"""The largest elastic demand on every facet, over a storm or over a static load domain.

A storm is scanned in short stretches. The ranges of a section's deformations bound all its facets
cheaply, so only those that could set a record are evaluated, and only near their crests are they
evaluated between time steps.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from windbook.solvers.base.arrays import Floats, Integers
from windbook.solvers.base.heartbeat import silent
from windbook.solvers.base.jit import kernel
from windbook.solvers.frame.analyses.elastic import Storm
from windbook.solvers.frame.analyses.flat_arrays import Sections, section_tables
from windbook.solvers.frame.analyses.yielding import at_station
from windbook.solvers.frame.structure.assembly import Frame
from windbook.solvers.frame.structure.elements import AXIAL, DEFORMATIONS
from windbook.solvers.frame.structure.struts import struts

STRETCH = 127


@dataclass(frozen=True)
class Envelope:
    """The `demand` on each facet, the `highest` and `lowest` reading of each sensor, and each strut's `shortening`."""

    demand: Floats
    highest: Floats
    lowest: Floats
    shortening: Floats

    @property
    def peaks(self) -> Floats:
        return np.maximum(self.highest, -self.lowest)


def _watched(frame: Frame) -> sparse.csr_array:
    """The sensors, then each strut's axial strain."""
    strains = frame.mesh.deformation[DEFORMATIONS * struts(frame).elements + AXIAL]
    return sparse.vstack([frame.mesh.sensors, strains], format="csr")


def _envelope(frame: Frame, demand: Floats, highest: Floats, lowest: Floats) -> Envelope:
    sensors = frame.mesh.sensors.shape[0]
    return Envelope(demand, highest[:sensors], lowest[:sensors], -lowest[sensors:])


def domain_loads(frame: Frame, factor: float) -> tuple[Floats, Floats, Floats]:
    """A row for each variable load: its displacements, its demands on the facets, and its two extreme multiples."""
    mesh = frame.mesh
    displacements = frame.solve(mesh.variable_loads.T).T
    demands = [
        frame.on_facets((mesh.deformation @ displacement).reshape(-1, DEFORMATIONS))
        + frame.spans_on_facets(spans)
        for displacement, spans in zip(displacements, mesh.variable_spans, strict=True)
    ]
    return (
        displacements,
        np.array(demands),
        factor * np.array([load.range for load in mesh.model.loads if load.range]),
    )


def domain_envelope(frame: Frame, factor: float) -> Envelope:
    watched = _watched(frame)
    demand, (highest, lowest) = np.zeros(len(frame.limits)), np.zeros((2, watched.shape[0]))
    for displacement, own, ends in zip(*domain_loads(frame, factor), strict=True):
        demand += np.outer(ends, own).max(axis=0)
        gauges = np.outer(ends, watched @ displacement)
        highest, lowest = highest + gauges.max(axis=0), lowest + gauges.min(axis=0)
    return _envelope(frame, demand, highest, lowest)


def storm_envelope(storm: Storm, complete: bool = True, report: Callable[[str], None] = silent) -> Envelope:
    """At every substep, and with the unloaded state included.

    Unless `complete`, demands are right only as far as s_e needs: the governing one, and the
    governing one of each element that yields. The others may be too low.
    """
    frame, modes = storm.frame, len(storm.frame.modes.omega)
    rows, slots = frame.mesh.live_rows
    influence = np.vstack([rows @ storm.basis, _watched(frame) @ storm.basis])
    modal, sections = influence[:, :modes].copy(), section_tables(frame)
    demand, extremes = np.zeros(len(frame.limits)), np.zeros((2, len(influence) - rows.shape[0]))
    starts = storm.step_starts
    # With no span load, elastic forces are linear along an element, so its outer sections yield first.
    level, stride = 0.0, 1 if complete or frame.mesh.weights.spans.any() else len(sections.stations) - 1
    for first in range(0, starts.shape[2], STRETCH):
        report(f"the elastic response has reached {first * storm.step:.0f} s")
        values = influence @ storm.coordinates[:, first : first + STRETCH + 1]
        bulges = storm.bulges @ starts[:, :, first : first + STRETCH]
        largest = abs(bulges).max(axis=(1, 2), initial=0.0)
        level = _scan(sections, slots, values, modal, bulges, largest, level, complete, stride, demand)
        _scan_gauges(values[rows.shape[0] :], modal[rows.shape[0] :], bulges, largest, extremes)
    return _envelope(frame, demand, extremes[0], -extremes[1])


@kernel(fastmath=True)
def _scan(
    sections: Sections,
    slots: Integers,
    values: Floats,
    modal: Floats,
    bulges: Floats,
    largest: Floats,
    level: float,
    complete: bool,
    stride: int,
    demand: Floats,
) -> float:
    """Raises `demand`. Skips whatever is below `level` times its limit, and returns the new level."""
    middle, half = np.empty(DEFORMATIONS), np.empty(DEFORMATIONS)
    history, weights = np.empty(values.shape[1]), np.empty(len(largest))
    for e in range(len(slots)):
        law = sections.law[e]
        gradient, facets = sections.gradient[law], sections.facets[law]
        for c in range(DEFORMATIONS):
            low, high = _range(values[slots[e, c]])
            middle[c], half[c] = (high + low) / 2, (high - low) / 2
            for i in range(len(largest)):
                half[c] += abs(modal[slots[e, c], i]) * largest[i]
        for k in range(0, len(sections.stations), stride):
            r, first = sections.stations[k], sections.first_facet[e] + k * facets
            (m0, m1, m2), (h0, h1, h2) = at_station(middle, 0, r), at_station(half, 0, r)
            for f in range(facets):
                n, my, mz = gradient[0, f], gradient[1, f], gradient[2, f]
                record = max(demand[first + f], level * sections.limits[first + f])
                if n * m0 + my * m1 + mz * m2 + abs(n) * h0 + abs(my) * h1 + abs(mz) * h2 <= record:
                    continue
                shares = (n, (1 - r) * my, r * my, (1 - r) * mz, r * mz)
                _blend(values, slots[e], shares, history)
                _blend(modal, slots[e], shares, weights)
                crest = _crest(history, weights, bulges, largest, record)
                if crest > record:
                    demand[first + f] = crest
                    level = 0.0 if complete else min(crest / sections.limits[first + f], 1.0)
    return level


@kernel(fastmath=True)
def _scan_gauges(values: Floats, modal: Floats, bulges: Floats, largest: Floats, extremes: Floats) -> None:
    for g in range(len(values)):
        extremes[0, g] = _crest(values[g], modal[g], bulges, largest, extremes[0, g])
        extremes[1, g] = _crest(-values[g], -modal[g], bulges, largest, extremes[1, g])


@kernel(_nrt=False, fastmath=True)
def _range(values: Floats) -> tuple[float, float]:
    low = high = values[0]
    for t in range(len(values)):
        low, high = min(low, values[t]), max(high, values[t])
    return low, high


@kernel(_nrt=False, fastmath=True)
def _blend(rows: Floats, slots: Integers, shares: tuple[float, ...], blend: Floats) -> None:
    a, b, c, d, e = rows[slots[0]], rows[slots[1]], rows[slots[2]], rows[slots[3]], rows[slots[4]]
    for t in range(len(blend)):
        blend[t] = (
            shares[0] * a[t] + shares[1] * b[t] + shares[2] * c[t] + shares[3] * d[t] + shares[4] * e[t]
        )


@kernel(_nrt=False, fastmath=True)
def _crest(history: Floats, weights: Floats, bulges: Floats, largest: Floats, record: float) -> float:
    """The larger of `record` and the history's top, with the modes' bulges between its steps."""
    top, reach = _range(history)[1], 0.0
    for i in range(len(weights)):
        reach += abs(weights[i]) * largest[i]
    if top + reach <= record:
        return record
    record = max(record, top)
    for t in range(len(history) - 1):
        if max(history[t], history[t + 1]) + reach > record:
            for j in range(bulges.shape[1]):
                value = history[t] + (history[t + 1] - history[t]) * (j + 1) / (bulges.shape[1] + 1)
                for i in range(len(weights)):
                    value += weights[i] * bulges[i, j, t]
                record = max(record, value)
    return record
