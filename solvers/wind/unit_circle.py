"""Points on the unit circle, several times faster than the C library's sine and cosine."""

import math

import numpy as np
from numpy.typing import NDArray

from windbook.solvers.base.jit import kernel

# Taylor coefficients, highest first. Within an eighth of a turn their error is below 2e-15.
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in reversed(range(8)))
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(8)))


@kernel(_nrt=False)
def from_turns(turns: NDArray[np.float64], phasors: NDArray[np.complex128]) -> None:
    """Fill `phasors` with exp(2 pi i turns), for `turns` between 0 and 1."""
    for index in range(len(turns)):
        quarter = 0.5 * math.pi * (turns[index] - 0.5)
        cosine = sine = 0.0
        for term in range(len(_SINE)):
            cosine = cosine * (quarter * quarter) + _COSINE[term]
            sine = sine * (quarter * quarter) + _SINE[term]
        sine *= quarter
        cosine, sine = cosine * cosine - sine * sine, 2.0 * cosine * sine
        phasors[index] = complex(sine * sine - cosine * cosine, -2.0 * cosine * sine)
