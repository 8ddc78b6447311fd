"""SMS-EMOA (Beume, Naujoks and Emmerich, 2007) in the generational form of the SBS paper."""

from typing import ClassVar

import numpy as np

from asktell.algorithms import options
from asktell.algorithms.host import RankingHost
from asktell.kernels.contributions import drop_least_contributors
from asktell.kernels.distances import scaled_columns
from asktell.kernels.dominance import cut_rank, pareto_ranks
from asktell.kernels.jit import Floats, Ints
from asktell.kernels.random import uniforms


class SmsEmoa(RankingHost):
    OPTIONS: ClassVar = {**RankingHost.OPTIONS, "smsemoa.samples": options.count(64, 1, 100_000)}
    RANKS_BY_DOMINANCE = True

    def rank(self, points: Floats) -> tuple[Ints, Floats]:
        ranks = pareto_ranks(points)
        cut = cut_rank(ranks, self.size)
        ahead, front = np.flatnonzero(ranks < cut), np.flatnonzero(ranks == cut)
        front = front[self._largest_volume(points[front], self.size - len(ahead))]
        kept = np.concatenate((ahead, front))
        return kept, ranks[kept].astype(np.float64)

    def _largest_volume(self, front: Floats, size: int) -> Ints:
        count, axes = front.shape
        if axes <= 3:
            front = np.hstack((front, np.zeros((count, 3 - axes))))
            directions, reference = np.empty((0, 3)), 2.0
        else:
            # A far reference point would draw the population to the edges of the front.
            directions, reference = self._directions(axes), 1.2
        order = np.argsort(front[:, -1], kind="stable")
        columns = scaled_columns(front[order], front)
        return order[drop_least_contributors(columns, size, reference, directions)]

    def _directions(self, axes: int) -> Floats:
        """Uniform on the positive part of the unit sphere: half-normal draws, scaled."""
        radii, angles = uniforms(self.rng, 2 * self.options["smsemoa.samples"] * axes).reshape(
            2, -1
        )
        draws = np.sqrt(-np.log1p(-radii)) * np.cos(0.5 * np.pi * angles) + 1e-12
        draws = draws.reshape(-1, axes)
        return draws / np.linalg.norm(draws, axis=1, keepdims=True)
