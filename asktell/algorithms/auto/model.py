"""Gaussian processes for the objectives, the constraints that bind, and failure.

Only their hyperparameters last from batch to batch. Each batch moves those a few steps up the
likelihood, so the cost of tuning is spread thinly over the study.
"""

from typing import NamedTuple

import numpy as np

from asktell.algorithms.auto.features import Features
from asktell.algorithms.auto.yardstick import penalties, tamed
from asktell.algorithms.base import Context, Part
from asktell.kernels import descent
from asktell.kernels import gaussian_process as process
from asktell.kernels.jit import Floats, Ints

# For each entry of a process's shape: where it starts, its prior's width in logarithms, its limits.
_SHAPE = np.array(
    [
        (0.25, 1.5, 1e-3, 100.0),  # SHARPNESS
        (1.0, 3.0, 1e-4, 1e6),  # LINEAR
        (1.0, 3.0, 1e-4, 1e6),  # BOWL
        (1.0, 3.0, 1e-4, 1e7),  # AXES
        (0.1, 3.0, 1e-4, 1e6),  # CROSS
        (0.02, 3.0, 1e-5, 1e4),  # ADDITIVE
        (0.5, 1.5, 0.05, 50.0),  # REACH
        (1e-3, 4.0, 1e-7, 100.0),  # NOISE
        (0.8, 0.8, 0.05, 3.0),  # POWER
        (0.3, 1.5, 0.01, 30.0),  # SHIFT
    ]
).T
_MOST_CONSTRAINTS = 6
_MOST_GENES = 1000


class Forecast(NamedTuple):
    objectives: Floats
    chances: Floats  # of a feasible result; where there is none, minus the expected violation
    safety: Floats  # the chance that the evaluation does not fail


class Model:
    """Fitted processes: one for each objective, then one for each output that must stay below 0."""

    def __init__(self, features: Features, objectives: int, outputs: int, capacity: int) -> None:
        width = len(features.groups)
        self.features, self.objectives = features, objectives
        self.scales = np.empty((outputs, width))
        self.points = np.zeros((outputs, 2 * width + 1, capacity))
        self.shapes = np.empty((outputs, _SHAPE.shape[1]))
        self.reaches = np.empty((outputs, len(features.ordered)))
        self.alphas = np.zeros((outputs, capacity))
        self.roots = np.zeros((outputs, capacity, capacity))
        self.links = np.empty((outputs, 5))
        self.variances = np.empty(outputs)
        self.models_failure = False

    def forecast(self, genes: Floats, optimism: float = 0.0) -> Forecast:
        features, m = self.features.of(genes), self.objectives
        predicted = np.empty((len(self.scales), 2, len(genes)))
        for k, out in enumerate(predicted):
            root = self.roots[k] if k >= m or optimism else self.roots[k, :0]
            arrays = self.points[k], self.shapes[k], self.reaches[k], root, self.alphas[k]
            process.predict(features * self.scales[k], *arrays, out)
        means = predicted[:, 0].T
        errors = np.sqrt((predicted[:, 1].T + self.shapes[:, process.NOISE]) * self.variances)
        hoped = self._unwarped(means - optimism * errors * (np.arange(len(self.scales)) < m))
        if len(self.scales) == m:
            return Forecast(hoped, np.ones(len(genes)), np.ones(len(genes)))
        expected, units = hoped[:, m:], self.links[m:, descent.UNIT]
        doubt = self._unwarped(means + errors)[:, m:] - expected + 1e-9 * units
        each = 1 / (1 + np.exp(np.clip(1.7 * expected / doubt, -40, 40)))  # the normal's, nearly
        chances = each.prod(axis=1)
        violations = np.minimum(np.maximum(expected / units, 0).sum(axis=1), 1e9)
        safety = each[:, -1] if self.models_failure else np.ones(len(genes))
        return Forecast(hoped[:, :m], np.where(chances > 0.1, chances**1, -violations), safety)

    def _unwarped(self, values: Floats) -> Floats:
        """`descent.unwarp`, for (n, outputs) values."""
        offset, power, shift, low, unit = self.links.T
        floor, bent = shift**power, power * (values + offset)
        above = np.exp(np.minimum(np.log(np.maximum(bent, floor)) / power, 50)) - shift
        return low + unit * np.where(bent > floor, above, shift / floor * (bent - floor) / power)


class Modeller(Part):
    SAVED = ("tunings",)

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        # By output: the logarithms of the scales and the shape, and the signed size of each one's
        # last step.
        self.tunings: dict[int, Floats] = {}

    def fit(self, rows: Ints, effort: float) -> Model | None:
        """A model of these finished rows, or None if there can be none. `effort` is the number of
        multiplications that tuning may take, roughly."""
        history, m = self.history, self.history.objective_count
        completed = history.completed(rows)
        # A penalty says no more than a failure, and would bend the model of its objective.
        completed = completed[~penalties(history.objectives(completed)).any(axis=1)]
        rows = np.concatenate((completed, rows[~np.isin(rows, completed)]))
        if len(completed) < 4 or not 0 < history.free_genes <= _MOST_GENES:
            return None
        genes = history.genes(rows)
        features = Features(history.layout, genes[: len(completed)])
        if not len(features.groups):
            return None
        outputs = dict(enumerate(history.objectives(completed).T))
        outputs |= self._constraints(completed)
        if len(completed) < len(rows):
            outputs[-1] = (np.arange(len(rows)) >= len(completed)) - 0.5
        model = Model(features, m, len(outputs), len(rows))
        model.models_failure = -1 in outputs
        cost = len(outputs) * (len(rows) + 20) ** 2 * (len(rows) / 8 + len(features.groups) + 10)
        inputs = features.of(genes)
        for slot, (key, values) in enumerate(outputs.items()):
            steps = effort / cost * (1 if key in self.tunings else 4)
            if not self._fit_one(
                model, slot, key, inputs[: len(values)], values, int(min(max(steps, 1), 30))
            ):
                del self.tunings[key]
                return None
        return model

    def _constraints(self, rows: Ints) -> dict[int, Floats]:
        """Those broken most often, each alone; the other broken ones as their maximum."""
        history, m = self.history, self.history.objective_count
        if not history.constrained:
            return {}
        excess = tamed(history.excess(rows))
        broken = (excess > 0).sum(axis=0)
        order = np.argsort(-broken, kind="stable")[: np.count_nonzero(broken)]
        outputs = {m + int(k): excess[:, k] for k in order[:_MOST_CONSTRAINTS]}
        if len(rest := order[_MOST_CONSTRAINTS:]):
            outputs[-2] = (excess[:, rest] / (abs(excess[:, rest]).max(axis=0))).max(axis=1)
        return outputs

    def _fit_one(
        self, model: Model, slot: int, key: int, inputs: Floats, values: Floats, steps: int
    ) -> bool:
        features, width, n = model.features, self.history.layout.shape[1], len(values)
        centre, breadth, least, most = _SHAPE
        centre = np.concatenate((np.zeros(width), np.log(centre * 1)))
        breadth = breadth * 1
        breadth = np.concatenate((np.full(width, 0.45), breadth))
        least = np.concatenate((np.full(width, -5.0), np.log(least)))
        most = np.concatenate((np.full(width, 4.0), np.log(most)))
        if key == -1:  # two values have no shape to warp
            least[-2:] = most[-2:] = centre[-2:] = 0
        logs, moves = self.tunings.get(key, (centre, np.full(len(centre), 0.3)))
        self.tunings[key] = np.array([logs, moves])

        low, heights = values.min(), values - values.min()
        flat = not heights.any()
        unit = 1.0 if flat else np.sort(heights[heights > 0])[np.count_nonzero(heights) // 2]
        unit = max(unit, heights.max() * 1e-6)
        heights = heights / unit
        points, root, alpha = np.zeros((model.points.shape[1], n)), np.zeros((n, n)), np.zeros(n)
        slopes = np.empty(len(features.groups) + _SHAPE.shape[1])
        targets = np.concatenate((features.groups, width + np.arange(_SHAPE.shape[1])))
        for _ in range(steps):
            sizes = np.exp(logs)
            scales, shape = sizes[features.groups] / features.units, sizes[width:]
            reach = shape[process.REACH] / (scales[: len(features.ordered)] * features.spread)
            if flat:
                mean, variance = (
                    shape[process.SHIFT] ** shape[process.POWER] / shape[process.POWER],
                    0.0,
                )
                break
            mean, variance = process.fit(
                inputs, heights, scales, shape, reach, points, root, alpha, slopes
            )
            if not (variance > 0 and np.isfinite(slopes).all()):
                return False
            # Rprop: only the slope's sign counts, and steps grow for as long as it stays the same.
            away = (logs - centre) / breadth
            slope = (
                np.bincount(targets, slopes, len(logs)) - away / np.sqrt(1 + away**2 / 4) / breadth
            )
            lengths = np.clip(abs(moves) * np.where(slope * moves > 0, 1.25, 0.5), 0.04, 0.7)
            moves = np.copysign(lengths, slope)
            logs = np.clip(logs + moves, least, most)
        self.tunings[key] = np.array([logs, moves])
        model.scales[slot], model.shapes[slot], model.reaches[slot] = scales, shape, reach
        model.points[slot, :, :n], model.roots[slot, :n, :n], model.alphas[slot, :n] = (
            points,
            root,
            alpha,
        )
        model.links[slot] = mean, shape[process.POWER], shape[process.SHIFT], low, unit
        model.variances[slot] = variance
        return True
