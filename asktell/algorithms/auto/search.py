"""One line of search: its populations, its model, and the competition for its batches."""

import numpy as np

from asktell.algorithms.auto import operators
from asktell.algorithms.auto.draws import apportion, generator, latin_hypercube
from asktell.algorithms.auto.model import Modeller
from asktell.algorithms.auto.operators import OPERATORS, Breeder
from asktell.algorithms.auto.populations import Populations
from asktell.algorithms.auto.portfolio import Portfolio
from asktell.algorithms.auto.screening import Screen
from asktell.algorithms.auto.yardstick import Yardstick, gains
from asktell.algorithms.base import Candidates, Context, Part, State
from asktell.algorithms.history import NO_ROWS
from asktell.kernels.jit import Floats, Ints
from asktell.spec.states import COMPLETED

# How a candidate came about. Its note holds this and the number of its search.
PLAIN, SCREENED, NEAR, FAR, SAMPLED = range(5)
WAYS = 5
_FEWEST_PARENTS = 6
_MOST_MODELLED = 200  # of one batch


class Search(Part):
    SAVED = ("number", "results", "recent", "untuned", "level", "mark", "marked", "progress")

    def __init__(self, context: Context, number: int, omitted: frozenset[str]) -> None:
        super().__init__(context)
        history = self.history
        self.number = number
        self.populations = Populations(context, omitted)
        self.modeller = Modeller(context)
        self.sampled = history.origin("restart" if number else "initial")
        self.origins = np.array([history.origin(name) for name in (*OPERATORS, "model")], np.uint8)
        usable, even = operators.applicable(history, omitted), np.ones(len(OPERATORS))
        modelled = np.array([True, *["model" not in omitted] * 3])
        self.ways = Portfolio(modelled, np.array([0.5, 1, 1, 1.0]), 80, 0.25)
        self.plain = Portfolio(usable, even, 150, 0.2)
        self.screened = Portfolio(usable, even, 100, 0.4)
        self.capacity = 150

        self.results = 0
        self.recent = NO_ROWS  # the latest finished rows, failed ones too
        self.untuned = 0  # results since the model was last tuned
        self.level = 0.0  # the usual size of a gain of late
        self.mark: list[Floats] | None = None  # a yardstick, and the front's volume by it then
        self.marked = 0  # the results by then
        self.progress = 1.0  # the share by which the volume grew between the last two marks

    @property
    def sampling(self) -> bool:
        return len(self.populations.members) < min(_FEWEST_PARENTS, self.populations.size)

    def digest(self, rows: Ints, own: Ints) -> None:
        """Select from finished `rows`, and reward what made the `own` ones among them."""
        history, populations = self.history, self.populations
        gained = np.zeros(len(own))
        if len(populations.pareto):
            yardstick = populations.yardstick()
            feasible = history.states[own] == COMPLETED
            feasible[feasible] = history.violations(own[feasible]) == 0
            points, front = (
                yardstick.scaled(history.objectives(each))
                for each in (own[feasible], populations.pareto)
            )
            gained[feasible] = gains(points, front) ** 0.5
        if len(completed := history.completed(rows)):
            populations.select(completed)
        if len(own):
            self._reward(own, gained)
        # A row that failed comes again if a late result completes it.
        self.recent = np.concatenate((self.recent[~np.isin(self.recent, own)], own))[
            -self.capacity :
        ]
        self.results += len(own)
        self.untuned += len(own)
        self._measure_progress()

    def _reward(self, rows: Ints, gained: Floats) -> None:
        fading = np.exp(-len(rows) / 20)
        self.level = float(fading * self.level + (1 - fading) * gained.mean())
        rewards = gained / (self.level + 1e-300) + 0.2 * np.isin(rows, self.populations.members)
        notes = self.history.notes[rows]
        ways = np.where(notes < 0, SAMPLED, notes % WAYS)
        made_by = self.history.origins[rows, None] == self.origins[:-1]
        self.ways.record(ways[ways != SAMPLED], rewards[ways != SAMPLED])
        for way, portfolio in ((PLAIN, self.plain), (SCREENED, self.screened)):
            positions, competitors = (made_by & (ways == way)[:, None]).nonzero()
            portfolio.record(competitors, rewards[positions])

    def _measure_progress(self) -> None:
        window = 10 * (min(self.history.free_genes, 100) + 5)
        if self.results - self.marked < window or not len(self.populations.members):
            return
        front = self.history.objectives(self.populations.pareto)
        violation = self.history.violations(self.populations.members).min()
        if self.mark is not None:
            ideal, span, (volume, violated) = self.mark
            if violated:
                self.progress = float(1 - violation / violated)
            else:
                self.progress = float(Yardstick(ideal, span).volume(front) / (volume + 1e-300) - 1)
        yardstick = self.populations.yardstick()
        self.mark = [*yardstick, np.array([yardstick.volume(front), violation])]
        self.marked = self.results

    def plan(self, count: int, pending: Ints) -> Candidates:
        """Exactly `count` candidates."""
        if self.sampling:
            genes = latin_hypercube(self.history, self.rng, count, centred=not self.history.count)
            return self._labelled(genes, np.full(count, self.sampled), np.full(count, SAMPLED))
        random, yardstick = generator(self.rng), self.populations.yardstick()
        breeder = Breeder(self.populations, yardstick, random)
        quotas = apportion(random, self.ways.shares(), min(count, _MOST_MODELLED))
        genes, makers, ways = breeder.genes[:0], NO_ROWS, NO_ROWS
        screen = self._screen(breeder, yardstick, pending) if quotas[SCREENED:].any() else None
        if screen is not None:
            genes, makers, ways = self._modelled(screen, quotas)
        lacking = count - len(genes)
        wary = screen is not None and screen.model.models_failure and lacking <= _MOST_MODELLED
        children, bred_by = breeder.breed(
            apportion(random, self.plain.shares(), lacking * (1 + 2 * wary))
        )
        order = random.permutation(len(children))
        if screen is not None and wary:
            order = order[
                np.argsort(screen.model.forecast(children[order]).safety < 0.6, kind="stable")
            ]
        order = order[:lacking]
        return self._labelled(
            np.concatenate((genes, children[order])),
            self.origins[np.concatenate((makers, bred_by[order]))],
            np.concatenate((ways, np.full(lacking, PLAIN))),
        )

    def _labelled(self, genes: Floats, origins: np.ndarray, ways: Ints) -> Candidates:
        return Candidates(genes, origins.astype(np.uint8), self.number * WAYS + ways)

    def _screen(self, breeder: Breeder, yardstick: Yardstick, pending: Ints) -> Screen | None:
        populations = self.populations
        pareto = breeder.random.permutation(populations.pareto)[: int(self.capacity * 0.25)]
        rows = np.concatenate(
            (populations.members[: self.capacity // 2], pareto, self.recent[::-1])
        )
        first = np.unique(rows, return_index=True)[1]
        rows = rows[np.sort(first)[: self.capacity]]
        effort = 1e7 * min(self.untuned / 20, 2) ** 0.5 * min(1, 200 / (self.results + 1))
        model, self.untuned = self.modeller.fit(rows, effort), 0
        if model is None:
            return None
        return Screen(
            model, breeder, yardstick, populations.pareto, pending[-_MOST_MODELLED:], rows
        )

    def _modelled(self, screen: Screen, quotas: Ints) -> tuple[Floats, Ints, Ints]:
        size = 100 + 10 * int(quotas[SCREENED:].sum())
        pool, makers = screen.breeder.breed(apportion(screen.random, self.screened.shares(), size))
        pool = screen.rounded(pool)
        bred = (pool, *screen.assess(pool))
        found, ways = [bred], [np.full(size, SCREENED)]
        for way, radius in ((NEAR, 0.4), (FAR, 2.0)):
            if quotas[way]:
                found.append(screen.search(*bred, int(quotas[way] * 1.3) + 3, radius))
                ways.append(np.full(len(found[-1][0]), way))
        genes, points, chances = (np.concatenate(column) for column in zip(*found, strict=True))
        groups = np.concatenate(ways)
        chosen = screen.choose(
            genes, points, chances, groups, quotas * (np.arange(len(quotas)) != PLAIN)
        )
        makers = np.concatenate((makers, np.full(len(genes) - size, len(OPERATORS))))
        return genes[chosen], makers[chosen], groups[chosen]

    def shares(self) -> dict[str, tuple[float, float]]:
        """Each origin's share of the next batch, and its recent reward for each trial."""
        ways = self.ways.shares()
        bred = ways[PLAIN] * self.plain.shares() + ways[SCREENED] * self.screened.shares()
        rewards = np.append(
            self.plain.rewards + self.screened.rewards, self.ways.rewards[NEAR:].sum()
        )
        trials = np.append(self.plain.trials + self.screened.trials, self.ways.trials[NEAR:].sum())
        figures = zip(
            (*OPERATORS, "model"),
            np.append(bred, ways[NEAR:].sum()).tolist(),
            (rewards / (trials + 1e-9)).tolist(),
            strict=True,
        )
        return {name: (share, gain) for name, share, gain in figures if share}

    def _parts(self) -> tuple[Part | Portfolio, ...]:
        return self.populations, self.modeller, self.ways, self.plain, self.screened

    def state(self) -> State:
        return super().state() | {"parts": [part.state() for part in self._parts()]}

    def restore(self, state: State) -> None:
        super().restore(state)
        for part, saved in zip(self._parts(), state["parts"], strict=True):
            part.restore(saved)
