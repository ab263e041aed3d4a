"""An inverse real Fourier transform of a whole pack of samples at once, in the layout that the spline reads.

A real sequence of length 2 M is the interleaved real and imaginary parts of a complex one of length M. That
is transformed by Stockham's algorithm, which needs no reordering. A complex value takes two rows.
"""

from functools import lru_cache

import numpy as np

from windbook.solvers.base.arrays import Complex, Integers
from windbook.solvers.base.jit import kernel
from windbook.solvers.hysteretic.kernels.lanes import Rows, put, row


@lru_cache(maxsize=4)
def plan(length: int) -> tuple[Complex, Integers]:
    """The roots of unity and the radices for an even `length` with no prime factor above 5."""
    radices, rest = [], length // 2
    for radix in (4, 2, 3, 5):
        while rest % radix == 0:
            radices.append(radix)
            rest //= radix
    return np.exp(2j * np.pi * np.arange(length) / length), np.array(radices)


@kernel(_nrt=False)
def synthesize(
    lines: Complex, roots: Complex, radices: Integers, work: Rows, values: Rows, pack: int
) -> None:
    """Fill one pack of `values` (length, packs) with twice the real part of sum_k c_k exp(2 pi i k n / length).

    `lines` (2, WIDTH, harmonics) holds the c_k from k = 1 to at most length / 4. `work` is (2, length) rows.
    """
    length = len(roots)
    source, target = work[0], work[1]
    zero = 0.0 * row(values[0], pack)
    for index in range(length):
        put(source, index, zero)
    for line in range(1, lines.shape[2] + 1):
        for axis in range(2):
            for lane in range(lines.shape[1]):
                value = lines[axis, lane, line - 1]
                target[2 * line, axis, lane], target[2 * line + 1, axis, lane] = value.real, value.imag
    for line in range(1, lines.shape[2] + 1):
        real, imaginary = row(target, 2 * line), row(target, 2 * line + 1)
        cosine, sine, mirror = roots[line].real, roots[line].imag, length - 2 * line
        put(source, 2 * line, real * (1.0 - sine) - imaginary * cosine)
        put(source, 2 * line + 1, real * cosine + imaginary * (1.0 - sine))
        put(source, mirror, row(source, mirror) + real * (1.0 + sine) + imaginary * cosine)
        put(source, mirror + 1, row(source, mirror + 1) + real * cosine - imaginary * (1.0 + sine))
    done = 1
    for radix in radices:
        _stage(source, target, roots, radix, done)
        source, target, done = target, source, done * radix
    for index in range(length):
        put(values[index], pack, row(source, index))


@kernel(_nrt=False)
def _stage(source: Rows, target: Rows, roots: Complex, radix: int, done: int) -> None:
    """Split each of `done` interleaved transforms into `radix` shorter ones."""
    length = len(roots)
    apart = length // radix  # Both the rows between a butterfly's inputs, and the first root of its order.
    for first in range(0, apart, 2 * done):
        for output in range(radix):
            twiddle, into = roots[first * output], radix * first + 2 * done * output
            for own in range(0, 2 * done, 2):
                at, turn = first + own, 0
                real, imaginary = row(source, at), row(source, at + 1)
                for _ in range(radix - 1):
                    at, turn = at + apart, turn + apart * output
                    turn -= length * (turn >= length)
                    cosine, sine, a, b = (
                        roots[turn].real,
                        roots[turn].imag,
                        row(source, at),
                        row(source, at + 1),
                    )
                    real, imaginary = real + a * cosine - b * sine, imaginary + a * sine + b * cosine
                put(target, into + own, real * twiddle.real - imaginary * twiddle.imag)
                put(target, into + own + 1, real * twiddle.imag + imaginary * twiddle.real)
