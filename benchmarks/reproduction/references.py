"""Reference sets. The papers publish none, and an IGD depends on how the front is sampled.

Each rule here serves a whole family of problems, and every algorithm alike.
"""

from functools import cache

import numpy as np

from asktell.problems.sampling import grid, optimal
from benchmarks.reproduction.runs import Settings, load_problem

_SIZE = 10_000


@cache
def true_front(name: str, problem_settings: Settings, size: int = _SIZE) -> np.ndarray:
    return load_problem(name, problem_settings).front(size)


@cache
def igd_reference(name: str, problem_settings: Settings) -> np.ndarray:
    problem = load_problem(name, problem_settings)
    m, variable = len(problem.objectives), problem.variables["x"]
    if variable.size <= 2 and name != "sch1":
        low, high = (np.broadcast_to(end, variable.size) for end in (variable.low, variable.high))
        return optimal(problem.evaluate(grid(low, high, 1001 if variable.size == 2 else 15_001)), m)
    if name == "kur":  # a grid as fine over the whole box would not fit in memory
        return optimal(problem.evaluate(grid(np.full(3, -1.2), np.zeros(3), 121)), m)
    if m == 2 and name.startswith(("zdt", "wfg", "uf")):
        return _by_first_objective(true_front(name, problem_settings, 2 * _SIZE))
    if m >= 6 and name in ("dtlz1", "dtlz2", "dtlz3", "dtlz4"):
        # A lattice would lie mostly on the front's edges, and flatter every IGD.
        inside = np.random.default_rng(0).dirichlet(np.ones(m), _SIZE - m)
        simplex = np.vstack([np.eye(m), inside])
        return simplex / (2 if name == "dtlz1" else np.linalg.norm(simplex, axis=1, keepdims=True))
    return true_front(name, problem_settings)


def _by_first_objective(front: np.ndarray) -> np.ndarray:
    front = front[front[:, 0].argsort()]
    levels = np.linspace(front[0, 0], front[-1, 0], _SIZE)
    return front[np.unique(np.searchsorted(front[:, 0], levels))]
