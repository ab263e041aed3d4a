"""Checks a solver's result against its declared metrics, and reduces its samples to means and errors."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from windbook.solvers.base.arrays import Array
from windbook.solvers.base.protocol import Metric, Result

PSEUDO = "#pseudo"
"""Ends the name under which a metric's pseudo-values are kept beside its samples."""


class UnusableResultError(Exception):
    """The case fails, with this as its cause."""


@dataclass(frozen=True)
class Reduced:
    metrics: dict[str, Any]
    samples: dict[str, Array]
    series: dict[str, tuple[Array, Array]]


class Reducer:
    def __init__(self, metrics: Sequence[Metric], curves: Sequence[Metric]) -> None:
        self.metrics = {metric.name: metric for metric in metrics}
        self.sampled = {metric.name for metric in metrics if metric.sampled}
        self.curves = {curve.name for curve in curves}

    def reduce(self, result: Result) -> Reduced:
        if not isinstance(result, Result):
            raise UnusableResultError(
                f"the solver returned a {type(result).__name__}, not a Result or a Failure"
            )
        for kind, given, declared in (
            ("metric", result.metrics, self.metrics.keys()),
            ("sampled metric", result.samples, self.sampled),
            ("curve", result.series, self.curves),
        ):
            if undeclared := given.keys() - declared:
                raise UnusableResultError(f"the solver returned the undeclared {kind} {min(undeclared)}")
        samples, values = self._reduce_samples(result.samples)
        if result.pseudo_values:
            pseudo = _pseudo_values(result.pseudo_values, samples)
            values |= _errors(list(result.pseudo_values), pseudo)
            samples |= {name + PSEUDO: row for name, row in zip(result.pseudo_values, pseudo, strict=True)}
        values.update(result.metrics)
        stored = {}
        for name, metric in self.metrics.items():
            if (value := _stored_value(metric, values.get(name))) is not None:
                stored[name] = value
                if metric.sampled and math.isfinite(error := values.get(f"{name}_se", math.nan)):
                    stored[f"{name}_se"] = error
        return Reduced(stored, samples, {name: _curve(name, *curve) for name, curve in result.series.items()})

    def _reduce_samples(self, samples: Mapping[str, Any]) -> tuple[dict[str, Array], dict[str, Any]]:
        if not samples:
            return {}, {}
        arrays = [np.asarray(values, dtype=np.float64) for values in samples.values()]
        if any(array.ndim != 1 or not array.size or array.shape != arrays[0].shape for array in arrays):
            raise UnusableResultError("the solver's sampled metrics are not equally long, non-empty lists")
        matrix = np.stack(arrays)
        for row, sample in zip(*np.nonzero(~np.isfinite(matrix)), strict=True):
            name = list(samples)[row]
            if np.isinf(matrix[row, sample]) or not self.metrics[name].optional:
                raise UnusableResultError(f"{name} is not finite in sample {sample}; the analysis diverged")
        with np.errstate(all="ignore"):
            values = dict(zip(samples, matrix.mean(axis=1).tolist(), strict=True))
        return dict(zip(samples, matrix, strict=True)), values | _errors(list(samples), matrix)


def _errors(names: list[str], matrix: Array) -> dict[str, float]:
    count = matrix.shape[1]
    if count < 2:
        return {}
    with np.errstate(all="ignore"):
        errors = matrix.std(axis=1, ddof=1) / math.sqrt(count)
    return {f"{name}_se": error for name, error in zip(names, errors.tolist(), strict=True)}


def _pseudo_values(given: Mapping[str, Any], samples: Mapping[str, Array]) -> Array:
    for name, values in given.items():
        if name not in samples or np.shape(values) != samples[name].shape:
            raise UnusableResultError(
                f"the solver's pseudo-values of {name} are not one for each of its samples"
            )
    return np.array(list(given.values()), dtype=np.float64)


def _stored_value(metric: Metric, value: Any) -> Any:
    undefined = value is None or math.isnan(value)
    if undefined and metric.optional:
        return None
    if value is None:
        raise UnusableResultError(f"the solver returned no {metric.name}")
    if not math.isfinite(value):
        raise UnusableResultError(f"{metric.name} is not finite; the analysis diverged")
    return float(value) if metric.sampled else metric.dtype(value)


def _curve(name: str, positions: Any, values: Any) -> tuple[Array, Array]:
    positions, values = np.asarray(positions, dtype=np.float64), np.asarray(values, dtype=np.float64)
    if positions.ndim != 1 or positions.shape != values.shape:
        raise UnusableResultError(f"the curve {name} does not have one value for each position")
    if np.isinf(values).any() or not np.isfinite(positions).all():
        raise UnusableResultError(f"the curve {name} is not finite; the analysis diverged")
    return positions, values
