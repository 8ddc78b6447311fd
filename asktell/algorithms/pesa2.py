"""PESA-II (Corne, Jerram, Knowles and Oates, 2001): an archive of the front, thinned on a grid."""

from typing import ClassVar

from asktell.algorithms import options
from asktell.algorithms.base import Context
from asktell.algorithms.history import NO_ROWS
from asktell.algorithms.host import RankingHost
from asktell.kernels.distances import scaled_columns
from asktell.kernels.dominance import pareto_ranks
from asktell.kernels.grid import box_sharing, box_tournament, thin_boxes
from asktell.kernels.jit import Floats, Ints


class Pesa2(RankingHost):
    OPTIONS: ClassVar = {**RankingHost.OPTIONS, "pesa2.divisions": options.count(None, 1, 10**6)}
    SAVED = (*RankingHost.SAVED, "boxes")
    RANKS_BY_DOMINANCE = ESTIMATES_DENSITY = True
    KEEPS_INFEASIBLE = False

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.boxes = NO_ROWS
        # The number of boxes grows as a power of the objectives, so more of them get fewer cuts.
        coarse = max(4, 64 // self.history.objective_count)
        self.divisions = self.options["pesa2.divisions"] or coarse

    def rank(self, points: Floats) -> tuple[Ints, Floats]:
        (front,) = (pareto_ranks(points) == 0).nonzero()
        columns = scaled_columns(points[front], points[front])
        shares = box_sharing(columns, self.divisions, self.shifted)
        kept, crowding, self.boxes = thin_boxes(self.rng, shares, self.size)
        return front[kept], crowding

    def mates(self, count: int) -> Ints:
        if not len(self.boxes):  # nothing is feasible yet
            return super().mates(count)
        return box_tournament(self.rng, self.fitness, self.boxes, count)
