"""Fitting the model. Only its hyperparameters last from batch to batch.

Each batch moves them a few steps up the posterior, so the cost of tuning is spread thinly over
the study.
"""

import numpy as np

from asktell.algorithms.auto.features import Features
from asktell.algorithms.auto.model import Model
from asktell.algorithms.auto.yardstick import penalties, tamed
from asktell.algorithms.base import Context, Part
from asktell.kernels import gaussian_process as process
from asktell.kernels.jit import Floats, Ints

# A hyperparameter's prior: its centre, its breadth in logarithms, and its limits.
_SCALE_PRIOR = (1.0, 0.45, 0.007, 55.0)
_SHAPE_PRIORS = (
    (0.5, 0.75, 1e-3, 100.0),  # SHARPNESS
    (3.0, 1.5, 1e-4, 1e6),  # LINEAR
    (8.0, 1.5, 1e-4, 1e6),  # BOWL
    (1.0, 1.5, 1e-4, 1e7),  # AXES
    (0.1, 1.5, 1e-4, 1e6),  # CROSS
    (0.04, 1.5, 1e-5, 1e4),  # ADDITIVE
    (1.2, 0.75, 0.05, 50.0),  # REACH
    (0.005, 2.0, 1e-7, 100.0),  # NOISE
    (0.8, 0.4, 0.05, 3.0),  # POWER
    (0.3, 0.75, 0.01, 30.0),  # SHIFT
)
_FULL_EFFORT = 2e7  # multiplications, roughly
_MOST_STEPS = 30
_MOST_CONSTRAINTS = 6
_MOST_GENES = 1000
# Outputs go by their column, and these two by a number that no column has.
_FAILURE, _OTHER_CONSTRAINTS = -1, -2


class Modeller(Part):
    SAVED = ("tunings",)

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        # By output: the logarithms of its scales and shape, above the last step that each took.
        self.tunings: dict[int, Floats] = {}

    def fit(self, rows: Ints, effort: float) -> Model | None:
        """A model of these finished rows, or None if there can be none. `effort` is about 1 for
        a thorough tuning."""
        history = self.history
        completed = history.completed(rows)
        # A penalty says no more than a failure, and would bend the model of its objective.
        completed = completed[~penalties(history.objectives(completed)).any(axis=1)]
        rows = np.concatenate((completed, rows[~np.isin(rows, completed)]))
        if len(completed) < 4 or history.free_genes > _MOST_GENES:
            return None
        genes = history.genes(rows)
        features = Features(history.layout, genes[: len(completed)])
        if not len(features.groups):
            return None

        outputs = dict(enumerate(history.objectives(completed).T)) | self._constraints(completed)
        if len(completed) < len(rows):
            outputs[_FAILURE] = (np.arange(len(rows)) >= len(completed)) - 0.5
        for key in [key for key in self.tunings if key not in outputs][:-_MOST_CONSTRAINTS]:
            del self.tunings[key]
        model = Model(rows, features, history.objective_count, len(outputs))
        model.models_failure = _FAILURE in outputs
        cost = len(outputs) * (len(rows) + 20) ** 2 * (len(rows) / 8 + len(features.groups) + 10)
        inputs = features.of(genes)
        for slot, (key, values) in enumerate(outputs.items()):
            steps = _FULL_EFFORT / cost * (effort if key in self.tunings else 4)
            steps = int(np.clip(steps, 1, _MOST_STEPS))
            if not self._fit_one(model, slot, key, inputs[: len(values)], values, steps):
                return None
        if model.models_failure:
            model.usual_safety = float(np.median(model.forecast(genes[: len(completed)]).safety))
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
        if (rest := excess[:, order[_MOST_CONSTRAINTS:]]).size:
            outputs[_OTHER_CONSTRAINTS] = (rest / abs(rest).max(axis=0)).max(axis=1)
        return outputs

    def _fit_one(
        self, model: Model, slot: int, key: int, inputs: Floats, values: Floats, steps: int
    ) -> bool:
        """Tune and fit one process. If that fails, its hyperparameters start afresh next time."""
        features, width, n = model.features, self.history.layout.shape[1], len(values)
        priors = np.vstack((np.tile(_SCALE_PRIOR, (width, 1)), _SHAPE_PRIORS))
        if key == _FAILURE:
            priors[width + process.POWER :] = 1.0  # two values have no shape to warp
        centre, least, most = np.log(priors[:, [0, 2, 3]].T)
        breadth = priors[:, 1]
        logs, moves = self.tunings.pop(key, (centre, np.full(len(centre), 0.3)))
        owners = np.concatenate((features.groups, width + np.arange(len(_SHAPE_PRIORS))))

        heights, unit = _heights(values)
        points, root, alpha = np.zeros((model.points.shape[1], n)), np.zeros((n, n)), np.zeros(n)
        slopes = np.empty(len(owners))
        for _ in range(steps):
            sizes = np.exp(logs)
            scales, shape = sizes[features.groups] / features.units, sizes[width:]
            reach = shape[process.REACH] / (scales[: len(features.ordered)] * features.spread)
            power, shift = shape[process.POWER], shape[process.SHIFT]
            if not heights.any():
                mean, variance = shift**power / power, 0.0
                break
            arrays = inputs, heights, scales, shape, reach, points, root, alpha, slopes
            mean, variance = process.fit(*arrays)
            if not (0 < variance < np.inf and np.isfinite(slopes).all()):
                return False
            away = (logs - centre) / breadth  # the prior is normal, with exponential tails
            slope = np.bincount(owners, slopes, len(logs)) - away / np.hypot(1, away / 2) / breadth
            # Rprop: only the slope's sign counts, and steps grow for as long as it stays the same.
            lengths = np.clip(abs(moves) * np.where(slope * moves > 0, 1.25, 0.5), 0.04, 0.7)
            moves = np.copysign(lengths, slope)
            logs = np.clip(logs + moves, least, most)
        self.tunings[key] = np.array([logs, moves])

        # Where the best few results are nearly equal, an objective has probably met its floor.
        depth = 10 * np.sort(heights)[3] + 1e-9 if slot < model.objectives else 1e9
        model.links[slot] = mean, power, shift, values.min(), unit, depth
        model.scales[slot], model.shapes[slot], model.reaches[slot] = scales, shape, reach
        model.points[slot, :, :n], model.roots[slot, :n, :n] = points, root
        model.alphas[slot, :n], model.variances[slot] = alpha, variance
        return True


def _heights(values: Floats) -> tuple[Floats, float]:
    """The values above their least, in units of the median such height; and that unit."""
    heights = values - values.min()
    raised = np.sort(heights[heights > 0])
    unit = max(raised[len(raised) // 2], raised[-1] * 1e-6, 1e-200) if len(raised) else 1.0
    return heights / unit, unit
