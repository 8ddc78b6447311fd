"""IBEA (Zitzler and Künzli, 2004), adaptive, with the additive epsilon indicator."""

from typing import ClassVar

from asktell.algorithms import options
from asktell.algorithms.host import RankingHost
from asktell.kernels.distances import scaled_columns
from asktell.kernels.epsilon import select_by_epsilon
from asktell.kernels.jit import Floats, Ints


class Ibea(RankingHost):
    OPTIONS: ClassVar = {**RankingHost.OPTIONS, "ibea.kappa": options.number(0.05, 0.002, 1000)}
    NEEDS_PARETO_PARTNER = True

    def rank(self, points: Floats) -> tuple[Ints, Floats]:
        columns = scaled_columns(points, points)
        return select_by_epsilon(columns, self.size, self.options["ibea.kappa"])
