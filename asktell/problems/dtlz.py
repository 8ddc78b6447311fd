"""DTLZ1-7 (Deb, Thiele, Laumanns and Zitzler, 2005) and DTLZ5(I, M) (Deb and Saxena, 2006)."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from asktell.problems.problem import Array, Problem, continuous
from asktell.problems.sampling import grid, optimal, scattered, simplex, sphere, spread, steps
from asktell.spec.checks import whole_number


def build(name: str, objectives: int = 3, variables: int | None = None) -> Problem:
    m = whole_number(f"{name} objectives", objectives, low=2)
    usual = m + {"dtlz1": 4, "dtlz7": 19}.get(name, 9)
    size = whole_number(f"{name} variables", usual if variables is None else variables, low=m)
    return continuous(name, 0, 1, size, partial(_FUNCTIONS[name], m), partial(_front, name, m), m)


def build_redundant(
    name: str, essential: int = 2, objectives: int = 10, variables: int | None = None
) -> Problem:
    """DTLZ5(I, M): of its M objectives only I (`essential`) conflict on the front."""
    m = whole_number(f"{name} objectives", objectives, low=2)
    i = whole_number(f"{name} essential", essential, low=2, high=m)
    size = whole_number(f"{name} variables", m + 9 if variables is None else variables, low=m)
    return continuous(name, 0, 1, size, partial(_dtlz5im, i, m), partial(_flat_front, i, m), m)


def nested_products(keep: Array, close: Array) -> Array:
    """The front shape that DTLZ and WFG share: f_j = keep_1 ... keep_(M-j) close_(M-j+1)."""
    shape = np.ones((len(keep), keep.shape[1] + 1))
    np.cumprod(keep, axis=1, out=shape[:, 1:])
    shape[:, :-1] *= close
    return shape[:, ::-1]


def _on_sphere(position: Array, radius: Array) -> Array:
    angle = position * (np.pi / 2)
    return radius[:, None] * nested_products(np.cos(angle), np.sin(angle))


def _bowl(x: Array) -> Array:
    return ((x - 0.5) ** 2).sum(axis=1)


def _rugged(x: Array) -> Array:
    offset = x - 0.5
    return 100 * (x.shape[1] + (offset**2 - np.cos(20 * np.pi * offset)).sum(axis=1))


def _collapsed(position: Array, g: Array, free: int = 1) -> Array:
    """All but the first `free` angles tend to 45 degrees as g tends to 0."""
    squeezed = (0.5 + g[:, None] * position) / (1 + g[:, None])
    squeezed[:, :free] = position[:, :free]
    return squeezed


def _dtlz1(m: int, x: Array) -> Array:
    position = x[:, : m - 1]
    return 0.5 * (1 + _rugged(x[:, m - 1 :]))[:, None] * nested_products(position, 1 - position)


def _dtlz2(m: int, x: Array) -> Array:
    return _on_sphere(x[:, : m - 1], 1 + _bowl(x[:, m - 1 :]))


def _dtlz3(m: int, x: Array) -> Array:
    return _on_sphere(x[:, : m - 1], 1 + _rugged(x[:, m - 1 :]))


def _dtlz4(m: int, x: Array) -> Array:
    return _on_sphere(x[:, : m - 1] ** 100, 1 + _bowl(x[:, m - 1 :]))


def _dtlz5(m: int, x: Array) -> Array:
    g = _bowl(x[:, m - 1 :])
    return _on_sphere(_collapsed(x[:, : m - 1], g), 1 + g)


def _dtlz6(m: int, x: Array) -> Array:
    g = (x[:, m - 1 :] ** 0.1).sum(axis=1)
    return _on_sphere(_collapsed(x[:, : m - 1], g), 1 + g)


def _dtlz7(m: int, x: Array) -> Array:
    position = x[:, : m - 1]
    g = 1 + 9 * x[:, m - 1 :].mean(axis=1)
    relief = (position * (1 + np.sin(3 * np.pi * position))).sum(axis=1)
    return np.column_stack([position, (1 + g) * m - relief])


def _dtlz5im(i: int, m: int, x: Array) -> Array:
    g = _bowl(x[:, m - 1 :])
    return _on_sphere(_collapsed(x[:, : m - 1], g, free=i - 1), 1 + 100 * g)


def _front(name: str, m: int, points: int) -> Array:
    if name == "dtlz1":
        return 0.5 * simplex(m, points)
    if name in ("dtlz5", "dtlz6"):
        return _flat_front(2, m, points)
    return _patches(m, points) if name == "dtlz7" else sphere(m, points)


def _flat_front(i: int, m: int, points: int) -> Array:
    """A sphere in I dimensions whose first axis is shared out among M - I + 1 objectives."""
    unit = sphere(i, points)
    halvings = np.concatenate([[m - i], np.arange(m - i, 0, -1)])
    return np.hstack([unit[:, :1] * 0.5 ** (halvings / 2), unit[:, 1:]])


def _patches(m: int, points: int) -> Array:
    """DTLZ7 is separable: on its front each position lies on the two-objective front."""
    x1 = steps(points)
    curve = optimal(_dtlz7(2, np.column_stack([x1, np.zeros_like(x1)])), 2)
    if m == 2:
        return spread(curve, 2, points)
    per_axis = int(points ** (1 / (m - 1)) + 1e-9)
    if per_axis >= 4:
        unit = grid(np.zeros(m - 1), np.ones(m - 1), per_axis)
    else:
        unit = scattered(m - 1, points - m)
    position = curve[np.rint(unit * (len(curve) - 1)).astype(int), 0]
    return _dtlz7(m, np.column_stack([position, np.zeros(len(position))]))


_FUNCTIONS = {
    "dtlz1": _dtlz1,
    "dtlz2": _dtlz2,
    "dtlz3": _dtlz3,
    "dtlz4": _dtlz4,
    "dtlz5": _dtlz5,
    "dtlz6": _dtlz6,
    "dtlz7": _dtlz7,
}
BUILDERS: dict[str, Callable[..., Problem]] = dict.fromkeys(_FUNCTIONS, build)
BUILDERS["dtlz5im"] = build_redundant
