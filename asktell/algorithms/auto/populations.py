"""The two populations of a search: a small one that SDE selects, and BCE's Pareto population."""

import numpy as np

from asktell.algorithms.auto.yardstick import Yardstick, tamed
from asktell.algorithms.base import Context, Part
from asktell.algorithms.bce import thin_front
from asktell.algorithms.history import NO_ROWS, History
from asktell.algorithms.spea2 import select_by_strength
from asktell.kernels.jit import Floats, Ints

_FEWEST_PARENTS = 6
_PARETO_SIZE = 600


def best_rows(
    history: History, rows: Ints, size: int, shifted: bool, yardstick: Yardstick | None = None
) -> tuple[Ints, Floats]:
    """SPEA2's choice among the feasible rows, then the least violating; and their fitness.

    Given a yardstick, a point that is barely better in one objective and far worse in the others
    counts as dominated. From three objectives on, such points would fill the population.
    """
    violations = history.violations(rows)
    kept, fitness = rows[violations == 0], np.empty(0)
    fillers = rows[np.argsort(violations, kind="stable")[len(kept) : size]]
    if len(kept):
        points = tamed(history.objectives(kept))
        if yardstick is not None:
            points = np.clip((points - yardstick.ideal) / yardstick.span, -1e100, 1e100)
            points = points + 0.02 * points.mean(axis=1, keepdims=True)
        positions, fitness = select_by_strength(points, size, shifted, True)
        kept = kept[positions]
    behind = fitness.max(initial=0.0) + 1 + np.arange(len(fillers))
    return np.concatenate((kept, fillers)), np.concatenate((fitness, behind))


class Populations(Part):
    SAVED = ("members", "fitness", "pareto", "typical")

    def __init__(self, context: Context, omitted: frozenset[str]) -> None:
        super().__init__(context)
        self.size = self.options["population"] or 16 + 4 * self.history.objective_count
        self.shifted, self.keeps_pareto = "sde" not in omitted, "bce" not in omitted
        self.members = NO_ROWS
        self.fitness = np.empty(0)  # below 1 for the feasible and non-dominated
        self.pareto = NO_ROWS
        self.typical: Floats | None = None  # the objectives' medians among the first results

    @property
    def too_few(self) -> bool:
        return len(self.members) < min(_FEWEST_PARENTS, self.size)

    def select(self, rows: Ints) -> None:
        """Take in completed rows."""
        history = self.history
        merged = np.concatenate((self.members, rows))
        if self.typical is None and len(merged) >= min(_FEWEST_PARENTS, self.size):
            self.typical = np.median(tamed(history.objectives(merged)), axis=0)
        bounded = len(self.members) >= _FEWEST_PARENTS and history.objective_count >= 3
        yardstick = self.yardstick(0.3) if bounded else None
        self.members, self.fitness = best_rows(history, merged, self.size, self.shifted, yardstick)
        pareto = np.concatenate((self.pareto, rows)) if self.keeps_pareto else self.members
        self.pareto = history.nondominated(pareto)
        # Thinning costs the square of the size, so it waits until there is much to remove.
        if len(self.pareto) > _PARETO_SIZE * 1.25:
            inside = (self.yardstick(1.0).scaled(history.objectives(self.pareto)) < 1.5).all(axis=1)
            kept = self.pareto[inside] if inside.any() else self.pareto
            self.pareto = thin_front(history, self.rng, kept, _PARETO_SIZE, k=3)

    def yardstick(self, widening: float = 0.0) -> Yardstick:
        """Set by the members: SDE drops the far-flung points that would stretch it."""
        feasible = self.history.violations(self.members) == 0
        points = tamed(self.history.objectives(self.members))
        front = points[self.fitness < 1] if feasible.any() else points
        yardstick = Yardstick.around(front, points[feasible] if feasible.sum() > 3 else points)
        return yardstick if self.typical is None else yardstick.widened(self.typical, widening)
