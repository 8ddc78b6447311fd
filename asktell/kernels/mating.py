"""Choosing parents."""

import numpy as np

from asktell.kernels.jit import Floats, Ints, kernel
from asktell.kernels.random import Rng, below, other_than


@kernel
def tournament(rng: Rng, fitness: Floats, count: int) -> Ints:
    """The winners of `count` contests between two members. Lower fitness wins."""
    winners = np.empty(count, np.int64)
    for i in range(count):
        one = below(rng, len(fitness))
        other = other_than(rng, len(fitness), one)
        winners[i] = one if fitness[one] <= fitness[other] else other
    return winners


@kernel
def at_random(rng: Rng, rows: Ints, count: int) -> Ints:
    """`count` of `rows`, with replacement."""
    drawn = np.empty(count, np.int64)
    for i in range(count):
        drawn[i] = rows[below(rng, len(rows))]
    return drawn
