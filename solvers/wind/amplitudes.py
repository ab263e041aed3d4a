"""How each harmonic of a random load is drawn: with a fixed amplitude, or a Gaussian load's.

With fixed amplitudes every storm has the same energy at every frequency. Means then need fewer samples,
but storms differ too little, and large peaks are too rare. Multiplying each unit phasor by sqrt(-ln u),
with u uniform, makes its real and imaginary parts independent normals, and the load exactly Gaussian.
"""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np

from windbook.solvers.base import random
from windbook.solvers.base.arrays import Array, Complex
from windbook.solvers.base.notices import Notice, NoticeKind
from windbook.solvers.base.tables import key

Amplitudes = Literal["fixed", "gaussian"]

FIXED_AMPLITUDES = NoticeKind(
    "fixed-amplitudes",
    "A reliability campaign draws storms whose harmonics have fixed amplitudes. Such storms differ less than "
    "Gaussian ones, so large peaks are too rare and probabilities of failure are too low.",
    'Set `load.amplitudes = "gaussian"`.',
)


def amplitudes_key() -> Any:
    return key(
        "Amplitudes of the harmonics: fixed ones give precise means, and gaussian ones the right tails",
        default="fixed",
    )


def rayleigh(seed: int, stream: str, sample: int, count: int) -> Array:
    """The factors, of mean square 1, that make the phasors of `stream` Gaussian."""
    return np.sqrt(-np.log(random.uniforms(seed, f"{stream}/amplitude", sample, count)))


def phasors(amplitudes: Amplitudes, seed: int, stream: str, sample: int, count: int) -> Complex:
    """The first `count` phasors of a stream, of mean square 1. Both choices have the same phases."""
    from windbook.solvers.wind.unit_circle import from_turns  # This loads the compiler.

    drawn = np.empty(count, dtype=complex)
    from_turns(random.uniforms(seed, stream, sample, count), drawn)
    if amplitudes == "gaussian":
        drawn *= rayleigh(seed, stream, sample, count)
    return drawn


def review_amplitudes(load: object, reliability: bool) -> Iterator[Notice]:
    if reliability and getattr(load, "amplitudes", None) == "fixed":
        yield FIXED_AMPLITUDES(
            "these storms have fixed amplitudes, which makes large peaks too rare and probabilities too low; "
            'set load.amplitudes = "gaussian"'
        )
