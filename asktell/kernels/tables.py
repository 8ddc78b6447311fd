"""The hot paths through the table of trials."""

import math

import numpy as np

from asktell.kernels.jit import Codes, Floats, Ints, kernel
from asktell.spec.states import COMPLETED, PENDING

# Differences and squares of objectives must stay finite.
_LARGEST = 1e150


@kernel
def minimized(outputs: Floats, rows: Ints, signs: Floats) -> Floats:
    """The objectives of `rows`, each multiplied by its sign."""
    points = np.empty((len(rows), len(signs)))
    for i in range(len(rows)):
        for axis in range(len(signs)):
            value = outputs[rows[i], axis] * signs[axis]
            points[i, axis] = math.copysign(_LARGEST, value) if abs(value) > _LARGEST else value
    return points


@kernel
def complete_plainly(rows: Ints, told: Floats, count: int, states: Codes, outputs: Floats) -> bool:
    """Record a batch of distinct pending rows with finite results. Any other changes nothing."""
    for i in range(len(rows)):
        plain = 0 <= rows[i] < count and states[rows[i]] == PENDING
        for column in range(told.shape[1]):
            plain = plain and math.isfinite(told[i, column])
        if not plain:
            for earlier in range(i):
                states[rows[earlier]] = PENDING
            return False
        states[rows[i]] = COMPLETED
    for i in range(len(rows)):
        for column in range(told.shape[1]):
            outputs[rows[i], column] = told[i, column]
    return True


@kernel
def tally_survivors(fresh: Ints, population: Ints, origins: Codes, counts: Ints) -> None:
    """Count, by origin, the `fresh` rows that are in `population`."""
    for row in fresh:
        found = 0
        for j in range(len(population)):
            found |= population[j] == row
        counts[origins[row]] += found
