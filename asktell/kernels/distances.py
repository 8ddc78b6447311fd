"""Distances in objective space.

Points are laid out as (objectives, n) *columns*, so that the inner loops run along memory and
vectorise.
"""

import numpy as np

from asktell.kernels.jit import Floats, kernel


@kernel
def scaled_columns(points: Floats, basis: Floats) -> Floats:
    """(n, m) points as (m, n) columns, in which `basis` spans 0 to 1.

    An objective that is flat in `basis` takes its range from `points`; flat there too, it is 0.
    """
    count, axes = points.shape
    columns = np.empty((axes, count))
    for axis in range(axes):
        low, high = np.inf, -np.inf
        for i in range(len(basis)):
            low, high = min(low, basis[i, axis]), max(high, basis[i, axis])
        span = high - low
        if span == 0.0:
            for i in range(count):
                span = max(span, abs(points[i, axis] - low))
        for i in range(count):
            scaled = (points[i, axis] - low) / span if span > 0.0 else 0.0
            columns[axis, i] = min(max(scaled, -1e100), 1e100)  # squares must stay finite
    return columns


@kernel
def squared_distances(origins: Floats, i: int, columns: Floats, shifted: bool, out: Floats) -> None:
    """From point `i` of `origins` to each of `columns`.

    Shifted (SDE, equation 3), the other point first moves onto `i` wherever it is better.
    """
    floor = 0.0 if shifted else -np.inf
    for j in range(len(out)):
        out[j] = 0.0
    for axis in range(len(columns)):
        own = origins[axis, i]
        for j in range(len(out)):
            gap = columns[axis, j] - own
            gap = gap if gap > floor else floor
            out[j] += gap * gap


@kernel
def kth_smallest(values: Floats, least: Floats) -> float:
    """The len(least)-th smallest value. `least` is scratch space."""
    last = len(least) - 1
    for i in range(len(least)):
        least[i] = np.inf
    bound = np.inf
    for j in range(len(values)):
        value = values[j]
        if value < bound:
            position = last
            while position > 0 and least[position - 1] > value:
                least[position] = least[position - 1]
                position -= 1
            least[position] = value
            bound = least[last]
    return bound
