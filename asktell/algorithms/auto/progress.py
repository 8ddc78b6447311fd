"""Whether a search still improves its front."""

import numpy as np

from asktell.algorithms.auto.populations import Populations
from asktell.algorithms.auto.yardstick import Yardstick
from asktell.algorithms.base import Context, Part
from asktell.kernels.jit import Floats


class Progress(Part):
    SAVED = ("growth", "results", "yardstick", "volume", "violation")

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.window = 10 * (min(self.history.free_genes, 100) + 5)
        # Over the last whole window: the share by which the hypervolume grew or, while nothing was
        # feasible, by which the least violation fell.
        self.growth = 1.0
        self.results = 0  # in the present window
        # As they were when the present window began:
        self.yardstick: list[Floats] | None = None
        self.volume = self.violation = 0.0

    def update(self, populations: Populations, results: int) -> None:
        self.results += results
        if self.results < self.window:
            return
        self.results = 0
        if not len(populations.members):
            self.growth = 0.0
            return
        front = self.history.objectives(populations.pareto)
        violation = float(np.min(self.history.violations(populations.members)))
        if self.yardstick is None:
            self.growth = 1.0
        elif self.violation:
            self.growth = 1 - violation / self.violation
        else:
            self.growth = Yardstick(*self.yardstick).volume(front) / (self.volume + 1e-300) - 1
        yardstick = populations.yardstick()
        self.yardstick, self.violation = list(yardstick), violation
        self.volume = yardstick.volume(front)
