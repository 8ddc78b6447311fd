"""Bi-criterion evolution.

Li, Yang and Liu: Pareto or Non-Pareto: Bi-Criterion Evolution in Multi-Objective Optimization.
The host is the paper's NPC population; this add-on keeps the Pareto (PC) population.
"""

from typing import ClassVar

import numpy as np

from asktell.algorithms import options
from asktell.algorithms.addon import AddOn
from asktell.algorithms.base import Candidates, Context
from asktell.algorithms.history import NO_NOTE, NO_ROWS, History
from asktell.algorithms.host import Host
from asktell.kernels.distances import scaled_columns
from asktell.kernels.jit import Ints
from asktell.kernels.mating import at_random
from asktell.kernels.niches import neglected, niche_radius, thin_niches
from asktell.kernels.random import Rng


class BiCriterion(AddOn):
    OPTIONS: ClassVar = {"bce.neighbour": options.count(3, 1, 1000)}  # k, for the niche radius
    SAVED = ("pareto", "fresh", "fullness")

    def __init__(self, context: Context, host: Host) -> None:
        super().__init__(context, host)
        self.origin = self.history.origin("bce")
        self.k = self.options["bce.neighbour"]
        self.pareto = NO_ROWS
        self.fresh = NO_ROWS  # both sides' children in this generation
        self.fullness = 0.0  # N' / N: the size before truncation, over the capacity

    @staticmethod
    def objection(host: type[Host]) -> str | None:
        if host.NEEDS_PARETO_PARTNER:
            return None
        return "it pairs a non-Pareto criterion with Pareto dominance, which this host uses already"

    def before_offspring(self) -> Candidates | None:
        """Individual exploration, Algorithm 2. The host then selects from the children."""
        explored = neglected_rows(
            self.history, self.pareto, self.host.members, self.fullness, self.k
        )
        if not len(explored):
            return None
        variation = self.host.variation
        mates = at_random(self.rng, self.pareto, len(explored) * (variation.arity - 1))
        families = np.column_stack((explored, mates.reshape(len(explored), -1)))
        return Candidates(variation.one_child_each(families), self.origin, NO_NOTE)

    def admit(self, rows: Ints) -> Ints:
        self.fresh = np.concatenate((self.fresh, rows))
        return rows

    def end_generation(self) -> None:
        """PC selection and population maintenance, sections III-A and III-B."""
        front = self.history.nondominated(np.concatenate((self.pareto, self.fresh)))
        self.pareto = thin_front(self.history, self.rng, front, self.host.size, self.k)
        self.fullness = len(front) / self.host.size
        self.fresh = NO_ROWS

    def result(self) -> Ints | None:
        return self.pareto if len(self.pareto) else None


def thin_front(history: History, rng: Rng, front: Ints, size: int, k: int) -> Ints:
    """At most `size` of `front`. The radius is fixed before anything is removed."""
    if len(front) <= size:
        return front
    points = history.objectives(front)
    columns = scaled_columns(points, points)
    return front[thin_niches(rng, columns, size, niche_radius(columns, k))]


def neglected_rows(history: History, pareto: Ints, others: Ints, fullness: float, k: int) -> Ints:
    """The Pareto rows with at most one of `others` within the radius of equation 3."""
    if not len(pareto):
        return NO_ROWS
    points = history.objectives(pareto)
    columns = scaled_columns(points, points)
    theirs = scaled_columns(history.objectives(others), points)
    return pareto[neglected(columns, theirs, fullness * niche_radius(columns, k))]
