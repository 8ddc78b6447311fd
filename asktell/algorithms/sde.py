"""Shift-based density estimation.

Li, Yang and Liu: Shift-Based Density Estimation for Pareto-Based Algorithms in Many-Objective
Optimization. Before a point's density is estimated, each other point moves onto it wherever that
other is better (equation 3), so a poorly converged point finds itself in a crowd. The three
estimators apply the shift in their own kernels: `crowding`, `distances` and `grid`.
"""

from typing import ClassVar, cast

from asktell.algorithms import options
from asktell.algorithms.addon import AddOn
from asktell.algorithms.base import Context
from asktell.algorithms.host import Host, RankingHost


class ShiftedDensity(AddOn):
    OPTIONS: ClassVar = {"sde.normalize": options.flag(True)}

    def __init__(self, context: Context, host: Host) -> None:
        super().__init__(context, host)
        estimator = cast(RankingHost, host)
        estimator.shifted = True
        estimator.normalize = estimator.normalize and self.options["sde.normalize"]

    @staticmethod
    def objection(host: type[Host]) -> str | None:
        if host.ESTIMATES_DENSITY:
            return None
        return "it changes a density estimate, and this host has none"
