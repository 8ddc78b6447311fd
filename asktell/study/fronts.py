"""The non-dominated points of a large set. It needs no numba, so a remote client can use it."""

import moocore
import numpy as np
from numpy.typing import NDArray

from asktell.spec.checks import Floats
from asktell.study.point_sets import PointSet

# Up to this many newcomers are quicker to compare one by one than by sorting everything again.
_FEW = 256
_MANY = 1024  # points, from which bit sets beat moocore at more than four objectives


def nondominated(points: Floats, settled: int = 0) -> NDArray[np.bool_]:
    """Which points no other dominates. The first `settled` are known not to dominate each other."""
    if len(points) == settled:
        return np.ones(settled, bool)
    if points.shape[1] == 1:
        return points[:, 0] == points.min()
    if points.shape[1] > 3 and len(points) - settled <= _FEW:
        return _one_by_one(points, settled)
    if points.shape[1] > 4 and len(points) > _MANY:
        return _by_blocks(points)
    return np.asarray(moocore.is_nondominated(points, keep_weakly=True))


def _by_blocks(points: Floats) -> NDArray[np.bool_]:
    """A point dominates another if none of its ranks is higher and their sum is lower."""
    ranks = np.array([np.unique(column, return_inverse=True)[1] for column in points.T], np.int32)
    sums = np.unique(ranks.sum(axis=0), return_inverse=True)[1].astype(np.int32)
    kept, left = np.zeros(len(points), bool), np.argsort(sums)
    while len(left):
        corners = np.vstack((ranks.take(left, axis=1), sums[left]))
        block = PointSet(corners[:, :_MANY].T)
        corners[-1] -= 1
        free = np.concatenate(
            [~bits.view(np.uint64).any(axis=1) for bits in block.below(corners.T)]
        )
        kept[left[:_MANY]] = free[:_MANY]
        left = left[_MANY:][free[_MANY:]]
    return kept


def _one_by_one(points: Floats, settled: int) -> NDArray[np.bool_]:
    kept = np.ones(len(points), bool)
    columns = np.ascontiguousarray(points.T)
    for row in range(settled, len(points)):
        no_worse = (columns <= columns[:, row, None]).all(axis=0)
        no_better = (columns >= columns[:, row, None]).all(axis=0)
        kept &= no_worse | ~no_better
        kept[row] &= not (no_worse & ~no_better).any()
    return kept
