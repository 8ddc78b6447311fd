"""Jumping-gene based learning.

Li, Kwong, Wang, Tang and Man: Learning paradigm based on jumping genes. Line numbers are those of
its Algorithm 1.
"""

import math
from typing import ClassVar

import numpy as np

from asktell.algorithms import options
from asktell.algorithms.addon import AddOn, needs_dominance
from asktell.algorithms.base import Candidates, Context
from asktell.algorithms.history import NO_NOTE, NO_ROWS
from asktell.algorithms.host import Host
from asktell.kernels.dominance import cut_rank, pareto_ranks
from asktell.kernels.jit import Ints
from asktell.kernels.mating import at_random
from asktell.kernels.random import uniforms
from asktell.kernels.transposons import jumping_genes


class JumpingGenes(AddOn):
    OPTIONS: ClassVar = {
        "jgbl.rate": options.share(0.6),
        "jgbl.percentage": options.share(0.5),
        # "front" is the paper's text; "split" is what its NSGA-II tables need.
        "jgbl.trigger": options.one_of("front", "split"),
    }
    objection = staticmethod(needs_dominance)

    def __init__(self, context: Context, host: Host) -> None:
        super().__init__(context, host)
        self.origin = self.history.origin("jgbl")
        genes = len(self.history.ordered)
        self.length = max(1, math.ceil(self.options["jgbl.percentage"] * genes - 1e-9))

    def after_offspring(self) -> Candidates | None:
        """Line 10. The step's results go through a second selection: lines 11 and 12."""
        history = self.history
        eliminated = self._eliminated()
        parents = eliminated[uniforms(self.rng, len(eliminated)) < self.options["jgbl.rate"]]
        if not len(parents) or not len(history.ordered):
            return None
        mates = at_random(self.rng, self.host.members, len(parents))
        mutants = jumping_genes(
            self.rng, history.genes(parents), history.genes(mates), history.ordered, self.length
        )
        return Candidates(mutants, self.origin, NO_NOTE)

    def _eliminated(self) -> Ints:
        """E, lines 7 to 9: what selection cut from a front of which it kept a part."""
        host = self.host
        merged = self.history.feasible(host.merged)
        if len(merged) <= host.size:
            return NO_ROWS
        ranks = pareto_ranks(self.history.objectives(merged))
        rank = cut_rank(ranks, host.size) if self.options["jgbl.trigger"] == "split" else 0
        front = merged[ranks == rank]
        return front[~np.isin(front, host.members)]
