"""BCE's niches (Li, Yang and Liu, sections III-B and III-C), on (m, n) scaled columns."""

import math

import numpy as np

from asktell.kernels.distances import kth_smallest, squared_distances
from asktell.kernels.jit import Floats, Mask, kernel, plain_bool, plain_int
from asktell.kernels.random import Rng, below


@kernel
def niche_radius(columns: Floats, k: int) -> float:
    """The mean distance to the k-th nearest point, or to the farthest where there are fewer."""
    count = columns.shape[1]
    row, least = np.empty(count), np.empty(min(k + 1, count))  # the point itself is the nearest
    total = 0.0
    for p in range(count):
        squared_distances(columns, p, columns, plain_bool(False), row)
        total += math.sqrt(kth_smallest(row, least))
    return total / count


@kernel
def niche_room(columns: Floats, p: int, alive: Mask, radius: float, row: Floats) -> float:
    """The product of equation 2 over p's niche: 1 minus its crowding degree. `row` is scratch."""
    squared_distances(columns, p, columns, plain_bool(False), row)
    product = 1.0
    for q in range(len(row)):
        if row[q] <= radius * radius and alive[q] and q != p:
            product *= math.sqrt(row[q]) / radius if row[q] > 0.0 else 0.0
    return product


@kernel
def thin_niches(rng: Rng, columns: Floats, size: int, radius: float) -> Mask:
    """Which points are left when the most crowded is removed until `size` remain."""
    count = columns.shape[1]
    alive = np.ones(count, np.bool_)
    room, row, around = np.empty(count), np.empty(count), np.empty(count)
    for p in range(count):
        room[p] = niche_room(columns, p, alive, radius, row)
    for _ in range(count - size):
        worst, least, ties = plain_int(0), np.inf, 0
        for p in range(count):
            if room[p] < least:
                worst, least, ties = p, room[p], 1
            elif room[p] == least and alive[p]:
                ties += 1
                worst = p if below(rng, ties) == 0 else worst
        alive[worst], room[worst] = False, np.inf
        squared_distances(columns, worst, columns, plain_bool(False), around)
        for p in range(count):
            if around[p] <= radius * radius and alive[p]:
                room[p] = niche_room(columns, p, alive, radius, row)
    return alive


@kernel
def neglected(pareto: Floats, others: Floats, radius: float) -> Mask:
    """Which `pareto` points have at most one of `others` in their niche (Algorithm 2)."""
    lonely, row = np.empty(pareto.shape[1], np.bool_), np.empty(others.shape[1])
    for p in range(len(lonely)):
        squared_distances(pareto, p, others, plain_bool(False), row)
        count = 0
        for q in range(len(row)):
            count += row[q] <= radius * radius
        lonely[p] = count <= 1
    return lonely
