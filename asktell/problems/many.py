"""Two problems for many objectives: Pareto-Box and the multi-objective travelling salesman."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from numbers import Real

import numpy as np

from asktell.errors import InputError
from asktell.problems.problem import Array, Problem, assemble, continuous
from asktell.problems.sampling import scattered
from asktell.spec.checks import whole_number
from asktell.spec.variables import Permutation

# Clockwise.
_DECAGON = np.column_stack(
    [[50.0, 70, 83, 83, 70, 50, 30, 17, 17, 30], [88.0, 80, 62, 38, 20, 12, 20, 38, 62, 80]]
)


def build_box(name: str) -> Problem:
    """Distances to ten corners (Köppen and Yoshida, 2007); the Pareto set is the decagon."""
    return continuous(name, -1e4, 1e4, 2, _distances, _box_front, len(_DECAGON))


def _distances(x: Array) -> Array:
    return np.linalg.norm(x[:, None] - _DECAGON, axis=2)


def _box_front(points: int) -> Array:
    x = _DECAGON.min(axis=0) + np.ptp(_DECAGON, axis=0) * scattered(2, 2 * points)
    edge, offset = np.roll(_DECAGON, -1, axis=0) - _DECAGON, x[:, None] - _DECAGON
    inside = (edge[:, 0] * offset[..., 1] <= edge[:, 1] * offset[..., 0]).all(axis=1)
    return _distances(np.vstack([_DECAGON, x[inside]])[:points])


def build_tsp(
    name: str, objectives: int = 4, variables: int = 30, correlation: float = 0.0, seed: int = 0
) -> Problem:
    """Random symmetric costs, each matrix correlated with the last (Corne and Knowles, 2007)."""
    m = whole_number(f"{name} objectives", objectives, low=2)
    cities = whole_number(f"{name} variables", variables, low=3)
    rng = np.random.default_rng(whole_number(f"{name} seed", seed, low=0))
    if not (isinstance(correlation, Real) and -1 < correlation < 1):
        raise InputError(f"{name}: correlation must lie between -1 and 1, got {correlation!r}")
    costs = np.triu(rng.random((m, cities, cities)), 1)
    costs += costs.transpose(0, 2, 1)
    for k in range(1, m):
        costs[k] = correlation * costs[k - 1] + (1 - correlation) * costs[k]
    function = partial(_tour_costs, np.ascontiguousarray(costs.transpose(1, 2, 0)))
    return assemble(name, Permutation(cities), cities, function, None, m)


def _tour_costs(costs: Array, x: Array) -> Array:
    wrong = (np.sort(x, axis=1) != np.arange(len(costs))).any(axis=1)
    if wrong.any():
        raise InputError(
            f"tsp: x must hold each of 0 to {len(costs) - 1} once, got {x[wrong][0].tolist()}"
        )
    # Summing the edges in one order makes a tour cost the same from any start, either way round.
    tour = x.astype(np.intp)
    following = np.roll(tour, -1, axis=1)
    edges = np.sort(np.minimum(tour, following) * len(costs) + np.maximum(tour, following), axis=1)
    return costs.reshape(-1, costs.shape[2]).take(edges.T, axis=0).sum(axis=0)


BUILDERS: dict[str, Callable[..., Problem]] = {"pareto-box": build_box, "tsp": build_tsp}
