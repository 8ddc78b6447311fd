"""NSGA-II's selection (Deb et al., 2002), with the plain or the shifted crowding distance."""

import numpy as np

from asktell.kernels.dominance import cut_rank, pareto_ranks
from asktell.kernels.jit import Floats, Ints, kernel
from asktell.kernels.sorting import argsort, column_of


@kernel
def crowding_distances(points: Floats, front: Ints, shifted: bool, normalize: bool) -> Floats:
    """For each of `points[front]`, the sum over objectives of the gap between its neighbours.

    Shifted (SDE), the lower neighbour moves onto the point, so only the upper gap counts. The
    worst point on an objective has none, and gets no protection for being at that end.
    """
    count = len(front)
    distances = np.zeros(count)
    for axis in range(points.shape[1]):
        column = column_of(points, front, axis)
        order = argsort(column)
        span = column[order[count - 1]] - column[order[0]]
        if span == 0.0 and count > 1:
            continue
        distances[order[0]] = np.inf
        if not shifted:
            distances[order[count - 1]] = np.inf
        for i in range(1, count - 1):
            gap = column[order[i + 1]] - column[order[i if shifted else i - 1]]
            distances[order[i]] += gap / span if normalize else gap
    return distances


@kernel
def select_by_crowding(
    points: Floats, size: int, shifted: bool, normalize: bool
) -> tuple[Ints, Floats]:
    """The best `size` rows, and their fitness: the rank, plus a fraction that grows in a crowd."""
    ranks = pareto_ranks(points)
    size = min(size, len(points))
    kept, fitness = np.empty(size, np.int64), np.empty(size)
    members = np.empty(len(points), np.int64)
    taken = 0
    for rank in range(cut_rank(ranks, size) + 1):
        count = 0
        for row in range(len(points)):
            members[count] = row
            count += ranks[row] == rank
        scores = crowding_distances(points, members[:count], shifted, normalize)
        for i in range(count):
            scores[i] = -scores[i]
        order = argsort(scores)
        for i in range(min(count, size - taken)):
            kept[taken] = members[order[i]]
            fitness[taken] = rank + 0.5 / (1.0 - scores[order[i]])
            taken += 1
    return kept, fitness
