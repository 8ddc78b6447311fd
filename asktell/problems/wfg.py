"""WFG1-9 (Huband, Hingston, Barone and While, 2006).

Each problem reduces its variables to M - 1 positions and one distance, and then applies a shape.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from asktell.errors import InputError
from asktell.problems.dtlz import nested_products
from asktell.problems.problem import Array, Problem, continuous
from asktell.problems.sampling import over_surface, scattered, sphere, spread, steps
from asktell.spec.checks import whole_number


def build(
    name: str, objectives: int = 2, variables: int | None = None, position: int | None = None
) -> Problem:
    m = whole_number(f"{name} objectives", objectives, low=2)
    k = whole_number(f"{name} position", 2 * (m - 1) if position is None else position, low=m - 1)
    if k % (m - 1):
        raise InputError(f"{name}: position must be a multiple of {m - 1}, got {k}")
    size = whole_number(f"{name} variables", k + 20 if variables is None else variables, low=k + 1)
    if name in ("wfg2", "wfg3") and (size - k) % 2:
        raise InputError(f"{name}: variables minus position must be even, got {size} - {k}")
    high = np.arange(2, 2 * size + 1, 2, dtype=np.float64)
    function = partial(_evaluate, name, m, k, high)
    return continuous(name, np.zeros(size), high, size, function, partial(_front, name, m), m)


def _evaluate(name: str, m: int, k: int, high: Array, x: Array) -> Array:
    reduced = np.clip(_TRANSFORMS[name](x / high, m, k), 0, 1)
    position, distance = reduced[:, :-1], reduced[:, -1:]
    if name == "wfg3":
        position[:, 1:] = distance * (position[:, 1:] - 0.5) + 0.5
    return distance + _shape(name, position)


def _shape(name: str, position: Array) -> Array:
    angle, first = position * (np.pi / 2), position[:, 0]
    if name == "wfg3":
        shape = nested_products(position, 1 - position)
    elif name in ("wfg1", "wfg2"):
        shape = nested_products(1 - np.cos(angle), 1 - np.sin(angle))
        if name == "wfg1":
            shape[:, -1] = 1 - first + np.sin(10 * np.pi * first) / (10 * np.pi)
        else:
            shape[:, -1] = 1 - first * np.cos(5 * np.pi * first) ** 2
    else:
        shape = nested_products(np.sin(angle), np.cos(angle))
    return shape * (2.0 * np.arange(1, shape.shape[1] + 1))


def _front(name: str, m: int, points: int) -> Array:
    if name == "wfg3":
        position = np.full((points, m - 1), 0.5)
        position[:, 0] = np.linspace(0, 1, points)
        return _shape(name, position)
    if name not in ("wfg1", "wfg2"):
        return sphere(m, points) * (2.0 * np.arange(1, m + 1))
    curve = _shape(name, steps(points)[:, None])
    if m == 2:
        return spread(curve, 2, points)
    # The last objective depends on the first position alone, which so decides optimality.
    best = steps(points)[curve[:, 1] <= np.minimum.accumulate(curve[:, 1])]
    unit = scattered(m - 1, 50 * points)
    unit[:, 0] = best[np.rint(unit[:, 0] * (len(best) - 1)).astype(int)]
    return over_surface(_shape(name, unit), points)


def _linear(y: Array) -> Array:
    return np.abs(y - 0.35) / np.where(y > 0.35, 0.65, 0.35)


def _deceptive(y: Array, a: float = 0.35, b: float = 0.001, c: float = 0.05) -> Array:
    left = np.floor(y - a + b) * (1 - c + (a - b) / b) / (a - b)
    right = np.floor(a + b - y) * (1 - c + (1 - a - b) / b) / (1 - a - b)
    return 1 + (np.abs(y - a) - b) * (left + right + 1 / b)


def _multimodal(y: Array, minima: int, hills: float) -> Array:
    offset = _linear(y) / 2
    wave = np.cos((4 * minima + 2) * np.pi * (0.5 - offset))
    return (1 + wave + 4 * hills * offset**2) / (hills + 2)


def _flat(y: Array, a: float = 0.8, b: float = 0.75, c: float = 0.85) -> Array:
    return a * np.minimum(y, b) / b + (1 - a) * np.maximum(y - c, 0) / (1 - c)


def _biased_by(y: Array, others: Array) -> Array:
    middle = 0.98 / 49.98
    share = middle - (1 - 2 * others) * np.abs(np.floor(0.5 - others) + middle)
    return y ** (0.02 + 49.98 * share)


def _mean_of_later(y: Array) -> Array:
    return (np.cumsum(y[:, :0:-1], axis=1) / np.arange(1, y.shape[1]))[:, ::-1]


def _groups(y: Array, m: int, k: int) -> Array:
    return y[:, :k].reshape(len(y), m - 1, k // (m - 1))


def _means(y: Array, m: int, k: int) -> Array:
    return np.column_stack([_groups(y, m, k).mean(axis=2), y[:, k:].mean(axis=1)])


def _entangle(y: Array) -> Array:
    """r_nonsep of full degree over the last axis; sorting gives the sum of all |y_i - y_j|."""
    n = y.shape[-1]
    half = (n + 1) // 2
    weights = 1 + 2.0 * (2 * np.arange(n) - n + 1)
    return (np.sort(y, axis=-1) * weights).sum(axis=-1) / (half * (1 + 2 * n - 2 * half))


def _entangled(y: Array, m: int, k: int) -> Array:
    return np.column_stack([_entangle(_groups(y, m, k)), _entangle(y[:, k:])])


def _wfg1(y: Array, m: int, k: int) -> Array:
    y[:, k:] = _flat(_linear(y[:, k:]))
    weights = np.arange(1.0, y.shape[1] + 1)[None]
    return _means(y**0.02 * weights, m, k) / _means(weights, m, k)


def _wfg2(y: Array, m: int, k: int) -> Array:
    pairs = _linear(y[:, k:]).reshape(len(y), (y.shape[1] - k) // 2, 2)
    return _means(np.hstack([y[:, :k], _entangle(pairs)]), m, k)


def _wfg4(y: Array, m: int, k: int) -> Array:
    return _means(_multimodal(y, 30, 10), m, k)


def _wfg5(y: Array, m: int, k: int) -> Array:
    return _means(_deceptive(y), m, k)


def _wfg6(y: Array, m: int, k: int) -> Array:
    y[:, k:] = _linear(y[:, k:])
    return _entangled(y, m, k)


def _wfg7(y: Array, m: int, k: int) -> Array:
    y[:, :k] = _biased_by(y[:, :k], _mean_of_later(y)[:, :k])
    y[:, k:] = _linear(y[:, k:])
    return _means(y, m, k)


def _wfg8(y: Array, m: int, k: int) -> Array:
    mean_of_earlier = _mean_of_later(y[:, ::-1])[:, ::-1]
    y[:, k:] = _linear(_biased_by(y[:, k:], mean_of_earlier[:, k - 1 :]))
    return _means(y, m, k)


def _wfg9(y: Array, m: int, k: int) -> Array:
    y[:, :-1] = _biased_by(y[:, :-1], _mean_of_later(y))
    y[:, :k] = _deceptive(y[:, :k])
    y[:, k:] = _multimodal(y[:, k:], 30, 95)
    return _entangled(y, m, k)


_TRANSFORMS = {
    "wfg1": _wfg1,
    "wfg2": _wfg2,
    "wfg3": _wfg2,
    "wfg4": _wfg4,
    "wfg5": _wfg5,
    "wfg6": _wfg6,
    "wfg7": _wfg7,
    "wfg8": _wfg8,
    "wfg9": _wfg9,
}
BUILDERS = dict.fromkeys(_TRANSFORMS, build)
