"""What every test problem offers."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from asktell.errors import InputError
from asktell.spec.checks import numbers, whole_number
from asktell.spec.variables import Permutation, Real

Array = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Problem:
    """A test problem. Every objective is minimised, and feasible means every g <= 0.

    `variables`, `objectives` and `constraints` are the dicts that `Study` takes.
    """

    name: str
    variables: dict[str, Any]
    objectives: dict[str, str]
    constraints: dict[str, str]
    _size: int = field(repr=False)
    _function: Callable[[Array], Array] = field(repr=False)
    _front: Callable[[int], Array] | None = field(repr=False)

    def evaluate(self, x: ArrayLike) -> Array:
        """Map designs (n, d) to outputs (n, objectives + constraints), or one row to one row."""
        designs = numbers(f"{self.name} x", x)
        if designs.ndim not in (1, 2) or designs.shape[-1] != self._size:
            raise InputError(
                f"{self.name}: expected x of shape (n, {self._size}) or ({self._size},), "
                f"got {designs.shape}"
            )
        return self._function(designs) if designs.ndim == 2 else self._function(designs[None])[0]

    def __call__(self, x: ArrayLike) -> dict[str, Any]:
        """The outputs by name, so that `study.optimize(problem)` works."""
        names = [*self.objectives, *self.constraints]
        return dict(zip(names, self.evaluate(x).T, strict=True))

    def front(self, points: int = 1000) -> Array:
        """At most `points` points spread evenly over the true Pareto front."""
        points = whole_number(f"{self.name} points", points, low=len(self.objectives))
        if self._front is None:
            raise InputError(f"{self.name}: the true front is unknown; compare by hypervolume")
        return self._front(points)


def assemble(
    name: str,
    variable: Real | Permutation,
    size: int,
    function: Callable[[Array], Array],
    front: Callable[[int], Array] | None,
    objectives: int,
    constraints: int = 0,
) -> Problem:
    return Problem(
        name,
        {"x": variable},
        {f"f{i + 1}": "min" for i in range(objectives)},
        {f"g{i + 1}": "<= 0" for i in range(constraints)},
        size,
        function,
        front,
    )


def continuous(
    name: str,
    low: ArrayLike,
    high: ArrayLike,
    size: int,
    function: Callable[[Array], Array],
    front: Callable[[int], Array],
    objectives: int,
    constraints: int = 0,
) -> Problem:
    """A problem over a box. The functions must pickle, so that process pools can evaluate it."""
    variable = Real(np.asarray(low, float).tolist(), np.asarray(high, float).tolist(), size=size)
    return assemble(name, variable, size, function, front, objectives, constraints)
