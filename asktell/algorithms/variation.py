"""Ordinary variation: crossover, then mutation."""

from typing import ClassVar

from asktell.algorithms import options
from asktell.algorithms.base import Context, Part
from asktell.kernels.crossover import differential, simulated_binary
from asktell.kernels.jit import Floats, Ints
from asktell.kernels.mutation import mutate


class Variation(Part):
    OPTIONS: ClassVar = {
        "crossover.kind": options.one_of("sbx", "de"),
        "crossover.probability": options.share(1.0),  # SBX: for each pair. DE: CR, for each gene
        "crossover.eta": options.number(20.0, 0, 1000),
        "crossover.weight": options.number(0.5, 0, 2),  # DE's F
        "mutation.probability": options.share(None),  # for each gene; by default 1 / genes
        "mutation.eta": options.number(20.0, 0, 1000),
    }

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.is_differential = self.options["crossover.kind"] == "de"
        self.arity = 3 if self.is_differential else 2
        given = self.options["mutation.probability"]
        self.mutation_rate = 1 / max(1, self.history.free_genes) if given is None else given

    def parents_for(self, count: int) -> int:
        return 3 * count if self.is_differential else count + count % 2

    def children(self, parents: Ints, count: int) -> Floats:
        """`count` children of `parents_for(count)` rows."""
        return self._mutated(self._crossed(parents, twins=True)[:count])

    def one_child_each(self, families: Ints) -> Floats:
        """A child for each row of (n, arity) parents. For DE, the first parent is the base."""
        return self._mutated(self._crossed(families.ravel(), twins=False))

    def _crossed(self, parents: Ints, twins: bool) -> Floats:
        genes, layout = self.history.genes(parents), self.history.layout
        probability = self.options["crossover.probability"]
        if self.is_differential:
            weight = self.options["crossover.weight"]
            return differential(self.rng, genes, layout, probability, weight)
        eta = self.options["crossover.eta"]
        return simulated_binary(self.rng, genes, layout, probability, eta, twins)

    def _mutated(self, genes: Floats) -> Floats:
        eta = self.options["mutation.eta"]
        mutate(self.rng, genes, self.history.layout, self.mutation_rate, eta)
        return genes
