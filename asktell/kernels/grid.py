"""PESA-II's grid (Corne et al., 2001), plain or shifted."""

import numpy as np

from asktell.kernels.jit import Floats, Ints, Mask, kernel
from asktell.kernels.random import Rng, below, other_than


@kernel
def box_sharing(columns: Floats, divisions: int, shifted: bool) -> Mask:
    """[p, q]: whether q lies in p's box, for (m, n) columns scaled to [0, 1].

    Shifted (SDE), q lands there whenever its box is no worse than p's on any objective.
    """
    axes, count = columns.shape
    shares = np.ones((count, count), np.bool_)
    boxes = np.empty(count, np.int32)
    for axis in range(axes):
        for p in range(count):
            boxes[p] = min(int(columns[axis, p] * divisions), divisions - 1)
        for p in range(count):
            own = boxes[p]
            floor = np.int32(0) if shifted else own
            for q in range(count):
                shares[p, q] &= (floor <= boxes[q]) & (boxes[q] <= own)
    return shares


@kernel
def thin_boxes(rng: Rng, shares: Mask, size: int) -> tuple[Ints, Floats, Ints]:
    """Remove the most crowded, at random among equals, until `size` are left.

    Returns the rows kept, their crowding, and for each the position of its box's first member.
    """
    count = len(shares)
    crowding = np.zeros(count, np.int64)
    for p in range(count):
        for q in range(count):
            crowding[p] += shares[p, q]
    for _ in range(count - size):
        worst, ties = 0, 1
        for p in range(1, count):
            if crowding[p] > crowding[worst]:
                worst, ties = p, 1
            elif crowding[p] == crowding[worst] and crowding[p] > 0:
                ties += 1
                worst = p if below(rng, ties) == 0 else worst
        crowding[worst] = 0
        for p in range(count):
            crowding[p] -= shares[p, worst]
    size = min(size, count)
    kept, fitness, boxes = np.empty(size, np.int64), np.empty(size), np.empty(size, np.int64)
    taken = 0
    for p in range(count):
        if crowding[p] > 0:
            kept[taken], fitness[taken], first = p, crowding[p], 0
            while not (shares[p, kept[first]] and shares[kept[first], p]):
                first += 1
            boxes[taken] = first
            taken += 1
    return kept, fitness, boxes


@kernel
def box_tournament(rng: Rng, crowding: Floats, boxes: Ints, count: int) -> Ints:
    """`count` times: the less crowded of two occupied boxes gives one of its members."""
    occupied, sizes = np.empty(len(boxes), np.int64), np.zeros(len(boxes), np.int64)
    total = 0
    for member in range(len(boxes)):
        occupied[total] = member
        total += boxes[member] == member
        sizes[boxes[member]] += 1
    winners = np.empty(count, np.int64)
    for i in range(count):
        drawn = below(rng, total)
        one, other = occupied[drawn], occupied[other_than(rng, total, drawn)]
        member = box = one if crowding[one] <= crowding[other] else other
        for _ in range(below(rng, sizes[box])):
            member += 1
            while boxes[member] != box:
                member += 1
        winners[i] = member
    return winners
