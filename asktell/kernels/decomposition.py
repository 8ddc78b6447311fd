"""MOEA/D's mating and replacement (Li and Zhang, 2009).

A child's *note* is twice its subproblem, plus 1 if it was bred from the whole population rather
than the neighbourhood. A solution from elsewhere has the note -1.
"""

import math

import numpy as np

from asktell.kernels.dominance import pareto_ranks
from asktell.kernels.jit import Floats, Ints, inlined, kernel
from asktell.kernels.random import Rng, below, draw_next, other_than, uniform

TCHEBYCHEFF = -1.0  # in place of PBI's penalty


@kernel
def nadir_of(points: Floats) -> Floats:
    """The worst value of each objective among the non-dominated points."""
    nadir = np.full(points.shape[1], -np.inf)
    if points.shape[1] == 2:  # the two ends of the front need no sort
        for axis in range(2):
            best = np.inf
            for i in range(len(points)):
                own, other = points[i, axis], points[i, 1 - axis]
                if other < best or (other == best and own < nadir[axis]):
                    best, nadir[axis] = other, own
        return nadir
    for i, rank in enumerate(pareto_ranks(points)):
        for axis in range(len(nadir) if rank == 0 else 0):
            nadir[axis] = max(nadir[axis], points[i, axis])
    return nadir


@kernel
def from_ideal(points: Floats, feasible: Floats, ideal: Floats, normalize: bool) -> Floats:
    """Lower `ideal` to the `feasible` points, and measure `points` from it.

    Normalized, the unit of each objective is its range on the front.
    """
    nadir = nadir_of(feasible if normalize else feasible[:0])
    measured = np.empty(points.shape)
    for axis in range(len(ideal)):
        least, worst = ideal[axis], -np.inf
        for i in range(len(feasible)):
            least, worst = min(least, feasible[i, axis]), max(worst, feasible[i, axis])
        ideal[axis] = least
        span = (nadir[axis] if nadir[axis] > least else worst) - least
        unit = max(span, 1e-150) if normalize and span > 0.0 else 1.0
        for i in range(len(points)):
            measured[i, axis] = (points[i, axis] - least) / unit
    return measured


@inlined
def scalarize(points: Floats, row: int, weights: Floats, problem: int, penalty: float) -> float:
    """Tchebycheff or PBI, for points measured from the ideal and weights of unit length."""
    axes = points.shape[1]
    if penalty == TCHEBYCHEFF:
        largest = 0.0
        for axis in range(axes):
            largest = max(largest, points[row, axis] / max(weights[problem, axis], 1e-6))
        return largest
    along = across = 0.0
    for axis in range(axes):
        along += points[row, axis] * weights[problem, axis]
    for axis in range(axes):
        across += (points[row, axis] - along * weights[problem, axis]) ** 2
    return along + penalty * math.sqrt(across)


@kernel
def neighbour_mates(
    rng: Rng, neighbours: Ints, first: int, count: int, locality: float
) -> tuple[Ints, Ints]:
    """For `count` subproblems from `first` on: the subproblem and two mates, and the note."""
    size, near = neighbours.shape
    mates, notes = np.empty((count, 3), np.int64), np.empty(count, np.int64)
    for i in range(count):
        problem = (first + i) % size
        whole = uniform(rng) >= locality
        pool = size if whole else near
        one = below(rng, pool)
        other = other_than(rng, pool, one)
        mates[i, 0] = problem
        mates[i, 1] = one if whole else neighbours[problem, one]
        mates[i, 2] = other if whole else neighbours[problem, other]
        notes[i] = 2 * problem + whole
    return mates, notes


@kernel
def replace_members(
    rng: Rng,
    points: Floats,
    violations: Floats,
    notes: Ints,
    weights: Floats,
    neighbours: Ints,
    penalty: float,
    most: int,
) -> Ints:
    """The row that each subproblem holds once every child has replaced at most `most` members.

    The first rows of `points` are the members, one for each weight; the children follow. One from
    elsewhere replaces at most one member, anywhere (BCE, Algorithm 1).
    """
    size, near = neighbours.shape
    members, scores = np.empty(size, np.int64), np.empty(size)
    for problem in range(size):
        members[problem] = problem
        scores[problem] = scalarize(points, problem, weights, problem, penalty)
    beaten = np.empty(size, np.int64)
    for child in range(size, len(points)):
        note, own, count = notes[child - size], violations[child], 0
        whole = note < 0 or note % 2 == 1
        for i in range(size if whole else near):
            problem = i if whole else neighbours[note // 2, i]
            better = scalarize(points, child, weights, problem, penalty) < scores[problem]
            held = violations[members[problem]]
            beaten[count] = problem
            count += (own < held) | ((own == held) & better)
        for i in range(min(count, 1 if note < 0 else most)):
            problem = draw_next(rng, beaten[:count], i)
            members[problem] = child
            scores[problem] = scalarize(points, child, weights, problem, penalty)
    return members
