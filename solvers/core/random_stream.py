"""Random numbers inside kernels: Steele, Lea and Flood's SplitMix64.

A NumPy `Generator` costs 25 µs to pass into a kernel and needs numba's runtime. A stream is one
word of state, seeded from the run's generator.
"""

import numpy as np
from numpy.typing import NDArray

from solvers.core.kernel import inlined

Stream = NDArray[np.uint64]

GOLDEN_GAMMA = 0x9E3779B97F4A7C15  # the state's increment: 2⁶⁴ over the golden ratio


def new_stream(rng: np.random.Generator) -> Stream:
    return rng.integers(2**64, size=1, dtype=np.uint64)


@inlined
def uniform_at(seed: np.uint64, position: int) -> float:
    """The number in [0, 1) at a position of the seed's sequence."""
    bits = seed + np.uint64(position) * np.uint64(GOLDEN_GAMMA)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inlined
def uniform(stream: Stream) -> float:
    stream[0] += np.uint64(GOLDEN_GAMMA)
    return uniform_at(stream[0], 0)


@inlined
def below(stream: Stream, bound: int) -> int:
    return int(uniform(stream) * bound)
