"""Addressed draws are those of a new Philox generator, in any thread."""

import hashlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from windbook.solvers.base.random import uniforms


def test_draws_are_the_centred_leading_bits_of_a_new_generator():
    with ThreadPoolExecutor(4) as pool:
        drawn = list(pool.map(lambda sample: uniforms(7, "stream", sample, 37 * sample), range(200)))
    for sample, ours in enumerate(drawn):
        key = int.from_bytes(hashlib.sha256(f"7/stream/{sample}".encode()).digest()[:16], "little")
        bits = np.random.Philox(key=key).random_raw(37 * sample)
        np.testing.assert_array_equal(ours, ((bits >> np.uint64(12)) + 0.5) * 2.0**-52)
