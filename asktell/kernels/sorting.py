"""Stable sorts, O(n log n)."""

import numpy as np

from asktell.kernels.jit import Floats, Ints, kernel


@kernel
def argsort(keys: Floats) -> Ints:
    """Merge sort. The merge selects instead of branching, as its comparisons are unpredictable."""
    count = len(keys)
    order, spare = np.empty(count, np.int64), np.empty(count, np.int64)
    for i in range(count):
        order[i] = i
    run = 1
    while run < count:
        for start in range(0, count, 2 * run):
            middle, stop = min(start + run, count), min(start + 2 * run, count)
            left, right, out = start, middle, start
            while left < middle and right < stop:
                a, b = order[left], order[right]
                take_right = keys[b] < keys[a]
                spare[out] = b if take_right else a
                left, right, out = left + 1 - take_right, right + take_right, out + 1
            rest = left if left < middle else right
            for i in range(stop - out):
                spare[out + i] = order[rest + i]
        order, spare = spare, order
        run *= 2
    return order


@kernel
def column_of(points: Floats, rows: Ints, axis: int) -> Floats:
    """`points[rows, axis]`."""
    column = np.empty(len(rows))
    for i in range(len(rows)):
        column[i] = points[rows[i], axis]
    return column


@kernel
def lexical_order(points: Floats) -> Ints:
    """Rows by their first column, ties by the next, and so on."""
    keys = np.empty(len(points))
    for i in range(len(points)):
        keys[i] = points[i, 0]
    order = argsort(keys)
    for i in range(1, len(order)):
        row, position = order[i], i
        while position > 0:
            axis = 0
            before = order[position - 1]
            while axis < points.shape[1] - 1 and points[before, axis] == points[row, axis]:
                axis += 1
            if points[before, axis] <= points[row, axis]:
                break
            order[position] = before
            position -= 1
        order[position] = row
    return order
