"""Addressed random numbers.

Draw j of sample i of a stream depends on (seed, stream, i, j) alone. NumPy guarantees the raw bits
of Philox but not its distribution methods, so the key and the mapping from bits are fixed here.
"""

import hashlib

import numpy as np
from numpy.typing import NDArray


def uniforms(seed: int, stream: str, sample: int, count: int) -> NDArray[np.float64]:
    """The first `count` draws, uniform and strictly between 0 and 1."""
    address = hashlib.sha256(f"{seed}/{stream}/{sample}".encode()).digest()
    bits = np.random.Philox(key=int.from_bytes(address[:16], "little")).random_raw(count)
    return ((bits >> np.uint64(12)).astype(np.float64) + 0.5) * 2.0**-52


def phases(seed: int, stream: str, sample: int, count: int) -> NDArray[np.float64]:
    """The first `count` draws as angles, uniform between 0 and 2 pi."""
    return 2.0 * np.pi * uniforms(seed, stream, sample, count)
