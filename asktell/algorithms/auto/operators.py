"""The ways of breeding that compete for a batch. Each returns the genes of `count` children."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from asktell.algorithms.auto.draws import Random, apportion, log_uniform
from asktell.algorithms.auto.populations import Populations
from asktell.algorithms.auto.yardstick import Yardstick
from asktell.algorithms.history import History
from asktell.kernels import genes as kinds
from asktell.kernels.crossover import differential, simulated_binary
from asktell.kernels.jit import Floats, Ints, Mask
from asktell.kernels.mating import tournament
from asktell.kernels.mutation import mutate
from asktell.kernels.niches import neglected, niche_radius
from asktell.kernels.segments import segment_jumps
from asktell.kernels.strength import distance_matrix
from asktell.kernels.transposons import jumping_genes

_PARETO_SAMPLE = 100


class Breeder:
    """The operators, over the populations as they stand for one batch."""

    def __init__(self, populations: Populations, yardstick: Yardstick, random: Random) -> None:
        self.history, self.rng, self.random = populations.history, populations.rng, random
        self.layout, self.ordered = self.history.layout, self.history.ordered
        self.fitness = populations.fitness
        self.size = len(populations.members)
        others = np.setdiff1d(populations.pareto, populations.members, assume_unique=True)
        rows = np.concatenate((populations.members, random.permutation(others)[:_PARETO_SAMPLE]))
        self.genes = self.history.genes(rows)  # the members, then others of the Pareto population
        self.points = yardstick.scaled(self.history.objectives(rows))

    def breed(self, shares: Floats, total: int) -> tuple[Floats, Ints]:
        """Children by each operator in turn, and the operator of each."""
        counts = apportion(self.random, shares, total)
        broods = [
            operator(self, count)
            for operator, count in zip(OPERATORS.values(), counts.tolist(), strict=True)
            if count
        ]
        children = np.concatenate([self.genes[:0], *broods])
        children[:, self.ordered] = children[:, self.ordered].clip(0, 1)
        return children, np.repeat(np.arange(len(counts)), counts)

    def parents(self, count: int) -> Ints:
        """Winners of tournaments. A dominated one must also beat a second winner."""
        winners, rivals = tournament(self.rng, self.fitness, 2 * count).reshape(2, count)
        stays = self.fitness[winners] < np.maximum(self.fitness[rivals], 1)
        return np.where(stays, winners, rivals)

    def anyone(self, count: int) -> Ints:
        return self.random.integers(self.size, size=count)

    @cached_property
    def nearest(self) -> Ints:
        """For each design, the others by their distance in objective space, then itself."""
        columns = np.ascontiguousarray(self.points.T)
        return distance_matrix(columns, False).argsort(axis=1, kind="stable")

    def near(self, parents: Ints, among: int) -> Ints:
        ranks = self.random.integers(min(among, len(self.genes)), size=len(parents))
        return self.nearest[parents, ranks]

    def families(self, *parents: Ints) -> Floats:
        return self.genes[np.column_stack(parents).ravel()]

    def mutated(self, children: Floats, expected: float) -> Floats:
        """With `expected` genes of each child mutated, on average."""
        rate = min(expected / max(self.history.free_genes, 1), 0.5)
        mutate(self.rng, children, self.layout, rate, 20.0)
        return children

    def sbx(self, count: int) -> Floats:
        pairs = self.genes[self.parents(2 * count)]
        return self.mutated(simulated_binary(self.rng, pairs, self.layout, 1.0, 15.0, False), 0.7)

    def de(self, count: int) -> Floats:
        """Differences between members follow the valleys of the problem, however they lie."""
        trios = self.families(self.parents(count), self.parents(count), self.anyone(count))
        return differential(self.rng, trios, self.layout, 1.0, self.random.uniform(0.3, 0.8))

    def sparse(self, count: int) -> Floats:
        """A few variables take another member's value, or move by two members' difference."""
        children = self.genes[self.parents(count)]
        one, other = (self.genes[self.anyone(count)][:, self.ordered] for _ in range(2))
        own, draws = children[:, self.ordered], self.random.random(one.shape)
        changed = draws <= np.maximum(draws.min(axis=1, keepdims=True), 0.15)
        copied = self.random.random((count, 1)) < 0.5
        children[:, self.ordered] = np.where(changed, np.where(copied, one, own + one - other), own)
        return children

    def step(self, count: int) -> Floats:
        """A Gaussian step, about as long as the way to a neighbour."""
        parents = self.parents(count)
        children = self.genes[parents]
        gaps = (self.genes[self.near(parents, 5)] - children)[:, self.ordered]
        lengths = np.sqrt((gaps**2).mean(axis=1, keepdims=True)) + 1e-6
        lengths = lengths * log_uniform(self.random, 0.1, 1.0, (count, 1))
        children[:, self.ordered] += lengths * self.random.standard_normal(gaps.shape)
        return children

    def blend(self, count: int) -> Floats:
        """Around the mean of some neighbours, in which the ripples of a rugged problem cancel."""
        parents = self.parents(count)
        children = self.genes[parents]
        group = self.genes[:, self.ordered][self.nearest[parents, :6]]
        mean = group.mean(axis=1)
        weights = self.random.standard_normal((*group.shape[:2], 1)) * 0.25
        children[:, self.ordered] = mean + (weights * (group - mean[:, None])).sum(axis=1)
        return children

    def single(self, count: int) -> Floats:
        return self.moved(self.genes[self.parents(count)])

    def moved(self, designs: Floats, columns: Ints | None = None) -> Floats:
        """Change one variable of each design: by a step of any size, to another option, or by
        moving, swapping or reversing elements of a permutation."""
        random, layout, rows = self.random, self.layout, np.arange(len(designs))
        if columns is None:
            columns = np.flatnonzero(layout[kinds.KIND] != kinds.FIXED)
        if not len(columns):
            return designs
        columns = columns[random.integers(len(columns), size=len(rows))]
        kind, low, high = layout[[kinds.KIND, kinds.LOW, kinds.HIGH]][:, columns]
        old, levels = designs[rows, columns], high - low + 1
        least = np.where(kind >= kinds.INTEGER, 1 / levels, 0)
        steps = np.maximum(log_uniform(random, 0.01, 0.7, len(rows)), least)
        stepped = old + steps * random.choice([-1, 1], len(rows))
        anywhere = random.random(len(rows)) < 0.15
        stepped[anywhere] = random.random(np.count_nonzero(anywhere))
        other = (old + 1 + np.floor(random.random(len(rows)) * (levels - 1))) % levels
        designs[rows, columns] = np.select(
            [kind <= kinds.LOG_INTEGER, kind == kinds.CHOICE], [stepped.clip(0, 1), other], old
        )
        (rows,) = (kind == kinds.PERMUTATION).nonzero()
        if len(rows):
            start, length = layout[kinds.START, columns[rows]], levels[rows]
            offsets = columns[rows] - start + 1 + np.floor(random.random(len(rows)) * (length - 1))
            targets = (start + offsets % length).astype(np.int64)
            designs[rows] = _reordered(random, designs[rows], columns[rows], targets)
        return designs

    def sbs(self, count: int) -> Floats:
        parents, front = self.genes[self.parents(count)], self.genes[: self.size]
        return segment_jumps(self.rng, parents, front, self.ordered, self.size, 0.5, 0.5, 1)

    def jgbl(self, count: int) -> Floats:
        pairs, length = count // 6 + 1, (len(self.ordered) + 1) // 2
        parents, mates = self.genes[self.parents(pairs)], self.genes[self.anyone(pairs)]
        mutants = jumping_genes(self.rng, parents, mates, self.ordered, length)
        return self.random.permutation(mutants)[:count]

    def bce(self, count: int) -> Floats:
        """From the parts of the Pareto population that the members neglect, along the front."""
        columns = np.ascontiguousarray(self.points.T)
        members = np.ascontiguousarray(columns[:, : self.size])
        lonely = np.flatnonzero(neglected(columns, members, niche_radius(columns, 3)))
        parents = self.random.choice(lonely, count) if len(lonely) else self.parents(count)
        trios = self.families(parents, self.near(parents, 4), parents)
        children = differential(self.rng, trios, self.layout, 1.0, 0.5)
        own = self.genes[parents][:, self.ordered]
        stretch = self.random.uniform(-1.5, 1.5, (count, 1))
        children[:, self.ordered] = (own + stretch * (children[:, self.ordered] - own)).clip(0, 1)
        return self.mutated(children, 0.2)


def _reordered(random: Random, designs: Floats, origins: Ints, targets: Ints) -> Floats:
    places, origin, target = np.arange(designs.shape[1]), origins[:, None], targets[:, None]
    between = (places >= np.minimum(origin, target)) & (places <= np.maximum(origin, target))
    reversal = origin + target - places
    insertion = np.where(places == target, origin, places + np.sign(target - origin))
    swap = np.where((places == origin) | (places == target), reversal, places)
    sources = np.choose(random.integers(3, size=origin.shape), [reversal, insertion, swap])
    return np.take_along_axis(designs, np.where(between, sources, places), axis=1)


OPERATORS: dict[str, Callable[[Breeder, int], Floats]] = {
    "sbx": Breeder.sbx,
    "de": Breeder.de,
    "sparse": Breeder.sparse,
    "step": Breeder.step,
    "blend": Breeder.blend,
    "single": Breeder.single,
    "sbs": Breeder.sbs,
    "jgbl": Breeder.jgbl,
    "bce": Breeder.bce,
}
_NEED_ORDERED = {"sparse", "step", "blend", "sbs", "jgbl"}


def applicable(history: History, omitted: frozenset[str]) -> Mask:
    idle = omitted if len(history.ordered) else omitted | _NEED_ORDERED
    return np.array([name not in idle for name in OPERATORS])
