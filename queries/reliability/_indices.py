"""Each limit state's failure probability, and where it comes from."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from windbook.queries.reliability._outcomes import LimitOutcome
from windbook.solvers.reliability.estimator import (
    CONFIDENCE,
    FailureEstimate,
    estimate,
    reliability_index,
    tally,
)


def index_row(outcome: LimitOutcome, confidence: float = CONFIDENCE) -> dict[str, Any]:
    found = estimate(outcome.study.storms, outcome.failed, confidence)
    beta_low, beta_high = reliability_index(found.high), reliability_index(found.low)
    is_estimate = found.complete and 0.0 < found.pf < 1.0
    bound = beta_low if found.pf == 0.0 else beta_high
    return outcome.names | {
        "pf": found.pf if found.complete else None,
        "pf_se": found.se if is_estimate else None,
        "pf_low": found.low,
        "pf_high": found.high,
        "beta": reliability_index(found.pf) if is_estimate else bound if found.complete else None,
        "beta_low": beta_low,
        "beta_high": beta_high,
        "sector": outcome.study.sectors[found.sector] if found.complete and found.pf else None,
        "failures": int((outcome.failed == 1.0).sum()),
        "samples": int(np.isfinite(outcome.failed).sum()),
        "missing": int(np.isnan(outcome.failed).sum()),
        "note": _note(found, outcome.position),
    }


def _note(found: FailureEstimate, position: float | None) -> str:
    if not found.complete:
        return "a stratum has no answers: only the interval holds"
    if found.pf == 0.0:
        return "no failure seen: pf < pf_high, beta is a lower bound"
    if found.pf == 1.0:
        return "every sample failed: pf > pf_low, beta is an upper bound"
    return "" if position is None else f"element {position:g}"


def sector_rows(outcome: LimitOutcome) -> Iterator[dict[str, Any]]:
    """Sectors do not add up, so a sector's `share` is its probability over the governing one's."""
    study = outcome.study
    cells = tally(study.storms, outcome.failed)
    failures = study.storms.total(outcome.failed == 1.0).sum(axis=1)
    samples = study.storms.total(np.isfinite(outcome.failed)).sum(axis=1)
    for sector, (name, ratio) in enumerate(study.settings.load_ratios.items()):
        pf = float(cells.pf[sector]) if cells.complete else None
        yield outcome.names | {
            "sector": name,
            "load_ratio": ratio,
            "pf": pf,
            "pf_se": float(cells.se[sector]) if pf else None,
            "beta": reliability_index(pf or 0.0),
            "share": pf / cells.pf.max() if pf is not None and cells.pf.any() else None,
            "failures": int(failures[sector]),
            "samples": int(samples[sector]),
        }


def stratum_rows(outcome: LimitOutcome, sector: int | None = None) -> Iterator[dict[str, Any]]:
    """The strata of one sector, by default the governing one, or with no failure the most loaded."""
    storms = outcome.study.storms
    cells = tally(storms, outcome.failed)
    if sector is None:
        ratios = list(outcome.study.settings.load_ratios.values())
        sector = int(np.argmax(cells.pf if cells.pf.any() else ratios))
    failures, samples = storms.total(outcome.failed == 1.0), storms.total(np.isfinite(outcome.failed))
    edges = [*storms.strata.bounds, None]
    for stratum, probability in enumerate(cells.probabilities.tolist()):
        cell = sector, stratum
        pf = probability * float(cells.fraction[cell]) if samples[cell] else None
        yield outcome.names | {
            "sector": outcome.study.sectors[sector],
            "stratum": stratum + 1,
            "speed_from": edges[stratum],
            "speed_to": edges[stratum + 1],
            "probability": probability,
            "samples": int(samples[cell]),
            "failures": int(failures[cell]),
            "pf": pf,
            "pf_se": probability * float(np.sqrt(cells.variance[cell])) if pf else None,
            "share": pf / cells.pf[sector] if pf is not None and cells.pf[sector] else None,
        }
