"""IBEA's selection with the additive epsilon indicator (Zitzler and Künzli, 2004)."""

import math

import numpy as np

from asktell.kernels.jit import Floats, Ints, kernel


@kernel
def _add_pressure(rising: Floats, p: int, sign: float, terms: Floats, losses: Floats) -> None:
    """Add exp(-I(p, q) / kappa) to the loss of every other q."""
    for q in range(len(terms)):
        terms[q] = np.inf
    for axis in range(len(rising)):
        falling = 1.0 / rising[axis, p]
        for q in range(len(terms)):
            term = rising[axis, q] * falling
            terms[q] = term if term < terms[q] else terms[q]
    terms[p] = 0.0
    for q in range(len(terms)):
        losses[q] += sign * terms[q]


@kernel
def select_by_epsilon(columns: Floats, size: int, kappa: float) -> tuple[Ints, Floats]:
    """The best `size` of (m, n) columns scaled to [0, 1], and their losses (minus the fitness).

    I(p, q) is the largest p - q over the objectives, so exp(-I / kappa) is the least ratio of
    exp(q / kappa) to exp(p / kappa): m n exponentials instead of n^2. After scaling, the paper's
    factor c is 1.
    """
    axes, count = columns.shape
    rising = np.empty((axes, count))
    for axis in range(axes):
        for p in range(count):
            rising[axis, p] = math.exp(columns[axis, p] / kappa)
    losses, terms = np.zeros(count), np.empty(count)
    for p in range(count):
        _add_pressure(rising, p, 1.0, terms, losses)
    for _ in range(count - size):
        worst = 0
        for p in range(count):
            worst = p if losses[p] > losses[worst] else worst
        _add_pressure(rising, worst, -1.0, terms, losses)
        losses[worst] = -np.inf
    kept, fitness = np.empty(min(size, count), np.int64), np.empty(min(size, count))
    taken = 0
    for p in range(count):
        if losses[p] > -np.inf:
            kept[taken], fitness[taken] = p, losses[p]
            taken += 1
    return kept, fitness
