"""The study's generator: SplitMix64 (Steele, Lea and Flood, 2014).

Its state is one array that is passed to every kernel and saved with the study. numba's own
generator is global to a thread, and numpy's costs microseconds to pass in.
"""

import math

import numpy as np
from numpy.typing import NDArray

from asktell.kernels.jit import Floats, Ints, inlined, kernel

Rng = NDArray[np.uint64]
STRIDE = np.uint64(0x9E3779B97F4A7C15)


def new_rng(seed: int) -> Rng:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64).view(np.uint64)


@inlined
def scramble(word: np.uint64) -> np.uint64:
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@kernel
def bits(rng: Rng) -> np.uint64:
    rng[0] += STRIDE
    return scramble(rng[0])


@inlined
def fraction(word: np.uint64) -> float:
    """In [0, 1), from the upper 52 bits."""
    return np.uint64((word >> np.uint64(12)) | np.uint64(1023 << 52)).view(np.float64) - 1.0


@kernel
def uniform(rng: Rng) -> float:
    return fraction(bits(rng))


@kernel
def below(rng: Rng, count: int) -> int:
    """One of 0 to count - 1."""
    return int(uniform(rng) * count)


@kernel
def other_than(rng: Rng, count: int, taken: int) -> int:
    """One of 0 to count - 1 that is not `taken`, if there is another."""
    if count == 1:
        return 0
    drawn = below(rng, count - 1)
    return drawn + (drawn >= taken)


@kernel
def normal(rng: Rng) -> float:
    return math.sqrt(-2.0 * math.log(1.0 - uniform(rng))) * math.cos(2.0 * math.pi * uniform(rng))


@kernel
def uniforms(rng: Rng, count: int) -> Floats:
    drawn = np.empty(count)
    for i in range(count):
        drawn[i] = uniform(rng)
    return drawn


@kernel
def draw_next(rng: Rng, items: Ints, position: int) -> int:
    """One step of a shuffle: move a random later item to `position`, and return it."""
    other = position + below(rng, len(items) - position)
    items[position], items[other] = items[other], items[position]
    return items[position]
