"""Powers of vectors, since the C library's pow takes one number at a time."""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload

from windbook.solvers.base.jit import kernel
from windbook.solvers.hysteretic.kernels.lanes import (
    INLINE,
    Lanes,
    binary_exponent,
    larger,
    nearest_whole,
    smaller,
    sqrt,
    two_to_the,
)

Exponent = float | tuple[bool, ...]
MAX_UNROLLED_HALVES = 40


def _fitted(function: Any, low: float, high: float, degree: int) -> tuple[float, ...]:
    series = np.polynomial.Chebyshev.interpolate(function, degree, (low, high))
    return tuple(float(f"{value:.14g}") for value in series.convert(kind=np.polynomial.Polynomial).coef)


_LOG = _fitted(lambda t: 2 * np.arctanh(np.sqrt(t)) / np.sqrt(t) / math.log(2), 0, 0.02944, 5)
_EXP = _fitted(np.exp2, -0.5, 0.5, 8)


def exponent(value: float) -> Exponent:
    """The form in which `power` takes an exponent.

    A small multiple of 1/2 becomes a tuple with one item for each half. A tuple's length is part of
    its numba type, so the kernel is compiled with a fixed chain of multiplications.
    """
    halves = 2.0 * value
    return (True,) * int(halves) if halves.is_integer() and 0 <= halves <= MAX_UNROLLED_HALVES else value


def power(base: Lanes, exponent: Exponent) -> Lanes:
    """base^exponent for base >= 0, in a kernel."""


@overload(power, strict=False, jit_options={"forceinline": True})
def _power(base: Any, exponent: Any) -> Any:
    if isinstance(exponent, types.Float):
        return lambda base, exponent: _real_power(base, exponent)
    halves = len(exponent)
    if halves == 0:
        return lambda base, exponent: 1.0
    if halves == 1:
        return lambda base, exponent: sqrt(base)
    if halves == 2:
        return lambda base, exponent: base
    if halves % 4 == 0:
        half = (True,) * (halves // 2)
        return lambda base, exponent: power(base * base, half)
    if halves % 2:
        rest = (True,) * (halves - 1)
        return lambda base, exponent: power(base, rest) * sqrt(base)
    rest = (True,) * (halves - 2)
    return lambda base, exponent: power(base, rest) * base


@kernel(**INLINE)
def _real_power(base: Lanes, exponent: float) -> Lanes:
    """2^(exponent log2 base) by two polynomials, to about 1e-11. A base of 0 counts as 2^-1023."""
    scale = binary_exponent(base * math.sqrt(2.0))
    unit = two_to_the(larger(scale, -1022.0))
    s = (base - unit) / (base + unit)
    t = s * s
    t2 = t * t
    series = (_LOG[0] + _LOG[1] * t) + t2 * ((_LOG[2] + _LOG[3] * t) + t2 * (_LOG[4] + _LOG[5] * t))
    log = smaller(1023.0, larger(-1023.0, exponent * scale + (exponent * s) * series))
    whole = nearest_whole(log)
    f = log - whole
    f2 = f * f
    low = (_EXP[0] + _EXP[1] * f) + f2 * (_EXP[2] + _EXP[3] * f)
    high = (_EXP[4] + _EXP[5] * f) + f2 * ((_EXP[6] + _EXP[7] * f) + f2 * _EXP[8])
    return (low + (f2 * f2) * high) * two_to_the(whole)
