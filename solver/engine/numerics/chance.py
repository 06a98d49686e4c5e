"""Random numbers for kernels. The caller holds the state, so a run repeats exactly."""

import numpy as np
from numpy.typing import NDArray

from .kernel import subroutine

Seed = NDArray[np.int64]


def seeded(number: int = 0) -> Seed:
    return np.random.default_rng(number).integers(1, 2**62, 1)


@subroutine
def uniform(seed: Seed) -> float:
    """From 0 up to 1: the high bits of a linear congruential generator with Knuth's constants."""
    seed[0] = seed[0] * 6364136223846793005 + 1442695040888963407
    return ((seed[0] >> 11) & (2**53 - 1)) / 2**53


@subroutine
def below(seed: Seed, count: int) -> int:
    return int(uniform(seed) * count)
