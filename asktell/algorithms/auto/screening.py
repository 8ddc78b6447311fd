"""Using a model: choosing among candidates, and searching the model itself for better ones."""

from typing import NamedTuple

import numpy as np

from asktell.algorithms.auto.draws import log_uniform
from asktell.algorithms.auto.model import Model
from asktell.algorithms.auto.operators import Breeder
from asktell.algorithms.auto.yardstick import Yardstick, pick
from asktell.kernels import genes as kinds
from asktell.kernels.jit import Floats, Ints

_OPTIMISM = 1.8  # standard errors, in the rough ranking that comes before the scenarios
_MOST_AWAITED = 64  # pending trials in the scenarios
_ROAMING_SHARE = 0.35
_JITTER = 0.7  # at most, as a part of a descent's length


class Pool(NamedTuple):
    genes: Floats
    points: Floats  # the objectives that the model hopes for, scaled
    chances: Floats  # as in Forecast

    def joined(self, *others: "Pool") -> "Pool":
        return Pool(*(np.concatenate(column) for column in zip(self, *others, strict=True)))


class Screen:
    """One batch's view of the front. Pending trials are on it, where the model expects them."""

    def __init__(
        self, model: Model, breeder: Breeder, yardstick: Yardstick, front: Ints, pending: Ints
    ) -> None:
        self.model, self.breeder, self.yardstick = model, breeder, yardstick
        self.history, self.random = breeder.history, breeder.random
        self.told = yardstick.scaled(self.history.objectives(front))
        awaited = self.assess(self.history.genes(pending))
        self.awaited = awaited.genes[awaited.chances > 0.5][-_MOST_AWAITED:]
        self.front = np.vstack((self.told, awaited.points[awaited.chances > 0.5]))
        self.known = np.concatenate((model.rows, pending))

    def assess(self, genes: Floats) -> Pool:
        """The designs, rounded as they would be handed out, with the model's opinion of them."""
        layout = self.history.layout
        genes = kinds.encode(kinds.decode(genes, layout), np.arange(len(genes)), layout)
        forecast = self.model.forecast(genes, _OPTIMISM)
        return Pool(genes, self.yardstick.scaled(forecast.objectives), forecast.chances)

    def choose(self, pool: Pool, groups: Ints, quotas: Ints) -> Ints:
        """New designs, at most `quotas[g]` from group g, with the most expected hypervolume.

        The expectation is over joint draws from the model. Like designs turn out alike in every
        draw, so a second one adds nothing, and the batch spreads.
        """
        new = self._new(pool.genes)
        wanted = np.where(quotas > 0, int(np.clip(240 / quotas.sum(), 2, 6)) * quotas + 8, 0)
        rough = pick(pool.points[new], self.front, wanted, groups[new], pool.chances[new])
        short = new[rough.chosen]
        pairs = int(np.clip(4000 / (self.front.size + 1), 3, 12))  # a large front costs more
        designs = np.vstack((pool.genes[short], self.awaited))
        drawn = self.yardstick.scaled(self.model.scenarios(designs, self.random, pairs))
        told = np.broadcast_to(self.told, (len(drawn), *self.told.shape))
        fronts = np.concatenate((told, drawn[:, len(short) :]), axis=1)
        picks = pick(drawn[:, : len(short)], fronts, quotas, groups[short], pool.chances[short])
        return short[picks.chosen]

    def search(self, pool: Pool, count: int, radius: float) -> Pool:
        """Designs that the model prefers, found from the best `count` of the pool: by rounds of
        single moves in the choices and permutations, then by descent in the ordered variables."""
        first, kind = len(pool.genes), self.history.layout[kinds.KIND]
        unordered = np.flatnonzero((kind == kinds.CHOICE) | (kind == kinds.PERMUTATION))
        if len(unordered):
            for _ in range(4 if radius > 1 else 2):
                best = pick(pool.points, self.front, np.array([count]), chances=pool.chances)
                starts = pool.genes[np.resize(best.chosen, 8 * count)]
                pool = pool.joined(self.assess(self.breeder.moved(starts, unordered)))
        if len(self.history.ordered):
            # The first round finds where the front could be; the second fills its gaps.
            for reach, roaming in ((radius, _ROAMING_SHARE), (radius / 2, 0.0)):
                pool = pool.joined(self.assess(self._descend(pool, count, reach, roaming)))
        return Pool(*(column[first:] for column in pool))

    def _new(self, genes: Floats) -> Ints:
        """The positions of the distinct designs that the model and the workers have not had."""
        salt = self.random.random(genes.shape[1])
        keys, known = (
            np.round((each * salt).sum(axis=1), 9)
            for each in (genes, self.history.genes(self.known))
        )
        keys, first = np.unique(keys, return_index=True)
        return first[~np.isin(keys, known)]

    def _descend(self, pool: Pool, count: int, radius: float, roaming: float) -> Floats:
        """Move each of the best designs so as to enlarge the box that it alone dominates."""
        random, features, m = self.random, self.model.features, pool.points.shape[1]
        best = pick(pool.points, self.front, np.array([count]), chances=pool.chances)
        designs, points = pool.genes[best.chosen], pool.points[best.chosen]
        gains, count = best.gains[best.chosen, None], len(best.chosen)
        spacing = 0.5 / (len(self.front) + 1) ** (1 / max(m - 1, 1))
        extents = np.where(gains > 0, best.extents[best.chosen], spacing)
        corners = points + extents + np.minimum(gains, 0)

        # Some head for a random part of the front instead, its ends included.
        free, weights = random.random(count) < roaming, np.ones((count, m))
        corners[free], extents[free] = np.maximum(1, points[free] + 0.1), 0.2
        weights[free] = random.dirichlet(np.full(m, 0.7), np.count_nonzero(free)) * m + 0.01

        ideal, span = self.yardstick
        moved = self.model.descend(
            designs,
            reach=radius * features.spread * log_uniform(random, 0.5, 2, (count, 1)),
            corners=ideal + span * corners,
            softness=span * (0.3 * extents + 1e-6),
            weights=weights,
            barriers=log_uniform(random, 0.01, 0.3, (count, 1)),
        )
        # Results that all lie on the model's own optimum would teach it nothing about the slopes.
        steps = (moved - designs[:, features.ordered]) / features.spread
        sizes = np.sqrt((steps**2).mean(axis=1, keepdims=True)) * random.random((count, 1))
        moved += _JITTER * sizes * features.spread * random.standard_normal(moved.shape)
        designs[:, features.ordered] = moved.clip(0, 1)
        return designs
