"""NSGA-III (Deb and Jain, 2014): by front, then by the use of reference lines."""

import numpy as np

from asktell.algorithms.base import Context
from asktell.algorithms.host import RankingHost
from asktell.algorithms.weights import spread_weights, unit_length
from asktell.kernels.dominance import cut_rank, pareto_ranks
from asktell.kernels.jit import Floats, Ints
from asktell.kernels.reference_lines import associate, fill_niches


class Nsga3(RankingHost):
    SAVED = (*RankingHost.SAVED, "ideal", "extremes")
    RANKS_BY_DOMINANCE = True

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        axes = self.history.objective_count
        self.lines = np.ascontiguousarray(unit_length(spread_weights(self.size, axes)).T)
        self.ideal = np.full(axes, np.inf)
        self.extremes = np.empty((0, axes))

    def rank(self, points: Floats) -> tuple[Ints, Floats]:
        self.ideal = np.minimum(self.ideal, points.min(axis=0))
        ranks = pareto_ranks(points)
        cut = cut_rank(ranks, self.size)
        reached = np.flatnonzero(ranks <= cut)
        points, ranks = points[reached], ranks[reached]
        scaled = (points - self.ideal) / self._intercepts(points, points[ranks == 0])
        nearest, distances = associate(np.minimum(scaled, 1e100), self.lines)
        kept = ranks < cut
        fill_niches(self.rng, nearest, distances, kept, min(self.size, len(kept)), self.size)
        return reached[kept], np.zeros(np.count_nonzero(kept))  # it mates at random

    def _intercepts(self, points: Floats, front: Floats) -> Floats:
        """Where the plane through the extreme points cuts the axes, or else the front's range."""
        span = front.max(axis=0) - self.ideal
        span = np.maximum(np.where(span > 0, span, points.max(axis=0) - self.ideal), 1e-150)
        pool = np.concatenate((self.extremes, front))
        scaled = np.minimum((pool - self.ideal) / span, 1e100)
        # Points this close to an axis count as on it, so that the better converged one is chosen.
        snapped = np.where(scaled < 1e-3, 0.0, scaled).T.copy()
        weights = np.where(np.eye(len(span), dtype=bool), 1.0, 1e6)
        chosen = (weights[:, :, None] * snapped).max(axis=1).argmin(axis=1)
        self.extremes = pool[chosen]
        try:
            slopes = np.linalg.solve(scaled[chosen], np.ones(len(span)))
        except np.linalg.LinAlgError:
            return span
        return span / slopes if ((slopes > 1e-3) & (slopes < 1e6)).all() else span
