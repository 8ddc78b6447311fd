"""NSGA-III's association and niching (Deb and Jain, 2014)."""

import numpy as np

from asktell.kernels.jit import Floats, Ints, Mask, kernel
from asktell.kernels.random import Rng, below


@kernel
def associate(points: Floats, lines: Floats) -> tuple[Ints, Floats]:
    """Each point's nearest line and its squared distance, for (m, lines) unit directions."""
    nearest, distances = np.empty(len(points), np.int64), np.empty(len(points))
    along = np.empty(lines.shape[1])
    for i in range(len(points)):
        length = 0.0
        for line in range(len(along)):
            along[line] = 0.0
        for axis in range(len(lines)):
            own = points[i, axis]
            length += own * own
            for line in range(len(along)):
                along[line] += own * lines[axis, line]
        best, longest = 0, along[0]
        for line in range(len(along)):
            if along[line] > longest:
                best, longest = line, along[line]
        nearest[i], distances[i] = best, length - longest * longest
    return nearest, distances


@kernel
def fill_niches(
    rng: Rng, nearest: Ints, distances: Floats, kept: Mask, size: int, lines: int
) -> None:
    """Add points to `kept` until it has `size`, each for a random line among the least used."""
    used, waiting = np.zeros(lines, np.int64), np.zeros(lines, np.int64)
    for i in range(len(kept)):
        used[nearest[i]] += kept[i]
        waiting[nearest[i]] += not kept[i]
        size -= kept[i]
    tied, ties = np.empty(lines, np.int64), 0
    for _ in range(size):
        if ties == 0:
            fewest = len(kept)
            for line in range(lines):
                if waiting[line] and used[line] <= fewest:
                    ties = ties if used[line] == fewest else 0
                    tied[ties], fewest = line, used[line]
                    ties += 1
        drawn = below(rng, ties)
        line, ties = tied[drawn], ties - 1
        tied[drawn] = tied[ties]
        skip, chosen = below(rng, waiting[line]), -1
        for i in range(len(kept)):
            if nearest[i] == line and not kept[i]:
                if used[line] == 0:
                    chosen = i if chosen < 0 or distances[i] < distances[chosen] else chosen
                elif skip == 0:
                    chosen = i
                skip -= 1
        kept[chosen] = True
        used[line] += 1
        waiting[line] -= 1
