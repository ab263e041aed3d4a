"""A stratified campaign's samples, and what DuckDB says of each."""

import json
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from windbook.queries.options import NothingToShowError, Options
from windbook.queries.reliability._options import answered_climate
from windbook.queries.snapshot.connection import Snapshot
from windbook.queries.snapshot.sqltext import identifier
from windbook.solvers.base.arrays import Array
from windbook.solvers.base.errors import log
from windbook.solvers.reliability.estimator import Storms, tally
from windbook.solvers.reliability.limit_states import KEPT_ELASTIC, RESPONSE, LimitState, limit_states
from windbook.solvers.reliability.reweighting import poorly_covered, reweighted
from windbook.tracker.campaign.limit_state_sql import check_expression, enclosed
from windbook.tracker.campaign.reliability_table import read_settings

MEMBERS = """
    (SELECT case_id, sector, stratum, draw, hazard_speed, weight,
            row_number() OVER (ORDER BY sector, stratum, draw) - 1 AS place
     FROM campaign_cases WHERE campaign = $campaign AND "current")"""


class Study:
    """The current revision of one campaign. Every array has one entry for each sample, solved or not."""

    def __init__(self, snapshot: Snapshot, campaign: dict[str, Any]) -> None:
        self.snapshot = snapshot
        self.name: str = campaign["name"]
        self.settings = read_settings(json.loads(campaign["definition"])["reliability"])
        self.allocation = json.loads(campaign["allocation"])
        self.columns = snapshot.columns(campaign["solver"])
        self.curves = snapshot.curves(campaign["solver"])
        self.limit_states = limit_states([*self.columns, *self.curves], self.settings.limit_states)
        self.sectors = list(self.settings.load_ratios)
        self._results = identifier(campaign["solver"].replace("-", "_") + "_results")
        self._read_samples()

    def _read_samples(self) -> None:
        collapsed = "coalesce(r.collapsed::BOOLEAN, false)" if "collapsed" in self.columns else "false"
        found = self._arrays(
            f"""SELECT list_position($sectors, m.sector) - 1 AS sector, m.stratum - 1 AS stratum, m.draw,
                       m.hazard_speed, m.weight, r.case_id IS NOT NULL AS solved,
                       c.status = 'failed' AS crashed, {collapsed} AS collapsed
                FROM {MEMBERS} m JOIN cases c USING (case_id) LEFT JOIN {self._results} r USING (case_id)
                ORDER BY m.place""",
            sectors=self.sectors,
        )
        self.draw, self.speed = found["draw"], found["hazard_speed"]
        self.solved, self.crashed, self.collapsed = found["solved"], found["crashed"], found["collapsed"]
        self.storms = Storms(
            self.settings.speed_strata, len(self.sectors), found["sector"], found["stratum"], found["weight"]
        )

    @property
    def period(self) -> str:
        """The time that the probabilities refer to, such as "50 years"."""
        years = self.storms.strata.climate.years
        return f"{years:g} year{'s' * (years != 1)}"

    def _arrays(self, sql: str, **parameters: Any) -> dict[str, NDArray[Any]]:
        table = self.snapshot.table(sql, {"campaign": self.name, **parameters})
        return {name: table[name].to_numpy() for name in table.column_names}

    def check(self, expression: str, *, condition: bool) -> None:
        check_expression(expression, self.columns.values(), condition=condition)

    def values(self, expression: str) -> Array:
        """NaN where it is null or the sample is not solved. A condition gives 1 or 0."""
        return self._arrays(
            f"""SELECT coalesce(value, 'NaN') AS value FROM {MEMBERS} LEFT JOIN (
                    SELECT case_id, {enclosed(expression)}::DOUBLE AS value FROM {self._results} results
                    WHERE case_id IN (SELECT case_id FROM {MEMBERS})
                ) USING (case_id) ORDER BY place"""
        )["value"]

    def curve(self, name: str, condition: str = "true") -> Iterator[tuple[float, Array]]:
        """Each position at which some sample meets the condition, with the values that do, and NaN elsewhere."""
        found = self._arrays(
            f"""SELECT position, list(place) AS places, list(value) AS values
                FROM series JOIN {MEMBERS} USING (case_id) WHERE name = $name AND {condition}
                GROUP BY position ORDER BY position""",
            name=name,
        )
        for position, places, known in zip(*found.values(), strict=True):
            values = np.full(len(self.draw), np.nan)
            values[places] = known
            yield float(position), values

    def understates(self, expression: str) -> bool:
        """Whether it asks for responses that the analysis kept elastic in samples that yield. Warns if so."""
        return bool(RESPONSE.search(expression)) and self._keeps_yielding_elastic

    @cached_property
    def _keeps_yielding_elastic(self) -> bool:
        if not {"analysis_method", "s_e"} <= set(self.columns):
            return False
        if count := int(np.nansum(self.values(KEPT_ELASTIC)[~self.collapsed])):
            self.warn(
                f"{count:,} samples yield, and this analysis gives them elastic peaks, which can be far too low. So no "
                'probability is given for drifts, displacements or accelerations; use analysis.method = "afna".'
            )
        return bool(count)

    def failing(self, failed: NDArray[Any]) -> Array:
        """An outcome in which a collapse is a failure, and an unsolved sample has no answer."""
        return np.where(self.collapsed, 1.0, np.where(self.solved, failed, np.nan))

    def outcome(self, state: LimitState) -> tuple[Array, float | None]:
        """Each sample's 1, 0 or NaN. For a curve, that at the position most likely to fail, which is returned too."""
        if state.curve is None:
            return self.failing(self.values(state.condition)), None
        candidates = (
            (self.failing(~np.isnan(values)), position)
            for position, values in self.curve(state.curve, state.condition)
        )
        return max(
            candidates,
            key=lambda candidate: tally(self.storms, candidate[0]).pf.max(),
            default=(self.failing(np.zeros(len(self.draw))), None),
        )

    def warn(self, message: str) -> None:
        log.warning("%s: %s", self.name, message)


def stratified_campaigns(snapshot: Snapshot) -> list[dict[str, Any]]:
    return snapshot.rows(
        """SELECT name, solver, definition::VARCHAR AS definition, allocation::VARCHAR AS allocation
           FROM campaigns WHERE json_exists(definition, '$.reliability') ORDER BY name"""
    )


def studies(snapshot: Snapshot, options: Options) -> list[Study]:
    """The chosen stratified campaigns under the climate asked for. Warns of what weakens their answers."""
    found = [Study(snapshot, campaign) for campaign in stratified_campaigns(snapshot)]
    if not found:
        raise NothingToShowError(
            "no campaign has a [reliability] table; try `windbook run reliability-quick`"
        )
    for study in found:
        _report_unsolved(study)
        _reweight(study, options)
    return found


def _report_unsolved(study: Study) -> None:
    crashed = int(study.crashed.sum())
    waiting = int((~study.solved).sum()) - crashed
    if crashed or waiting:
        causes = [f"{waiting:,} have no current result (`windbook run` solves them)"] * bool(waiting)
        causes += [f"{crashed:,} crashed (`windbook status` says why)"] * bool(crashed)
        study.warn(
            f"of {len(study.draw):,} samples, {' and '.join(causes)}. Estimates use the others; "
            "intervals allow for either outcome."
        )


def _reweight(study: Study, options: Options) -> None:
    climate = answered_climate(study.settings, options)
    if climate == study.settings.climate:
        return
    if speeds := poorly_covered(study.storms, study.speed, climate):
        study.warn(
            f"the samples do not cover the changed hazard at {speeds}, so its estimates may be far off. "
            "Put that hazard and period under [reliability] and run the campaign again."
        )
    study.storms = reweighted(study.storms, study.speed, climate)
