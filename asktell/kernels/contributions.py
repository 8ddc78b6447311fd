"""Hypervolume contributions, for SMS-EMOA (Beume, Naujoks and Emmerich, 2007)."""

import numpy as np

from asktell.kernels.jit import Floats, Mask, kernel, plain_int


@kernel
def exact_contribution(columns: Floats, alive: Mask, p: int, reference: float) -> float:
    """The volume that only point `p` dominates, for (3, n) columns in order of the last one.

    It sweeps upwards, and keeps the staircase that others cut from p's rectangle.
    """
    x, y, level = columns[0, p], columns[1, p], columns[2, p]
    # Lower points that are no worse on one side cut the rectangle short; few others then reach it.
    right = top = reference
    for q in range(p):
        right = min(right, columns[0, q] if alive[q] & (columns[1, q] <= y) else reference)
        top = min(top, columns[1, q] if alive[q] & (columns[0, q] <= x) else reference)
    if right <= x or top <= y:
        return 0.0
    steps = np.empty((2, columns.shape[1] + 2))  # by rising x and falling y
    steps[0, 0], steps[1, 0], steps[0, 1], steps[1, 1] = x, top, right, y
    count, area, volume = 2, (right - x) * (top - y), 0.0
    for q in range(columns.shape[1]):
        if not ((columns[0, q] < right) & (columns[1, q] < top) & alive[q] & (q != p)):
            continue
        corner_x, corner_y = max(columns[0, q], x), max(columns[1, q], y)
        first = 0
        while steps[0, first] < corner_x:
            first += 1
        covering = first if steps[0, first] == corner_x else first - 1
        if steps[1, covering] <= corner_y:
            continue
        height = max(columns[2, q], level)
        volume += area * (height - level)
        level = height
        stop = first
        while stop < count and steps[1, stop] >= corner_y:
            stop += 1
        shift = first + 1 - stop
        for i in range(count - stop):
            source = count - 1 - i if shift > 0 else stop + i
            steps[0, source + shift], steps[1, source + shift] = steps[0, source], steps[1, source]
        steps[0, first], steps[1, first] = corner_x, corner_y
        count += shift
        right, top = steps[0, count - 1], steps[1, 0]
        area = 0.0
        for i in range(count - 1):
            area += (steps[0, i + 1] - steps[0, i]) * (steps[1, i] - y)
        if count == 1:
            break
    return volume + area * (reference - level)


@kernel
def sampled_contribution(
    columns: Floats, alive: Mask, p: int, reference: float, directions: Floats
) -> float:
    """The same, up to a constant factor, for any number of objectives.

    The region is star-shaped around p, so its volume is proportional to the mean of r^m, where r
    is how far a ray along a random unit direction gets. Unlike counting random points in a box,
    this does not return zero for everything when there are many objectives.
    """
    axes, count = columns.shape
    entries = np.empty(count)  # where the ray enters each other point's region
    total = 0.0
    for ray in range(len(directions)):
        reach = np.inf
        for q in range(count):
            entries[q] = 0.0 if alive[q] and q != p else np.inf
        for axis in range(axes):
            own, slowness = columns[axis, p], 1.0 / directions[ray, axis]
            reach = min(reach, (reference - own) * slowness)
            for q in range(count):
                entry = (columns[axis, q] - own) * slowness
                entries[q] = entry if entry > entries[q] else entries[q]
        for q in range(count):
            reach = min(reach, entries[q])
        total += reach**axes
    return total / len(directions)


@kernel
def _contribution(
    columns: Floats, alive: Mask, p: int, reference: float, directions: Floats
) -> float:
    if len(directions):
        return sampled_contribution(columns, alive, p, reference, directions)
    return exact_contribution(columns, alive, p, reference)


@kernel
def drop_least_contributors(
    columns: Floats, size: int, reference: float, directions: Floats
) -> Mask:
    """Which points are left when the least contributor is removed until `size` remain.

    Exact without `directions`. A removal never lowers another contribution, so an old value is a
    lower bound, and only the least one needs computing again.
    """
    count = columns.shape[1]
    alive, bounds = np.ones(count, np.bool_), np.zeros(count)
    computed_at = np.zeros(count, np.int64)  # how many points were left then
    order = bounds.view(np.int64)  # non-negative floats order as their bits do, and these vectorise
    for p in range(count if count > size else 0):
        bounds[p] = _contribution(columns, alive, p, reference, directions)
        computed_at[p] = count
    while count > size:
        lowest, least = order[0], plain_int(0)
        for p in range(len(order)):
            lowest = min(lowest, order[p])
        while order[least] != lowest:
            least += 1
        if computed_at[least] == count:
            alive[least], bounds[least] = False, np.inf
            count -= 1
            continue
        bounds[least] = _contribution(columns, alive, least, reference, directions)
        computed_at[least] = count
    return alive
