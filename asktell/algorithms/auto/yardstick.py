"""Hypervolume in the units of the present front: what a result gains, and what a front holds."""

from functools import cache
from typing import NamedTuple

import numpy as np

from asktell.kernels import volume
from asktell.kernels.jit import Floats, Ints, Mask

_CLIFF = 1e6
_REFERENCE = 2.0  # in ranges of the front, from its ideal point


def penalties(values: Floats) -> Mask:
    """Which of (n, k) values lie beyond a cliff in their column, as a penalty of 1e30 does."""
    ordered = np.sort(values, axis=0)
    heights = ordered - ordered[:1]
    cliffs = (heights[1:] > _CLIFF * (heights[:-1] + abs(ordered[:1]))) & (heights[:-1] > 0)
    # Values that have converged on 0 also lie far below the rest.
    cliffs &= (ordered[1:] >= _CLIFF) & (heights[:-1] > 1e-9)
    return values > np.where(cliffs, ordered[:-1], np.inf).min(axis=0, initial=np.inf)


def tamed(values: Floats) -> Floats:
    """The values with each penalty moved to just above the rest of its column."""
    beyond = penalties(values)
    if not beyond.any():
        return values
    top = np.where(beyond, -np.inf, values).max(axis=0)
    return np.where(beyond, top + 0.5 * (top - values.min(axis=0)), values)


@cache
def _rays(objectives: int, count: int) -> Floats:
    """The reciprocals of points spread evenly over the far faces of the unit box."""
    ends = np.random.default_rng(0).random((objectives, count)).argsort(axis=1) + 0.5
    ends /= count
    ends[np.arange(count) % objectives, np.arange(count)] = 1.0
    return 1 / ends


class Picks(NamedTuple):
    chosen: Ints
    gains: Floats  # of every point; where there is none, minus its distance behind the front
    extents: Floats  # for a point with a gain, the size of the box that it alone would dominate


class Yardstick(NamedTuple):
    """Objectives are scaled to 0 at `ideal` and 1 at the reference point, `span` further."""

    ideal: Floats
    span: Floats

    @classmethod
    def around(cls, front: Floats, population: Floats) -> "Yardstick":
        """A front of a few points says little about ranges, so the population widens it."""
        ideal, nadir = front.min(axis=0), front.max(axis=0)
        typical = np.sort(population, axis=0)[int(len(population) * 0.6)]
        span = np.maximum(nadir, typical) - ideal
        span = np.where(span > 0, span, np.ptp(population, axis=0))
        return cls(ideal, _REFERENCE * np.where(span > 1e-140, span, abs(ideal) + 1))

    def widened(self, typical: Floats, least: float) -> "Yardstick":
        """With no span, as a part of the way to `typical`, under `least` times the widest.

        A front that has collapsed in one objective would otherwise never grow out again.
        """
        whole = np.maximum(typical - self.ideal, self.span)
        widest = (self.span / whole).max()
        return self._replace(span=np.maximum(self.span, least * widest * whole))

    def stretched(self, typical: Floats) -> "Yardstick":
        """Reaching at least to `typical`, so that a front which has shrunk to a point can grow."""
        return self._replace(span=np.maximum(self.span, typical - self.ideal))

    def scaled(self, objectives: Floats) -> Floats:
        return np.fmax(np.fmin((objectives - self.ideal) / self.span, 1e4), -1e4)

    def volume(self, objectives: Floats) -> float:
        """An estimate of the hypervolume, from how far fixed rays run inside it."""
        room = np.maximum(1 - self.scaled(objectives), 0)
        reach = np.full((len(room), 512), np.inf)
        for column, ray in zip(room.T, _rays(room.shape[1], 512), strict=True):
            np.minimum(reach, column[:, None] * ray, out=reach)
        return float((reach.max(axis=0, initial=0.0) ** room.shape[1]).mean())


def pick(
    points: Floats,
    front: Floats,
    quotas: Ints,
    groups: Ints | None = None,
    chances: Floats | None = None,
) -> Picks:
    """Greedy picks among scaled points by the hypervolume that each adds; see `volume.pick`.

    `points` and `front` are (n, m), or (scenarios, n, m).
    """
    points = np.array(points, order="C", ndmin=3)
    (scenarios, count, objectives), wanted, size = points.shape, int(quotas.sum()), front.shape[-2]
    fronts = np.full((scenarios, objectives, size + wanted + volume.BLOCK), volume.NOWHERE)
    fronts[:, :, :size] = front.swapaxes(-1, -2)
    picks = Picks(np.empty(wanted, np.int64), np.empty(count), np.empty((count, objectives)))
    taken = volume.pick(
        points,
        np.ones(count) if chances is None else chances,
        np.zeros(count, np.int64) if groups is None else groups,
        quotas.copy(),
        fronts,
        size,
        _rays(objectives, 32),
        *picks,
    )
    return picks._replace(chosen=picks.chosen[:taken])


def gains(points: Floats, front: Floats) -> Floats:
    """What each scaled point alone would add to the front."""
    return np.maximum(pick(points, front, np.zeros(1, np.int64)).gains, 0)
