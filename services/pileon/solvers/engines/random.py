"""Random numbers for kernels. A search owns its generator, so threads do not disturb each other."""

import math

import numpy as np
from numpy.typing import NDArray

from pileon.solvers.engines.compiled import inlined

Generator = NDArray[np.uint64]


def generator(seed: int, stream: int = 0) -> Generator:
    return np.random.SeedSequence([seed, stream]).generate_state(1, np.uint64).astype(np.uint64)


@inlined
def _next_bits(random: Generator) -> np.uint64:
    """The top 32 bits of a 64-bit linear congruential generator, with Knuth's MMIX constants."""
    random[0] = random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    bits: np.uint64 = random[0] >> np.uint64(32)
    return bits


@inlined
def below(random: Generator, limit: int) -> int:
    """A whole number from 0 to `limit` − 1."""
    return int(np.int64((_next_bits(random) * np.uint64(limit)) >> np.uint64(32)))


@inlined
def uniform(random: Generator) -> float:
    """A number strictly between 0 and 1."""
    return (float(_next_bits(random)) + 0.5) / 2.0**32


@inlined
def tolerance(random: Generator, temperature: float) -> float:
    """How much worse a move may be and still be accepted, by the Metropolis rule."""
    return -temperature * math.log(uniform(random))
