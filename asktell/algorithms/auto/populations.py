"""The two populations of a search: a small one that SDE selects, and BCE's Pareto population."""

import numpy as np

from asktell.algorithms.auto.yardstick import Yardstick, tamed
from asktell.algorithms.base import Context, Part
from asktell.algorithms.bce import thin_front
from asktell.algorithms.history import NO_ROWS, History
from asktell.algorithms.spea2 import select_by_strength
from asktell.kernels.dominance import pareto_ranks
from asktell.kernels.jit import Floats, Ints

NEIGHBOUR = 3  # BCE's k
_PARETO_SIZE = 600


def best_rows(history: History, rows: Ints, size: int, shifted: bool) -> tuple[Ints, Floats]:
    """SPEA2's choice among the feasible rows, then the least violating; and their fitness."""
    violations = history.violations(rows)
    kept, fitness = rows[violations == 0], np.empty(0)
    fillers = rows[np.argsort(violations, kind="stable")[len(kept) : size]]
    if len(kept):
        points = tamed(history.objectives(kept))
        if 0.02:
            front = points[pareto_ranks(points) == 0]
            if len(front) > 3:
                span = np.sort(front, axis=0)[int(0.8 * len(front))] - front.min(axis=0)
                if (span > 0).all():
                    points = (points - front.min(axis=0)) / span
                    points = points + 0.02 * points.mean(axis=1, keepdims=True)
        positions, fitness = select_by_strength(points, size, shifted, True)
        kept = kept[positions]
    behind = fitness.max(initial=0.0) + 1 + np.arange(len(fillers))
    return np.concatenate((kept, fillers)), np.concatenate((fitness, behind))


class Populations(Part):
    SAVED = ("members", "fitness", "pareto")

    def __init__(self, context: Context, omitted: frozenset[str]) -> None:
        super().__init__(context)
        self.size = self.options["population"] or 16 + 4 * self.history.objective_count
        self.shifted, self.keeps_pareto = "sde" not in omitted, "bce" not in omitted
        self.members = NO_ROWS
        self.fitness = np.empty(0)  # below 1 for the feasible and non-dominated
        self.pareto = NO_ROWS

    def select(self, rows: Ints) -> None:
        """Take in completed rows."""
        history = self.history
        merged = np.concatenate((self.members, rows))
        self.members, self.fitness = best_rows(history, merged, self.size, self.shifted)
        pareto = np.concatenate((self.pareto, rows)) if self.keeps_pareto else self.members
        self.pareto = history.nondominated(pareto)
        # Thinning costs the square of the size, so it waits until there is much to remove.
        if len(self.pareto) > _PARETO_SIZE * 1.25:
            inside = (self.yardstick().scaled(history.objectives(self.pareto)) < 1.5).all(axis=1)
            kept = self.pareto[inside] if inside.any() else self.pareto
            self.pareto = thin_front(history, self.rng, kept, _PARETO_SIZE, NEIGHBOUR)

    def yardstick(self) -> Yardstick:
        """Set by the members: SDE drops the far-flung points that would stretch it."""
        feasible = self.history.violations(self.members) == 0
        points = tamed(self.history.objectives(self.members))
        if not feasible.any():
            return Yardstick.around(points, points)
        return Yardstick.around(
            points[self.fitness < 1], points[feasible] if feasible.sum() > 3 else points
        )
