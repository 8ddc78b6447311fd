"""Using a model: choosing among bred candidates, and searching the model itself."""

import numpy as np

from asktell.algorithms.auto.draws import log_uniform
from asktell.algorithms.auto.model import Model
from asktell.algorithms.auto.operators import Breeder
from asktell.algorithms.auto.yardstick import Picks, Yardstick, pick
from asktell.kernels import descent
from asktell.kernels import genes as kinds
from asktell.kernels.jit import Floats, Ints


class Screen:
    """One batch's view of the front. Pending trials are on it, where the model expects them."""

    def __init__(
        self,
        model: Model,
        breeder: Breeder,
        yardstick: Yardstick,
        front: Ints,
        pending: Ints,
        known: Ints,
    ) -> None:
        self.model, self.breeder, self.yardstick = model, breeder, yardstick
        self.history, self.random = breeder.history, breeder.random
        self.front = yardstick.scaled(self.history.objectives(front))
        if 1:
            inside = np.isin(front, known)
            self.front[inside] = self.assess(self.history.genes(front[inside]))[0]
        if len(pending):
            points, chances = self.assess(self.history.genes(pending))
            self.front = np.vstack((self.front, points[chances > 0.5]))
        self.salt = self.random.random(self.history.layout.shape[1])
        self.known = self._keys(self.history.genes(np.concatenate((known, pending))))

    def assess(self, genes: Floats) -> tuple[Floats, Floats]:
        forecast = self.model.forecast(genes, 2.0)
        return self.yardstick.scaled(forecast.objectives), forecast.chances

    def rounded(self, genes: Floats) -> Floats:
        layout = self.history.layout
        return kinds.encode(kinds.decode(genes, layout), np.arange(len(genes)), layout)

    def novel(self, genes: Floats) -> Ints:
        """The positions of the distinct designs that are not among the known ones."""
        keys, first = np.unique(self._keys(genes), return_index=True)
        return first[~np.isin(keys, self.known)]

    def _keys(self, genes: Floats) -> Floats:
        return np.round((genes * self.salt).sum(axis=1), 9)

    def choose(
        self, genes: Floats, points: Floats, chances: Floats, groups: Ints, quotas: Ints
    ) -> Ints:
        """The best new designs of each group, kept apart from each other."""
        new = self.novel(genes)
        places = self.model.features.of(genes[new]) / self.model.features.units
        clearances = np.full(len(new), 0.05**2)
        picks = pick(points[new], self.front, quotas, groups[new], chances[new], places, clearances)
        return new[picks.chosen]

    def search(
        self, genes: Floats, points: Floats, chances: Floats, count: int, radius: float
    ) -> tuple[Floats, Floats, Floats]:
        """Better designs by the model than the assessed ones, from which it starts."""
        first, layout = len(genes), self.history.layout
        unordered = np.flatnonzero(np.isin(layout[kinds.KIND], (kinds.CHOICE, kinds.PERMUTATION)))
        rounds = [False] * (2 + 2 * (radius > 1)) * bool(len(unordered)) + [True] * 2 * bool(
            len(self.history.ordered)
        )
        for number, continuous in enumerate(rounds):
            best = pick(points, self.front, np.array([count]), chances=chances)
            if not continuous:
                found = self.breeder.moved(genes[np.resize(best.chosen, 8 * count)], unordered)
            elif not number or not rounds[number - 1]:
                found = self._descend(genes, points, best, radius, True)
            else:
                found = self._descend(genes, points, best, radius * 0.5, False)
            found = self.rounded(found)
            assessed = self.assess(found)
            genes, points, chances = (
                np.concatenate(pair)
                for pair in zip((genes, points, chances), (found, *assessed), strict=True)
            )
        return genes[first:], points[first:], chances[first:]

    def _descend(
        self, genes: Floats, points: Floats, best: Picks, radius: float, roam: bool
    ) -> Floats:
        """Move each pick to enlarge the box that it alone dominates."""
        model, random, features, m = self.model, self.random, self.model.features, points.shape[1]
        starts, points, gains = (
            genes[best.chosen],
            points[best.chosen],
            best.gains[best.chosen, None],
        )
        count, limits = len(starts), len(model.scales) - m
        extents = np.where(
            gains > 0, best.extents[best.chosen], 0.5 / (len(self.front) + 1) ** (1 / max(m - 1, 1))
        )
        corners = points + extents + np.minimum(gains, 0)
        weights = np.ones((count, m))
        if roam:  # some head for a random part of the front, its ends included
            free = random.random(count) < 0.5
            corners[free] = np.maximum(1, points[free] + 0.1)
            extents[free] = 0.2
            weights[free] = random.dirichlet(np.full(m, 0.7), np.count_nonzero(free)) * m + 0.01
        ideal, span = self.yardstick
        units = np.tile(model.links[m:, descent.UNIT], (count, 1))
        barriers = log_uniform(random, 0.01, 0.3, (count, 1)) * np.ones(limits)
        moving, centre = features.of(starts), features.centre[: len(features.ordered)]
        own = starts[:, features.ordered]
        reach = radius * features.spread * log_uniform(random, 0.5, 2, (count, 1))
        if 0:
            reach = reach * (
                random.random(reach.shape) < np.where(random.random((count, 1)) < 0, 0.3, 1)
            )
        descent.descend(
            moving,
            np.maximum(own - reach, 0) - centre,
            np.minimum(own + reach, 1) - centre,
            np.hstack((ideal + span * corners, np.zeros((count, limits)))),
            np.hstack((span * (0.3 * extents + 1e-6), units * barriers * 0.05)),
            np.hstack((weights, barriers)),
            1 / (model.scales[:, : len(centre)] ** 2).mean(axis=0),
            10,
            model.scales,
            model.points,
            model.shapes,
            model.reaches,
            model.alphas,
            model.links,
        )
        moved = moving[:, : len(centre)] + centre
        if 0.2:
            moved += (
                0.2
                * 2
                * random.random((count, 1))
                * np.sqrt((((moved - own) / features.spread) ** 2).mean(axis=1, keepdims=True))
                * features.spread
                * random.standard_normal(moved.shape)
            )
        starts[:, features.ordered] = moved.clip(0, 1)
        return starts
