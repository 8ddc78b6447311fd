"""ZDT1-4 and ZDT6 (Zitzler, Deb and Thiele, 2000)."""

from __future__ import annotations

from functools import partial

import numpy as np

from asktell.problems.problem import Array, Problem, continuous
from asktell.problems.sampling import spread, steps
from asktell.spec.checks import whole_number


def build(name: str, variables: int | None = None) -> Problem:
    usual = 10 if name in ("zdt4", "zdt6") else 30
    size = whole_number(f"{name} variables", usual if variables is None else variables, low=2)
    low, high = np.zeros(size), np.ones(size)
    if name == "zdt4":
        low[1:], high[1:] = -5, 5
    return continuous(name, low, high, size, partial(_evaluate, name), partial(_front, name), 2)


def _evaluate(name: str, x: Array) -> Array:
    f1, rest = x[:, 0], x[:, 1:]
    count = rest.shape[1]
    if name == "zdt4":
        g = 1 + 10 * count + (rest**2 - 10 * np.cos(4 * np.pi * rest)).sum(axis=1)
    elif name == "zdt6":
        f1 = 1 - np.exp(-4 * f1) * np.sin(6 * np.pi * f1) ** 6
        g = 1 + 9 * (rest.sum(axis=1) / count) ** 0.25
    else:
        g = 1 + 9 / count * rest.sum(axis=1)
    ratio = f1 / g
    h = 1 - (ratio**2 if name in ("zdt2", "zdt6") else np.sqrt(ratio))
    if name == "zdt3":
        h -= ratio * np.sin(10 * np.pi * f1)
    outputs = np.empty((len(x), 2))
    outputs[:, 0] = f1
    outputs[:, 1] = g * h
    return outputs


def _front(name: str, points: int) -> Array:
    # Squaring resolves the vertical tangent at f1 = 0.
    x1 = steps(points) ** 2
    return spread(_evaluate(name, np.column_stack([x1, np.zeros_like(x1)])), 2, points)


BUILDERS = dict.fromkeys(("zdt1", "zdt2", "zdt3", "zdt4", "zdt6"), build)
