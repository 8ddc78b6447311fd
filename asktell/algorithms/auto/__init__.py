"""The default algorithm. docs/auto.md explains its parts and what each is worth."""

from typing import ClassVar

import numpy as np

from asktell.algorithms import options
from asktell.algorithms.auto.draws import generator
from asktell.algorithms.auto.populations import best_rows
from asktell.algorithms.auto.search import SAMPLED, WAYS, Search
from asktell.algorithms.base import Algorithm, Candidates, Context, State
from asktell.algorithms.history import NO_ROWS
from asktell.kernels.jit import Ints

_BATCH = 20
_FIRST_DESIGN = 10  # at least, however few are asked for at once
_RESULT_SIZE = 100
_MOST_AT_ONCE = 250  # selection costs the square of this


class Auto(Algorithm):
    """A main search, which sees every result, and beside it a fresh one while it stagnates.

    Candidates are planned a few at a time, so that single asks share the cost of a model.
    """

    OPTIONS: ClassVar = {"population": options.population(None)}
    SAVED = ("results", "arrived", "planned", "age", "restarts", "rested")
    VERSION = 2
    OMITTED: ClassVar[frozenset[str]] = frozenset()  # the parts that the ablation switches off

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.context = context
        self.batch: int = self.options["population"] or _BATCH
        self.main = Search(context, 0, self.OMITTED)
        self.history.origin("restart")
        self.fresh: Search | None = None
        self.results = 0
        self.arrived = NO_ROWS  # finished, and not yet selected from
        self.planned: list | None = None  # the columns of the Candidates not yet handed out
        self.age = 0  # results since those were planned
        self.restarts = 0
        self.rested = 0  # the number of results before which no fresh search starts

    def lacking(self) -> int:
        return self.batch - self.results % self.batch

    def observe(self, rows: Ints) -> None:
        self.arrived = np.concatenate((self.arrived[~np.isin(self.arrived, rows)], rows))
        self.results += len(rows)
        self.age += len(rows)
        self.generation = self.results // self.batch
        if len(self.arrived) >= self.batch:
            self._digest()

    def propose(self, count: int) -> Candidates:
        planned = self.planned
        if planned is None or len(planned[0]) < count or self._stale(planned):
            planned = self._plan(count)
        self.planned = [column[count:] for column in planned] if len(planned[0]) > count else None
        return Candidates(*(column[:count] for column in planned))

    def population(self) -> Ints:
        kept = self.main.populations
        rows = np.concatenate((kept.members, kept.pareto, self.history.completed(self.arrived)))
        size = self.options["population"] or _RESULT_SIZE
        return np.sort(best_rows(self.history, np.unique(rows), size, shifted=True)[0])

    def shares(self) -> dict[str, tuple[float, float]]:
        return self.main.shares()

    def state(self) -> State:
        fresh = None if self.fresh is None else self.fresh.state()
        return super().state() | {"main": self.main.state(), "fresh": fresh}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.generation = self.results // self.batch
        self.main.restore(state["main"])
        self.fresh = None
        if state["fresh"] is not None:
            self.fresh = Search(self.context, self.restarts, self.OMITTED)
            self.fresh.restore(state["fresh"])

    def _stale(self, planned: list) -> bool:
        first_design = planned[2][0] == SAMPLED
        return self.age >= (_FIRST_DESIGN if first_design else 2 * self._lookahead())

    def _lookahead(self) -> int:
        return min(1 + self.results // 50, _BATCH)

    def _plan(self, count: int) -> list:
        self._digest()
        self.age = 0
        pending = self.history.pending()
        if self.main.sampling:
            return list(
                self.main.plan(max(count, _FIRST_DESIGN * (not self.history.count)), pending)
            )
        count = max(count, self._lookahead())
        # The searches take turns: fitting two models for every batch would double the cost.
        search = self.main
        if self.fresh is not None and count <= _MOST_AT_ONCE and generator(self.rng).random() < 0.6:
            search = self.fresh
        return list(search.plan(count, pending[self._belong(pending, search)]))

    def _belong(self, rows: Ints, search: Search) -> np.ndarray:
        return np.maximum(self.history.notes[rows], 0) // WAYS == search.number

    def _digest(self) -> None:
        arrived, self.arrived = self.arrived, NO_ROWS
        for start in range(0, len(arrived), _MOST_AT_ONCE):
            rows = arrived[start : start + _MOST_AT_ONCE]
            self.main.digest(rows, rows[self._belong(rows, self.main)])
            self.history.credit(
                rows, np.concatenate((self.main.populations.members, self.main.populations.pareto))
            )
            if self.fresh is not None and len(own := rows[self._belong(rows, self.fresh)]):
                self.fresh.digest(own, own)
        if self.fresh is not None and self.fresh.progress < 0.02:
            self.fresh = None
        if self.fresh is None and self.main.progress < 0.003 and "restarts" not in self.OMITTED:
            self.restarts += 1
            self.fresh = Search(self.context, self.restarts, self.OMITTED)
