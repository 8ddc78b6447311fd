"""Pareto dominance."""

import numpy as np

from asktell.kernels.jit import Floats, Ints, kernel
from asktell.kernels.sorting import lexical_order


@kernel
def pareto_ranks(points: Floats) -> Ints:
    """The front of each of (n, m) points, from 0. O(n log n) for m <= 2, else O(m n^2).

    In lexical order a point's dominators all come before it, and its equals directly before.
    """
    count, axes = points.shape
    order = lexical_order(points)
    columns = np.empty((axes, count))
    for axis in range(axes):
        for i in range(count):
            columns[axis, i] = points[order[i], axis]
    ranks = np.empty(count, np.int64)
    ordered_ranks = np.empty(count, np.int64)
    ahead = np.empty(count, np.int64)
    lowest, fronts = np.empty(count), 0  # for m <= 2: each front's lowest last objective so far
    rank = 0
    for i in range(count):
        repeated = i > 0
        for axis in range(axes):
            repeated = repeated and columns[axis, i] == columns[axis, i - 1]
        if not repeated and axes <= 2:
            rank, stop = 0, fronts
            while rank < stop:
                middle = (rank + stop) // 2
                if lowest[middle] <= columns[axes - 1, i]:
                    rank = middle + 1
                else:
                    stop = middle
            lowest[rank] = columns[axes - 1, i]
            fronts = max(fronts, rank + 1)
        elif not repeated:
            for j in range(i):
                ahead[j] = ordered_ranks[j] + 1
            for axis in range(1, axes):
                own = columns[axis, i]
                for j in range(i):
                    ahead[j] *= columns[axis, j] <= own
            rank = 0
            for j in range(i):
                rank = max(rank, ahead[j])
        ranks[order[i]] = ordered_ranks[i] = rank
    return ranks


@kernel
def cut_rank(ranks: Ints, size: int) -> int:
    """The last front that a selection of `size` points reaches."""
    sizes = np.zeros(len(ranks), np.int64)
    for rank in ranks:
        sizes[rank] += 1
    rank, reached = 0, sizes[0]
    while reached < min(size, len(ranks)):
        rank += 1
        reached += sizes[rank]
    return rank
