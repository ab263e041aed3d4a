"""Addressed random numbers.

Draw j of sample i of a stream depends on (seed, stream, i, j) alone. NumPy guarantees the raw bits
of Philox but not its distribution methods, so the key and the mapping from bits are fixed here.
"""

import hashlib
import struct
import threading

import numpy as np
from numpy.typing import NDArray

_EMPTY = (0, 0, 0, 0)


class _Streams(threading.local):
    """Making a generator takes longer than drawing a storm from it, so each thread keeps one and sets its key."""

    def __init__(self) -> None:
        self.generator = np.random.Philox(0)

    def bits(self, key: tuple[int, ...], count: int) -> NDArray[np.uint64]:
        fresh = {"buffer": _EMPTY, "buffer_pos": len(_EMPTY), "has_uint32": 0, "uinteger": 0}
        self.generator.state = {"bit_generator": "Philox", "state": {"counter": _EMPTY, "key": key}, **fresh}  # type: ignore[typeddict-item]
        return self.generator.random_raw(count)


_streams = _Streams()


def uniforms(seed: int, stream: str, sample: int, count: int) -> NDArray[np.float64]:
    """Random draws, uniform and strictly between 0 and 1, that depend on these arguments alone.

    Args:
        seed: The case's seed.
        stream: A name that keeps one use of the seed apart from the others.
        sample: The sample's number, from 0.
        count: How many. A larger count starts with the same draws.
    """
    address = hashlib.sha256(f"{seed}/{stream}/{sample}".encode()).digest()
    bits = _streams.bits(struct.unpack_from("<2Q", address), count)
    # The leading 52 bits become the fraction of a number from 1 to 2, which is then centred in its interval.
    bits >>= np.uint64(12)
    bits |= np.uint64(1023 << 52)
    return bits.view(np.float64) - (1.0 - 2.0**-53)


def phases(seed: int, stream: str, sample: int, count: int) -> NDArray[np.float64]:
    """The first `count` draws as angles, uniform between 0 and 2 pi."""
    return 2.0 * np.pi * uniforms(seed, stream, sample, count)
