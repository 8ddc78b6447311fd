"""SPEA2's fitness and truncation (Zitzler, Laumanns and Thiele, 2001), plain or shifted."""

import math

import numpy as np

from asktell.kernels.distances import kth_smallest, squared_distances
from asktell.kernels.jit import Floats, Ints, Mask, kernel, plain_int

_FAR = np.iinfo(np.int64).max


@kernel
def raw_fitness(columns: Floats) -> Ints:
    """For each point, the sum over its dominators of how many each dominates. O(m n^2)."""
    axes, count = columns.shape
    raw = np.zeros(count, np.int64)
    signs = np.empty(count, np.int64)  # bit 0: i is better somewhere; bit 1: worse somewhere
    for i in range(count):
        for j in range(count):
            signs[j] = 0
        for axis in range(axes):
            own = columns[axis, i]
            for j in range(count):
                signs[j] |= (own < columns[axis, j]) + 2 * (own > columns[axis, j])
        strength = 0
        for j in range(count):
            strength += signs[j] == 1
        for j in range(count):
            raw[j] += strength * (signs[j] == 1)
    return raw


@kernel
def distance_matrix(columns: Floats, shifted: bool) -> Floats:
    """Squared distances from each row's point, with infinity on the diagonal."""
    count = columns.shape[1]
    matrix = np.empty((count, count))
    for i in range(count):
        squared_distances(columns, i, columns, shifted, matrix[i])
        matrix[i, i] = np.inf
    return matrix


@kernel
def densities(matrix: Floats, rows: Ints) -> Floats:
    """1 / (2 + the distance to the k-th nearest), with k = floor(sqrt(n))."""
    least = np.empty(int(math.sqrt(len(matrix))))
    density = np.empty(len(rows))
    for i in range(len(rows)):
        density[i] = 1.0 / (2.0 + math.sqrt(kth_smallest(matrix[rows[i]], least)))
    return density


@kernel
def _next_distance(matrix: Ints, row: int, removed: Ints, above: int) -> int:
    least = _FAR
    for j in range(len(removed)):
        distance = matrix[row, j] | removed[j]
        least = min(least, distance if distance > above else _FAR)
    return least


@kernel
def _more_crowded(matrix: Ints, one: int, other: int, removed: Ints, level: int) -> bool:
    """Whether `one`'s sorted distances come lexically first. Both begin with `level`."""
    if matrix[one, other] == 0 and matrix[other, one] == 0:
        return False  # the same point twice
    while level < _FAR:
        surplus = 0
        for j in range(len(removed)):
            surplus += (matrix[one, j] | removed[j]) == level
            surplus -= (matrix[other, j] | removed[j]) == level
        if surplus != 0:
            return surplus > 0
        own = _next_distance(matrix, one, removed, level)
        level = _next_distance(matrix, other, removed, level)
        if own != level:
            return own < level
    return False


@kernel
def truncate(distances: Floats, alive: Mask, size: int) -> None:
    """Clear `alive` down to `size`, each time for the point whose sorted distances are least.

    Each row keeps its nearest distance, and only the rows that lose it are searched again.
    """
    # Non-negative floats order as their bits do, and a minimum of integers vectorises.
    matrix = distances.view(np.int64)
    count = len(alive)
    removed, nearest = np.empty(count, np.int64), np.empty(count, np.int64)
    left = 0
    for i in range(count):
        removed[i] = 0 if alive[i] else _FAR
        left += alive[i]
    for i in range(count):
        nearest[i] = _next_distance(matrix, i, removed, plain_int(-1)) if alive[i] else _FAR
    for _ in range(left - size):
        level = _FAR
        for i in range(count):
            level = min(level, nearest[i])
        worst = plain_int(-1)
        for i in range(count):
            if nearest[i] == level and (
                worst < 0 or _more_crowded(matrix, i, worst, removed, level)
            ):
                worst = i
        alive[worst] = False
        removed[worst] = nearest[worst] = _FAR
        for i in range(count):
            if matrix[i, worst] == nearest[i]:
                nearest[i] = _next_distance(matrix, i, removed, plain_int(-1))
