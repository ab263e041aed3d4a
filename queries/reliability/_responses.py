"""Exceedance curves of a response, overall and given shakedown."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from windbook.queries.options import NothingToShowError, Option, Options
from windbook.queries.reliability._outcomes import read_for_each
from windbook.queries.reliability._study import Study, studies
from windbook.queries.snapshot.connection import Snapshot
from windbook.solvers.base.arrays import Array
from windbook.solvers.reliability.estimator import conditional, tally

METRIC = Option(
    "metric", "A metric, or an SQL expression of metrics; by default peaks and residuals", repeated=True
)
USUAL = re.compile(r"(peak|residual)(_roof|_drift|_acc|_edge_acc)?_[xy]")
ELASTIC = "s_e < 1 IS NOT TRUE"


@dataclass(frozen=True, eq=False)
class ResponseSamples:
    """One response of every sample: infinite after a collapse, NaN if unknown. `given` is 1, 0 or NaN."""

    name: str
    values: Array
    given: Array


@dataclass(frozen=True, eq=False)
class Response:
    study: Study
    metric: str
    curves: list[ResponseSamples]

    @property
    def unit(self) -> str:
        return self.study.columns[self.metric].unit if self.metric in self.study.columns else ""

    @property
    def meaning(self) -> str:
        return self.study.columns[self.metric].meaning if self.metric in self.study.columns else self.metric

    @property
    def finite(self) -> Array:
        values = np.concatenate([curve.values for curve in self.curves])
        return values[np.isfinite(values)]

    def thresholds(self, count: int) -> Array:
        """From small responses to the largest, evenly on a logarithmic scale unless some are negative."""
        values = self.finite
        if values.min() < 0.0 or values.max() == 0.0:
            spaced = np.linspace(values.min(), values.max(), count)
        else:
            spaced = np.geomspace(
                max(np.quantile(values[values > 0.0], 0.05), 1e-3 * values.max()), values.max(), count
            )
        return np.unique([float(f"{value:.3g}") for value in spaced])

    def exceedance(
        self, curve: ResponseSamples, thresholds: Sequence[float] | Array
    ) -> Iterator[tuple[float, float, int]]:
        """The probability of reaching each threshold, its standard error, and the governing sector."""
        for threshold in thresholds:
            reached = np.where(np.isnan(curve.values), np.nan, curve.values >= threshold)
            probability, se = conditional(self.study.storms, reached, curve.given)
            sector = int(np.argmax(probability))
            yield min(float(probability[sector]), 1.0), float(se[sector]), sector


def responses(snapshot: Snapshot, options: Options) -> list[Response]:
    found = studies(snapshot, options)
    asked = read_for_each(found, options["metric"], _checked)
    listed = [
        response
        for study in found
        for metric in asked.get(study, filter(USUAL.fullmatch, study.columns))
        if (response := Response(study, metric, _curves(study, metric))).curves
        and response.finite.size
        and (asked or response.finite.any())
    ]
    if not listed:
        raise NothingToShowError("no response is known in every stratum; run the campaign, or give --metric")
    return listed


def _checked(study: Study, metric: str) -> str:
    study.check(metric, condition=False)
    return metric


def _curves(study: Study, metric: str) -> list[ResponseSamples]:
    def response(expression: str) -> Array:
        return np.where(study.collapsed, np.inf, study.values(expression))

    if study.understates(metric):
        return []
    overall = response(metric)
    known = ~np.isnan(overall)
    if not tally(study.storms, np.where(known, 0.0, np.nan)).complete:
        return []
    if undefined := int((study.solved & ~known).sum()):
        study.warn(f"{metric} is null for {undefined:,} solved samples, which its curves leave out.")
    curves = [ResponseSamples("overall", overall, np.ones(len(overall)))]
    if {"s_e", "s_p"} <= set(study.columns) and np.isfinite(study.values("s_p")).any():
        shakes_down = np.where(study.collapsed, 0.0, study.values(f"{ELASTIC} OR s_p >= 1"))
        beside = f"strain_{metric}" in study.columns and np.isfinite(study.values(f"strain_{metric}")).any()
        curves.append(ResponseSamples("given shakedown", overall, shakes_down))
        if beside:
            values = response(f"CASE WHEN {ELASTIC} THEN {metric} ELSE strain_{metric} END")
            if lost := int((np.isnan(values) & (shakes_down == 1.0)).sum()):
                study.warn(f"the strain-driven scheme has no answer for {lost:,} samples that shake down.")
            curves.append(ResponseSamples("given shakedown, strain-driven", values, shakes_down))
    return curves
