"""What hosts have in common: a population, a way to breed from it and a way to select into it."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from asktell.algorithms import options
from asktell.algorithms.base import Candidates, Context, Part
from asktell.algorithms.history import NO_NOTE, NO_ROWS
from asktell.algorithms.variation import Variation
from asktell.kernels.jit import Floats, Ints
from asktell.kernels.mating import tournament


class Host(Part, ABC):
    OPTIONS: ClassVar = {"population": options.population(100), **Variation.OPTIONS}
    SAVED: ClassVar[tuple[str, ...]] = ("members",)

    # What decides which add-ons suit it.
    RANKS_BY_DOMINANCE: ClassVar[bool] = False
    ESTIMATES_DENSITY: ClassVar[bool] = False
    NEEDS_PARETO_PARTNER: ClassVar[bool] = False

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.size: int = self.options["population"]
        self.variation = Variation(context)
        self.origin = self.history.origin("offspring")
        self.members = NO_ROWS
        self.merged = NO_ROWS  # what the last selection chose from

    @abstractmethod
    def breed(self, count: int) -> Candidates: ...

    @abstractmethod
    def select(self, rows: Ints) -> None:
        """Choose the next members from the present ones and the completed `rows`."""


class RankingHost(Host):
    """A host that ranks members and newcomers together. It handles constraints for its subclass."""

    SAVED: ClassVar[tuple[str, ...]] = ("members", "fitness")
    KEEPS_INFEASIBLE: ClassVar[bool] = True

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.fitness = np.empty(0)
        # SDE changes these two, for the hosts that estimate density.
        self.shifted = False
        self.normalize = self.options.get("normalize", True)

    @abstractmethod
    def rank(self, points: Floats) -> tuple[Ints, Floats]:
        """Of feasible (n, m) points: at most `size` positions to keep, and their mating fitness."""

    def mates(self, count: int) -> Ints:
        return tournament(self.rng, self.fitness, count)

    def breed(self, count: int) -> Candidates:
        parents = self.members[self.mates(self.variation.parents_for(count))]
        return Candidates(self.variation.children(parents, count), self.origin, NO_NOTE)

    def select(self, rows: Ints) -> None:
        self.merged = np.concatenate((self.members, rows))
        feasible = self.history.feasible(self.merged)
        if len(feasible):
            kept, self.fitness = self.rank(self.history.objectives(feasible))
            self.members = feasible[kept]
        else:
            self.members, self.fitness = NO_ROWS, np.empty(0)
        room = min(self.size, len(self.merged)) - len(feasible)
        if room > 0 and (self.KEEPS_INFEASIBLE or not len(feasible)):
            self._fill_with_least_violating(room)

    def _fill_with_least_violating(self, room: int) -> None:
        order = np.argsort(self.history.violations(self.merged), kind="stable")
        fillers = self.merged[order[len(self.members) :][:room]]
        behind = 2 * self.fitness.max(initial=0.0) + 1
        self.members = np.concatenate((self.members, fillers))
        self.fitness = np.concatenate((self.fitness, behind * (1.0 + np.arange(room))))
