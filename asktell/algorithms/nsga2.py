"""NSGA-II (Deb, Pratap, Agarwal and Meyarivan, 2002): by front, then by crowding distance."""

from asktell.algorithms.host import RankingHost
from asktell.kernels.crowding import select_by_crowding
from asktell.kernels.jit import Floats, Ints


class Nsga2(RankingHost):
    RANKS_BY_DOMINANCE = ESTIMATES_DENSITY = True

    def rank(self, points: Floats) -> tuple[Ints, Floats]:
        return select_by_crowding(points, self.size, self.shifted, self.normalize)
