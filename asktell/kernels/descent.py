"""Quasi-Newton descent on a stack of Gaussian processes."""

import numpy as np

from asktell.kernels.gaussian_process import TERMS, value_and_slope
from asktell.kernels.linear import dot, fast_kernel

# The columns of `links`, which turn a process's value back into the output's own units.
OFFSET, POWER, SHIFT, LOW, UNIT, DEPTH = range(6)


@fast_kernel
def unwarp(value: float, link: np.ndarray) -> tuple[float, float]:
    """The output and its slope. Below the least value ever seen, it levels off DEPTH lower."""
    power, shift = link[POWER], link[SHIFT]
    floor = shift**power
    bent = power * (value + link[OFFSET])
    if bent <= floor:
        slope = shift / floor
        fall = slope * (floor - bent) / power
        damping = 1 / (1 + fall / link[DEPTH])
        return link[LOW] - link[UNIT] * fall * damping, link[UNIT] * slope * damping**2
    base = np.exp(min(np.log(bent) / power, 50.0))
    return link[LOW] + link[UNIT] * (base - shift), link[UNIT] * base / bent


@fast_kernel
def descend(
    features: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    corners: np.ndarray,
    softness: np.ndarray,
    weights: np.ndarray,
    metric: np.ndarray,
    steps: int,
    scales: np.ndarray,
    points: np.ndarray,
    shapes: np.ndarray,
    reaches: np.ndarray,
    alphas: np.ndarray,
    links: np.ndarray,
) -> None:
    """Move the first columns of each row of `features`, between its `low` and `high`, to enlarge
    the weighted box between its predicted outputs and its row of `corners`.

    The cost is -sum(weights * log(corner - output)), continued as a parabola where an output is
    within its `softness` of the corner or beyond. It is minimised by projected L-BFGS from the
    diagonal inverse Hessian `metric`, with `steps` evaluations.
    """
    d, movable, outputs = features.shape[1], low.shape[1], len(scales)
    terms, scratch = np.empty((TERMS, alphas.shape[1])), np.empty(2 * d)
    z, trial = np.empty(d), np.empty(d)
    slope, gradient, previous = np.empty(movable), np.empty(movable), np.empty(movable)
    direction, factors = np.empty(movable), np.empty(steps)
    moves, changes = np.empty((steps, movable)), np.empty((steps, movable))
    for c in range(len(features)):
        x = features[c]
        for i in range(d):
            trial[i] = x[i]
        best, stored, stride, curvature = 1e300, 0, 1.0, 0.0
        for step in range(steps):
            cost = 0.0
            for i in range(movable):
                gradient[i] = 0.0
            for k in range(outputs):
                for i in range(d):
                    z[i] = trial[i] * scales[k, i]
                value = value_and_slope(
                    z, points[k], shapes[k], reaches[k], alphas[k], terms, scratch, slope
                )
                output, steepness = unwarp(value, links[k])
                room = (corners[c, k] - output) / softness[c, k]
                cost += weights[c, k] * (-np.log(room) if room > 1 else (1 - room) * (3 - room) / 2)
                steepness *= weights[c, k] / softness[c, k] * (1 / room if room > 1 else 2 - room)
                for i in range(movable):
                    gradient[i] += steepness * slope[i] * scales[k, i]
            if cost < best:
                if step > 0:
                    move, change, norm = moves[stored], changes[stored], 0.0
                    for i in range(movable):
                        move[i] = trial[i] - x[i]
                        change[i] = (gradient[i] - previous[i]) * (move[i] != 0)
                        norm += change[i] ** 2 * metric[i]
                    if dot(move, change) > 1e-12 and norm > 0:
                        curvature = dot(move, change) / norm
                        stored += 1
                    else:
                        curvature *= 3 * stride
                best, stride = cost, 1.0
                norm = 1e-100
                for i in range(movable):
                    x[i], previous[i] = trial[i], gradient[i]
                    if x[i] <= low[c, i] if gradient[i] > 0 else x[i] >= high[c, i]:
                        gradient[i] = 0.0
                    direction[i] = gradient[i]
                    norm += gradient[i] ** 2 * metric[i]
                if step == 0:
                    curvature = min(0.1 / np.sqrt(norm), 1 / norm)
                for s in range(stored - 1, -1, -1):
                    factors[s] = dot(moves[s], direction) / dot(moves[s], changes[s])
                    for i in range(movable):
                        direction[i] -= factors[s] * changes[s, i]
                for i in range(movable):
                    direction[i] *= curvature * metric[i]
                for s in range(stored):
                    factor = factors[s] - dot(changes[s], direction) / dot(moves[s], changes[s])
                    for i in range(movable):
                        direction[i] += factor * moves[s, i]
                for i in range(movable):
                    direction[i] *= gradient[i] != 0
            elif step == 0:
                break
            else:
                stride *= 0.25
            for i in range(movable):
                trial[i] = min(max(x[i] - stride * direction[i], low[c, i]), high[c, i])
