"""Evenly spread weight vectors, for MOEA/D and NSGA-III."""

import itertools
import math

import numpy as np

from asktell.kernels.jit import Floats, Ints


def spread_weights(count: int, axes: int) -> Floats:
    """(count, axes) weights that sum to 1.

    The simplex lattice of Das and Dennis, where one has exactly `count` points. Otherwise the next
    larger one is thinned, so that any population size works.
    """
    if axes == 1:
        return np.ones((count, 1))
    steps = next(h for h in itertools.count(1) if math.comb(h + axes - 1, h) >= count)
    units = np.array(list(itertools.combinations_with_replacement(range(axes), steps)))
    lattice = np.stack([(units == axis).sum(axis=1) for axis in range(axes)], axis=1)
    if len(lattice) > count:
        lattice = lattice[_spread_subset(lattice.astype(np.float64), count)]
    return lattice / steps


def _spread_subset(lattice: Floats, count: int) -> list[int]:
    """The corners first, then each time the point that the chosen ones repel least."""
    squares = (lattice**2).sum(axis=1)
    corners = np.flatnonzero(squares == squares.max()).tolist()
    repulsion = np.zeros(len(lattice))
    chosen: list[int] = []
    while len(chosen) < count:
        chosen.append(corners.pop(0) if corners else int(repulsion.argmin()))
        distances = squares + squares[chosen[-1]] - 2 * lattice @ lattice[chosen[-1]]
        with np.errstate(divide="ignore"):
            repulsion += 1 / (distances * distances * distances)
    return sorted(chosen)


def nearest_weights(weights: Floats, count: int) -> Ints:
    """For each weight, the `count` nearest, itself first."""
    distances = np.zeros((len(weights), len(weights)))
    for axis in weights.T:
        distances += (axis[:, None] - axis) ** 2
    # Rounding lets equal distances tie, so that every machine orders them alike.
    return distances.round(12).argsort(axis=1, kind="stable")[:, :count].copy()


def unit_length(weights: Floats) -> Floats:
    return weights / np.sqrt((weights**2).sum(axis=1, keepdims=True))
