"""A fitted model: Gaussian processes for the objectives, the constraints that bind, and failure."""

from typing import NamedTuple

import numpy as np

from asktell.algorithms.auto.draws import Random
from asktell.algorithms.auto.features import Features
from asktell.kernels import descent
from asktell.kernels import gaussian_process as process
from asktell.kernels.jit import Floats, Ints

_LEAST_CHANCE = 0.25  # of being feasible, for a design to be ranked by its objectives
_INFLATION = 1.5  # a process that was tuned on its own data is too sure of itself
_DESCENT_STEPS = 10


class Forecast(NamedTuple):
    objectives: Floats
    chances: Floats  # of a feasible result; where that is small, minus the expected violation
    safety: Floats  # the chance that the evaluation does not fail, over the usual one


class Model:
    """One process for each objective, then one for each output that must stay below 0.

    Each array has a row for each process, as `kernels.gaussian_process` describes it. A process
    with fewer results than `rows` is padded with zeros.
    """

    def __init__(self, rows: Ints, features: Features, objectives: int, outputs: int) -> None:
        width, capacity = len(features.groups), len(rows)
        self.rows, self.features, self.objectives = rows, features, objectives
        self.scales = np.empty((outputs, width))
        self.points = np.zeros((outputs, 2 * width + 1, capacity))
        self.shapes = np.empty((outputs, process.SHIFT + 1))
        self.reaches = np.empty((outputs, len(features.ordered)))
        self.alphas = np.zeros((outputs, capacity))
        self.roots = np.zeros((outputs, capacity, capacity))
        self.links = np.empty((outputs, descent.DEPTH + 1))
        self.variances = np.empty(outputs)
        self.models_failure = False  # if so, with the last process
        self.usual_safety = 1.0  # where trials fail at random, no design does better than this

    def allow_falls(self, falls: Floats) -> None:
        """Let each objective's forecasts go at least this far below its best result."""
        links = self.links[: self.objectives]
        links[:, descent.DEPTH] = np.maximum(
            links[:, descent.DEPTH], falls / links[:, descent.UNIT]
        )

    def forecast(self, genes: Floats, optimism: float = 0.0) -> Forecast:
        """The objectives are `optimism` standard errors better than expected."""
        m, certain = self.objectives, np.ones(len(genes))
        means, errors = self._predict(self.features.of(genes), len(self.scales), with_errors=True)
        objectives = self._unwarped(means[:, :m] - optimism * errors[:, :m])
        if len(self.scales) == m:
            return Forecast(objectives, certain, certain)
        expected, units = self._unwarped(means)[:, m:], self.links[m:, descent.UNIT]
        doubt = self._unwarped(means + errors)[:, m:] - expected + 1e-9 * units
        margins = np.clip(expected, -20 * doubt, 20 * doubt) / doubt
        each = 1 / (1 + np.exp(1.7 * margins))  # the normal distribution, nearly
        safety = certain
        if self.models_failure:
            safety = np.minimum(each[:, -1] / self.usual_safety, 1)
            each[:, -1] = safety**4  # a failure teaches less than a broken constraint does
        chances = each.prod(axis=1)
        violations = np.minimum(np.maximum(expected / units, 0).sum(axis=1), 1e9)
        return Forecast(objectives, np.where(chances > _LEAST_CHANCE, chances, -violations), safety)

    def scenarios(self, genes: Floats, random: Random, pairs: int) -> Floats:
        """(2 * pairs, designs, objectives): joint draws of the results, in mirrored pairs."""
        features, m = self.features.of(genes), self.objectives
        errors = np.zeros((m, pairs, len(genes)))
        for k, out in enumerate(errors):
            scaled = features * self.scales[k]
            columns = np.vstack((scaled.T, scaled.T**2, (scaled**2).sum(axis=1))).copy()
            normals = random.standard_normal(out.shape)
            process.sample(scaled, columns, *self._process(k), self.roots[k], normals, out)
        draws = errors.transpose(1, 2, 0) * np.sqrt(self.variances[:m]) * _INFLATION
        means = self._predict(features, m, with_errors=False)[0]
        return self._unwarped(means + np.concatenate((draws, -draws)))

    def descend(
        self,
        genes: Floats,
        reach: Floats,
        corners: Floats,
        softness: Floats,
        weights: Floats,
        barriers: Floats,
    ) -> Floats:
        """The ordered genes, each moved by at most its `reach`; see `descent.descend`. `barriers`
        is the weight of the constraints: the lighter it is, the closer a design comes to them."""
        features, units = self.features, self.links[self.objectives :, descent.UNIT]
        moving, own = features.of(genes), genes[:, features.ordered]
        centre, barriers = features.centre[: own.shape[1]], barriers * np.ones(len(units))
        descent.descend(
            moving,
            np.ascontiguousarray(np.maximum(own - reach, 0) - centre),
            np.ascontiguousarray(np.minimum(own + reach, 1) - centre),
            np.hstack((corners, np.zeros(barriers.shape))),
            np.hstack((softness, 0.05 * units * barriers)),
            np.hstack((weights, barriers)),
            1 / (self.scales[:, : len(centre)] ** 2).mean(axis=0),
            _DESCENT_STEPS,
            self.scales,
            self.points,
            self.shapes,
            self.reaches,
            self.alphas,
            self.links,
        )
        return moving[:, : len(centre)] + centre

    def _process(self, k: int) -> tuple[Floats, Floats, Floats]:
        return self.points[k], self.shapes[k], self.reaches[k]

    def _predict(self, features: Floats, outputs: int, with_errors: bool) -> tuple[Floats, Floats]:
        """The warped means and standard errors of the first outputs, each (designs, outputs)."""
        predicted = np.empty((outputs, 2, len(features)))
        for k, out in enumerate(predicted):
            root = self.roots[k] if with_errors else self.roots[k, :0]
            process.predict(features * self.scales[k], *self._process(k), root, self.alphas[k], out)
        shares = predicted[:, 1].T + self.shapes[:outputs, process.NOISE]
        return predicted[:, 0].T, np.sqrt(shares * self.variances[:outputs])

    def _unwarped(self, values: Floats) -> Floats:
        """`descent.unwarp`, for values whose last axis runs over the first outputs."""
        offset, power, shift, low, unit, depth = self.links[: values.shape[-1]].T
        floor, bent = shift**power, power * (values + offset)
        above = np.exp(np.minimum(np.log(np.maximum(bent, floor)) / power, 50)) - shift
        fall = shift / floor * np.maximum(floor - bent, 0) / power
        return low + unit * (above - fall / (1 + fall / depth))
