"""UF1-10, whose Pareto sets are curved (Zhang et al., the CEC 2009 competition)."""

from __future__ import annotations

from functools import partial

import numpy as np

from asktell.problems.problem import Array, Problem, continuous
from asktell.problems.sampling import simplex, sphere, spread, steps
from asktell.spec.checks import whole_number

_THREE_OBJECTIVES = ("uf8", "uf9", "uf10")


def build(name: str, variables: int = 30) -> Problem:
    m = 3 if name in _THREE_OBJECTIVES else 2
    size = whole_number(f"{name} variables", variables, low=2 * m - 1)
    reach = 2.0 if m == 3 or name == "uf4" else 1.0
    low, high = np.full(size, 0.0 if name == "uf3" else -reach), np.full(size, reach)
    low[: m - 1], high[: m - 1] = 0, 1
    function = partial(_three if m == 3 else _two, name)
    return continuous(name, low, high, size, function, partial(_front, name), m)


def _two(name: str, x: Array) -> Array:
    n = x.shape[1]
    j, x1 = np.arange(2, n + 1), x[:, :1]
    y = x[:, 1:] - _pareto_set(name, x1, j, n)
    # The odd variables add to f1, the even ones to f2.
    distance = [_distance(name, y[:, start::2], j[start::2]) for start in (1, 0)]
    return _curve(name, x[:, 0]) + np.column_stack(distance)


def _three(name: str, x: Array) -> Array:
    n = x.shape[1]
    j, x1, x2 = np.arange(3, n + 1), x[:, 0], x[:, 1]
    y = x[:, 2:] - 2 * x2[:, None] * np.sin(2 * np.pi * x1[:, None] + j * np.pi / n)
    if name == "uf9":
        bump = np.maximum(0, 1.1 * (1 - 4 * (2 * x1 - 1) ** 2))
        shape = [(bump / 2 + x1) * x2, (bump / 2 - x1 + 1) * x2, 1 - x2]
    else:
        a, b = x1 * (np.pi / 2), x2 * (np.pi / 2)
        shape = [np.cos(a) * np.cos(b), np.cos(a) * np.sin(b), np.sin(a)]
    distance = [_distance(name, y[:, start::3], j[start::3]) for start in (1, 2, 0)]
    return np.column_stack(shape) + np.column_stack(distance)


def _pareto_set(name: str, x1: Array, j: np.ndarray, n: int) -> Array:
    if name == "uf3":
        return x1 ** (0.5 + 1.5 * (j - 2) / (n - 2))
    phase = 6 * np.pi * x1 + j * np.pi / n
    if name == "uf2":
        amplitude = 0.3 * x1**2 * np.cos(4 * phase) + 0.6 * x1
        return amplitude * np.sin(phase + j % 2 * (np.pi / 2))
    return np.sin(phase)


def _distance(name: str, y: Array, j: np.ndarray) -> Array:
    if name in ("uf3", "uf6"):
        ripple = np.cos(20 * np.pi * y / np.sqrt(j)).prod(axis=1)
        return 2 / len(j) * (4 * (y**2).sum(axis=1) - 2 * ripple + 2)
    if name == "uf4":
        terms = np.abs(y) / (1 + np.exp(2 * np.abs(y)))
    elif name == "uf5":
        terms = 2 * y**2 - np.cos(4 * np.pi * y) + 1
    elif name == "uf10":
        terms = 4 * y**2 - np.cos(8 * np.pi * y) + 1
    else:
        terms = y**2
    return 2 * terms.mean(axis=1)


def _curve(name: str, x1: Array) -> Array:
    if name in ("uf5", "uf6"):
        if name == "uf5":
            bump = 0.15 * np.abs(np.sin(20 * np.pi * x1))
        else:
            bump = np.maximum(0, 0.7 * np.sin(4 * np.pi * x1))
        return np.column_stack([x1 + bump, 1 - x1 + bump])
    if name == "uf7":
        return np.column_stack([x1**0.2, 1 - x1**0.2])
    return np.column_stack([x1, 1 - (x1**2 if name == "uf4" else np.sqrt(x1))])


def _front(name: str, points: int) -> Array:
    if name == "uf9":
        # Two triangles that cover half of the simplex.
        lattice = simplex(3, 2 * points)
        while len(kept := lattice[_on_uf9(lattice)]) > points:
            lattice = simplex(3, len(lattice) - 1)
        return kept
    if name in _THREE_OBJECTIVES:
        return sphere(3, points)
    if name == "uf5":
        return _curve(name, np.rint(np.linspace(0, 20, min(points, 21))) / 20)
    power = {"uf4": 1, "uf6": 1, "uf7": 5}.get(name, 2)
    values = _curve(name, steps(points) ** power)
    if name == "uf6":
        values = values[values.sum(axis=1) < 1 + 1e-9]
    return spread(values, 2, points)


def _on_uf9(lattice: Array) -> np.ndarray:
    pair = lattice[:, :2]
    return 3 * pair.min(axis=1) <= pair.max(axis=1) + 1e-12


BUILDERS = {f"uf{number}": build for number in range(1, 11)}
