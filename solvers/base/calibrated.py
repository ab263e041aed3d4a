"""Standard errors under a load whose size was solved for on the first Nc of its own random histories.

Those histories err, so the load's gains do, and more samples never remove that error. To first order, the
mean of a metric m over N samples behaves as

    mean_N(m) + sum over gains of dE[m]/d(log gain) * e,    e = -(mean_Nc(s) - target) / (dE[s]/d(log gain))

where s is the response that the gain was solved for. Each sample's share of e is added to its m. That
gives pseudo-values with the mean of m, whose scatter gives its whole error, alone or in a pair of cases.
The derivatives come from a probe: the first few samples, run again with a gain that is `PROBE_STEP` lower.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from windbook.solvers.base.arrays import Array

PROBE_STEP = 0.02
PROBE_GAIN = math.exp(-PROBE_STEP)
PROBED_SAMPLES = (16, 64)


def calibrating_on_all(data: Any) -> Any:
    """A case's raw `data`, with `calibration_samples = "all"` replaced by its filled `sampling.samples`."""
    load = data.get("load") if isinstance(data, Mapping) else None
    if not isinstance(load, Mapping) or load.get("calibration_samples") != "all":
        return data
    samples = data["sampling"].get("samples") if isinstance(data["sampling"], Mapping) else None
    # A bad number of samples is reported under its own key.
    usable = isinstance(samples, int | float) and samples >= 1
    return {**data, "load": {**load, "calibration_samples": samples if usable else 1}}


def probed_samples(samples: int, calibration_samples: int) -> int:
    fewest, most = PROBED_SAMPLES
    return min(samples, calibration_samples, most, fewest * max(1, samples // (4 * fewest)))


def sensitivity(values: Array, probed: Array) -> Array:
    """dE[value]/d(log gain), from the samples along the last axis that both runs define."""
    change = (values[..., : probed.shape[-1]] - probed) / PROBE_STEP
    defined = np.isfinite(change)
    return np.where(defined, change, 0.0).sum(axis=-1) / np.maximum(defined.sum(axis=-1), 1)


def gain_errors(responses: Array, slope: float, samples: int, tolerance: float = 0.0) -> Array:
    """Each of `samples`' share in the error of a log gain, from the calibration's `responses` and their slope.

    Histories that only the calibration used are dealt out among the samples. `tolerance` is the relative miss
    that the search accepts, which is added as a scatter of its own. One history tells no error, and gives NaN.
    """
    count, mean = len(responses), responses.mean()
    if count < 2:
        return np.full(samples, np.nan)
    shares = np.bincount(np.arange(count) % samples, responses - mean, samples) * (samples / count)
    if count < samples:  # The scatter is judged with the degrees of freedom of all the samples.
        shares *= math.sqrt(count / (count - 1) * (samples - 1) / samples)
    shares += tolerance * mean * math.sqrt(samples / 3) * (-1.0) ** np.arange(samples)
    return (shares.mean() - shares) / slope


def pseudo_values(
    samples: Mapping[str, Array], probes: Sequence[Mapping[str, Array]], errors: Sequence[Array]
) -> dict[str, Array]:
    """`probes` holds the samples under each lowered gain, and `errors` that gain's `gain_errors`."""
    names = list(samples)
    values = np.array([samples[name] for name in names])
    pseudo = values.copy()
    for probe, error in zip(probes, errors, strict=True):
        pseudo += np.outer(sensitivity(values, np.array([probe[name] for name in names])), error)
    return dict(zip(names, pseudo, strict=True))
