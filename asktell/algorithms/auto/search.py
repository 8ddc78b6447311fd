"""One line of search: its populations, its model, and the competition for its batches."""

import numpy as np

from asktell.algorithms.auto import operators
from asktell.algorithms.auto.draws import Random, apportion, generator, latin_hypercube
from asktell.algorithms.auto.fitting import Modeller
from asktell.algorithms.auto.model import Model
from asktell.algorithms.auto.operators import OPERATORS, Breeder
from asktell.algorithms.auto.populations import Populations
from asktell.algorithms.auto.portfolio import Portfolio
from asktell.algorithms.auto.progress import Progress
from asktell.algorithms.auto.screening import Screen
from asktell.algorithms.auto.yardstick import Yardstick, gains
from asktell.algorithms.base import Candidates, Context, Part, State
from asktell.algorithms.history import NO_ROWS
from asktell.kernels.jit import Floats, Ints

# The ways to a candidate: straight from an operator, chosen by the model among many of those, found
# by searching the model within a small or a large radius, or sampled. A candidate's note holds its
# way and the number of its search.
PLAIN, SCREENED, NEAR, FAR, SAMPLED = range(5)
_WAYS = 5
_RADII = {NEAR: 0.4, FAR: 2.5}  # in standard deviations of the model's designs

FIRST_DESIGN = 10  # at least, however few are asked for at once
_MOST_MODELLED = 200  # of one batch
_TRAINING_SIZE = 150
_NARROW, _WIDE, _WIDE_SHARE = 0.1, 1.0, 0.3  # see Yardstick.widened
# A jump in one variable seldom pays, but it finds basins and ends that no model has seen.
_JUMPS = np.array([name == "single" for name in OPERATORS])


class Search(Part):
    SAVED = ("results", "recent", "untuned", "level")

    def __init__(self, context: Context, number: int, omitted: frozenset[str]) -> None:
        super().__init__(context)
        history = self.history
        self.number = number
        self.populations = Populations(context, omitted)
        self.modeller = Modeller(context)
        self.progress = Progress(context)
        self.sampled = history.origin("restart" if number else "initial")
        self.origins = np.array([history.origin(name) for name in (*OPERATORS, "model")])

        usable = operators.applicable(history, omitted).astype(np.float64)
        modelled = float("model" not in omitted)
        self.ways = Portfolio(np.array([1.0, modelled, modelled, modelled]), memory=80, floor=0.25)
        self.screened = Portfolio(usable, memory=100, floor=0.4)
        self.plain = Portfolio(usable * (1 + 3 * _JUMPS), memory=150, floor=0.2)

        self.results = 0  # of its own candidates
        self.recent = NO_ROWS  # the latest finished rows, failed ones too
        self.untuned = 0  # results since the model was last tuned
        self.level = 0.0  # the usual size of a gain of late

    def own(self, rows: Ints) -> Ints:
        """Those that this search proposed. The user's designs belong to the main search."""
        return rows[np.maximum(self.history.notes[rows], 0) // _WAYS == self.number]

    def digest(self, rows: Ints) -> None:
        """Select from finished rows, and reward whatever made this search's own."""
        own = self.own(rows)
        proposed = own[self.history.notes[own] >= 0]
        gained = self._gains(proposed)
        if len(completed := self.history.completed(rows)):
            self.populations.select(completed)
        if len(proposed):
            self._reward(proposed, gained)
        earlier = self.recent[~np.isin(self.recent, own)]
        self.recent = np.concatenate((earlier, own))[-_TRAINING_SIZE:]
        self.results += len(proposed)
        self.untuned += len(own)
        self.progress.update(self.populations, len(proposed))

    def plan(self, count: int) -> Candidates:
        """At least `count` candidates, the most promising first."""
        if self.populations.too_few:
            return self._sample(count)
        random = generator(self.rng)
        yardstick, scouting = self._outlook(random)
        breeder = Breeder(self.populations, yardstick, random)
        quotas = apportion(random, self._way_shares(), min(count, _MOST_MODELLED))
        quotas[PLAIN] = 0  # it takes whatever the model leaves
        model = self._model(breeder) if quotas.any() else None
        genes, makers, ways = breeder.genes[:0], NO_ROWS, NO_ROWS
        if model is not None:
            if scouting:
                model.allow_falls(0.3 * yardstick.span)
            pending = self.own(self.history.pending())[-_MOST_MODELLED:]
            screen = Screen(model, breeder, yardstick, self.populations.pareto, pending)
            genes, makers, ways = self._modelled(screen, quotas, scouting)
        children, bred_by = self._plain(breeder, model, count - len(genes))
        return self._labelled(
            np.concatenate((genes, children)),
            self.origins[np.concatenate((makers, bred_by))],
            np.concatenate((ways, np.full(len(children), PLAIN))),
        )

    def shares(self) -> dict[str, tuple[float, float]]:
        """Each origin's share of the next batch, and its recent reward for each trial."""
        ways, plain, screened = self._way_shares(), self.plain, self.screened
        bred = ways[PLAIN] * plain.shares() + ways[SCREENED] * screened.shares()
        shares = np.append(bred, ways[NEAR:].sum())
        rewards = np.append(plain.rewards + screened.rewards, self.ways.rewards[NEAR:].sum())
        trials = np.append(plain.trials + screened.trials, self.ways.trials[NEAR:].sum())
        gained = rewards / (trials + 1e-9)
        figures = zip((*OPERATORS, "model"), shares.tolist(), gained.tolist(), strict=True)
        return {name: (share, gain) for name, share, gain in figures if share}

    def state(self) -> State:
        return super().state() | {"parts": [part.state() for part in self._parts()]}

    def restore(self, state: State) -> None:
        super().restore(state)
        for part, saved in zip(self._parts(), state["parts"], strict=True):
            part.restore(saved)

    def _parts(self) -> tuple[Part | Portfolio, ...]:
        return self.populations, self.modeller, self.progress, self.ways, self.plain, self.screened

    def _gains(self, rows: Ints) -> Floats:
        """The root of what each row adds to the hypervolume; less if it only fills a gap."""
        history, pareto = self.history, self.populations.pareto
        gained = np.zeros(len(rows))
        if len(pareto):
            feasible = np.isin(rows, history.feasible(history.completed(rows)))
            yardstick = self.populations.yardstick(_NARROW)
            points = yardstick.scaled(history.objectives(rows[feasible]))
            front = yardstick.scaled(history.objectives(pareto))
            advances = np.any((points[:, None] <= front).all(axis=2), axis=1)
            gained[feasible] = np.sqrt(gains(points, front)) * np.where(advances, 1, 0.3)
        return gained

    def _reward(self, rows: Ints, gained: Floats) -> None:
        fading = np.exp(-len(rows) / 20)
        self.level = float(fading * self.level + (1 - fading) * gained.mean())
        rewards = gained / (self.level + 1e-300) + 0.2 * np.isin(rows, self.populations.members)
        ways = self.history.notes[rows] % _WAYS
        self.ways.record(ways[ways != SAMPLED], rewards[ways != SAMPLED])
        made_by = self.history.origins[rows, None] == self.origins[:-1]
        for way, portfolio in ((PLAIN, self.plain), (SCREENED, self.screened)):
            positions, competitors = (made_by & (ways == way)[:, None]).nonzero()
            portfolio.record(competitors, rewards[positions])

    def _way_shares(self) -> Floats:
        """Plain variation starts behind, and draws level as the model's easy gains run out."""
        return self.ways.shares(np.array([0.3 + min(self.results / 600, 1), 1, 1, 1]))

    def _outlook(self, random: Random) -> tuple[Yardstick, bool]:
        """What this batch aims at, and whether it scouts for parts of the front far away.

        A concave front tends to shrink to one of its ends, so a front of few points scouts often.
        """
        populations, draw = self.populations, random.random()
        yardstick = populations.yardstick(_WIDE if draw < _WIDE_SHARE else _NARROW)
        shrunk = 0 < len(populations.pareto) <= 5 and self.results >= 60
        if populations.typical is not None and draw < (0.7 if shrunk else 0.1):
            return yardstick.stretched(populations.typical), True
        return yardstick, False

    def _sample(self, count: int) -> Candidates:
        history = self.history
        first = not self.number and self.sampled not in history.origins[: history.count]
        count = max(count, FIRST_DESIGN) if first else count
        genes = latin_hypercube(history, self.rng, count, centred=first)
        return self._labelled(genes, np.full(count, self.sampled), np.full(count, SAMPLED))

    def _labelled(self, genes: Floats, origins: Ints, ways: Ints) -> Candidates:
        return Candidates(genes, origins.astype(np.uint8), self.number * _WAYS + ways)

    def _model(self, breeder: Breeder) -> Model | None:
        """Fitted to the members, some of the Pareto population and the latest results."""
        members = self.populations.members[: _TRAINING_SIZE // 2]
        pareto = breeder.random.permutation(self.populations.pareto)[: _TRAINING_SIZE // 4]
        rows = np.concatenate((members, pareto, self.recent[::-1]))
        first = np.sort(np.unique(rows, return_index=True)[1])
        # Tuning pays most while results are few, and as far as they are new.
        effort = min(self.untuned / 20, 2) ** 0.5 * min(1, 150 / (self.results + 1))
        self.untuned = 0
        return self.modeller.fit(rows[first[:_TRAINING_SIZE]], effort)

    def _modelled(self, screen: Screen, quotas: Ints, scouting: bool) -> tuple[Floats, Ints, Ints]:
        """The model's picks: their genes, their places in `origins`, and their ways."""
        size = 100 + 10 * int(quotas.sum())
        shares = self.screened.shares()
        if scouting:
            shares = 0.6 * shares + 0.4 * _JUMPS
        children, makers = screen.breeder.breed(shares, size)
        found = {SCREENED: screen.assess(children)}
        for way, radius in _RADII.items():
            if quotas[way]:
                found[way] = screen.search(found[SCREENED], int(quotas[way]) + 4, radius)
        pool = found[SCREENED].joined(*list(found.values())[1:])
        ways = np.repeat(list(found), [len(each.genes) for each in found.values()])
        makers = np.concatenate((makers, np.full(len(ways) - size, len(OPERATORS))))
        chosen = screen.choose(pool, ways, quotas)
        return pool.genes[chosen], makers[chosen], ways[chosen]

    def _plain(self, breeder: Breeder, model: Model | None, count: int) -> tuple[Floats, Ints]:
        """Children that the model does not judge, except to keep them from where trials fail."""
        wary = model is not None and model.models_failure and count <= _MOST_MODELLED
        children, makers = breeder.breed(self.plain.shares(), 3 * count if wary else count)
        order = breeder.random.permutation(len(children))
        if model is not None and wary:
            order = order[np.argsort(model.forecast(children[order]).safety < 0.8, kind="stable")]
        return children[order[:count]], makers[order[:count]]
