"""SPEA2 (Zitzler, Laumanns and Thiele, 2001): by strength, then by nearest neighbours."""

from typing import ClassVar

import numpy as np

from asktell.algorithms import options
from asktell.algorithms.host import RankingHost
from asktell.kernels.distances import scaled_columns
from asktell.kernels.jit import Floats, Ints
from asktell.kernels.strength import densities, distance_matrix, raw_fitness, truncate


class Spea2(RankingHost):
    OPTIONS: ClassVar = {**RankingHost.OPTIONS, "normalize": options.flag(True)}
    RANKS_BY_DOMINANCE = ESTIMATES_DENSITY = True

    def rank(self, points: Floats) -> tuple[Ints, Floats]:
        return select_by_strength(points, self.size, self.shifted, self.normalize)


def select_by_strength(
    points: Floats, size: int, shifted: bool, normalize: bool
) -> tuple[Ints, Floats]:
    """The best `size` positions and their fitness, which is below 1 for the non-dominated."""
    columns = np.ascontiguousarray(points.T)
    raw = raw_fitness(columns)
    alive = raw == 0
    if normalize:  # by the front alone, so that a dominated outlier sets no scale
        columns = scaled_columns(points, points[alive])
    matrix = distance_matrix(columns, shifted)
    if np.count_nonzero(alive) >= size:
        truncate(matrix, alive, size)
        kept = np.flatnonzero(alive)
        return kept, densities(matrix, kept)
    # Density is below 1, so it only orders points of equal raw fitness.
    near = np.flatnonzero(raw <= np.sort(raw)[:size][-1])
    fitness = raw[near] + densities(matrix, near)
    best = np.argsort(fitness, kind="stable")[:size]
    return near[best], fitness[best]
