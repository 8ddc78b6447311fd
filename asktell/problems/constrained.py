"""Two-objective problems with constraints, most as stated in Deb's book (2001)."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from asktell.errors import InputError
from asktell.problems.classic import Fixed, segments
from asktell.problems.problem import Array, Problem
from asktell.problems.sampling import steps


def _bel(x: Array, y: Array) -> list[Array]:
    return [y - 2 * x, 2 * x + y, y - x - 1, x + y - 7]


def _binh(x: Array, y: Array) -> list[Array]:
    return [
        4 * x**2 + 4 * y**2,
        (x - 5) ** 2 + (y - 5) ** 2,
        (x - 5) ** 2 + y**2 - 25,
        7.7 - (x - 8) ** 2 - (y + 3) ** 2,
    ]


def _osy2(x1: Array, x2: Array, x3: Array, x4: Array, x5: Array, x6: Array) -> list[Array]:
    return [
        -(25 * (x1 - 2) ** 2 + (x2 - 2) ** 2 + (x3 - 1) ** 2 + (x4 - 4) ** 2 + (x5 - 1) ** 2),
        x1**2 + x2**2 + x3**2 + x4**2 + x5**2 + x6**2,
        2 - x1 - x2,
        x1 + x2 - 6,
        x2 - x1 - 2,
        x1 - 3 * x2 - 2,
        (x3 - 3) ** 2 + x4 - 4,
        4 - (x5 - 3) ** 2 - x6,
    ]


_OSY2_SET = segments(
    ([5, 1, 1, 0, 5, 0], [5, 1, 5, 0, 5, 0]),
    ([5, 1, 1, 0, 1, 0], [5, 1, 5, 0, 1, 0]),
    ([3.5, 0.5, 1, 0, 1, 0], [5, 1, 1, 0, 1, 0]),
    ([0, 2, 1, 0, 1, 0], [0, 2, 4, 0, 1, 0]),
    ([0, 2, 1, 0, 1, 0], [1, 1, 1, 0, 1, 0]),
)


def _tnk(sign: int, x: Array, y: Array) -> list[Array]:
    wave = 1 + 0.1 * np.cos(16 * np.arctan2(x, y))
    return [x, y, wave - x**2 - y**2, (x - 0.5) ** 2 + sign * (y - 0.5) ** 2 - 0.5]


def _tnk_set(points: int) -> Array:
    angle = steps(points, high=np.pi / 2)
    radius = np.sqrt(1 + 0.1 * np.cos(16 * angle))
    return np.column_stack([radius * np.sin(angle), radius * np.cos(angle)])


def _srin(x: Array, y: Array) -> list[Array]:
    return [
        2 + (x - 2) ** 2 + (y - 1) ** 2,
        9 * x - (y - 1) ** 2,
        x**2 + y**2 - 225,
        x - 3 * y + 10,
    ]


def _srin_set(points: int) -> Array:
    straight = segments(([1.1, 3.7], [-2.5, 2.5]), ([-2.5, 2.5], [-2.5, 218.75**0.5]))
    x = steps(points, -5, -2.5)
    return np.vstack([straight(points), np.column_stack([x, np.sqrt(225 - x**2)])])


def _constrex(x: Array, y: Array) -> list[Array]:
    return [x, (1 + y) / x, 6 - y - 9 * x, 1 + y - 9 * x]


def _truss(left: Array, right: Array, height: Array) -> list[Array]:
    """Volume (m^3) and largest stress (kPa) of two bars with these sections (m^2)."""
    long, short = np.sqrt(16 + height**2), np.sqrt(1 + height**2)
    stress = np.maximum(20 * long / left, 80 * short / right) / height
    return [left * long + right * short, stress, stress - 1e5]


def _truss_set(points: int) -> Array:
    """Both bars equally stressed: at height 2 until the right bar is at its bound, then higher."""
    thin, height = steps(points, 0.01 / 125**0.5, 0.01), steps(points, 2, 3)
    right = np.concatenate([thin, np.full_like(height, 0.01)])
    height = np.concatenate([np.full_like(thin, 2), height])
    left = right / 4 * np.sqrt((16 + height**2) / (1 + height**2))
    return np.column_stack([left, right, height])


def _is_sbs(name: str, variant: str) -> bool:
    if variant not in ("textbook", "sbs"):
        raise InputError(f"{name}: variant must be 'textbook' or 'sbs', got {variant!r}")
    return variant == "sbs"


def _build_binh(name: str, variant: str = "textbook") -> Problem:
    top = 5 if _is_sbs(name, variant) else 3
    pareto_set = segments(([0, 0], [top, top]), ([top, top], [5, top]))
    return Fixed(_binh, [0, 0], [5, top], pareto_set, constraints=2).build(name)


def _build_tnk(name: str, variant: str = "textbook") -> Problem:
    formula = partial(_tnk, -1 if _is_sbs(name, variant) else 1)
    return Fixed(formula, [0, 0], [np.pi, np.pi], _tnk_set, constraints=2).build(name)


_CONSTREX_SET = segments(([7 / 18, 2.5], [2 / 3, 0]), ([2 / 3, 0], [1, 0]))
_PROBLEMS = {
    "bel": Fixed(_bel, [0, 0], [5, 3], segments(([0, 0], [5, 0])), constraints=2),
    "osy2": Fixed(_osy2, [0, 0, 1, 0, 1, 0], [10, 10, 5, 6, 5, 10], _OSY2_SET, constraints=6),
    "srin": Fixed(_srin, [-20, -20], [20, 20], _srin_set, constraints=2),
    "constrex": Fixed(_constrex, [0.1, 0], [1, 5], _CONSTREX_SET, constraints=2),
    # Deb's sections start at 0, where the stress is infinite; below 3e-4 nothing is feasible.
    "truss": Fixed(_truss, [1e-6, 1e-6, 1], [0.01, 0.01, 3], _truss_set, constraints=1),
}
BUILDERS: dict[str, Callable[..., Problem]] = {
    **{name: problem.build for name, problem in _PROBLEMS.items()},
    "binh": _build_binh,
    "tnk": _build_tnk,
}
