"""What an algorithm may know: every candidate and result so far, by row."""

import numpy as np

from asktell.algorithms.layout import layout_of
from asktell.kernels import genes
from asktell.kernels.dominance import pareto_ranks
from asktell.kernels.jit import Floats, Ints, Mask
from asktell.kernels.tables import minimized, tally_survivors
from asktell.spec.definition import Definition
from asktell.spec.states import COMPLETED, PENDING

NO_ROWS = np.empty(0, np.int64)
NO_NOTE = -1


class History:
    """Columns with a row for each trial; the first `count` rows are in use.

    A population is an array of rows, which keeps an algorithm's saved state small. The study
    writes the columns, and replaces them as they grow, so hold no reference to one.
    """

    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        self.layout = layout_of(definition.space)
        self.ordered = np.flatnonzero(self.layout[genes.KIND] <= genes.LOG_INTEGER)
        self.free_genes = int((self.layout[genes.KIND] != genes.FIXED).sum())
        self.objective_count = len(definition.objectives)
        self.constrained = bool(definition.constraints)

        self.count = 0
        self.values = np.empty((0, definition.space.width))
        self.outputs = np.empty((0, len(definition.output_names)))
        self.states = np.empty(0, np.uint8)
        self.origins = np.empty(0, np.uint8)
        self.notes = np.empty(0, np.int64)  # whatever the proposing operator needs back
        self.origin_names: list[str] = []
        self.survivors = np.zeros(256, np.int64)  # by origin
        self.violation_scales = np.ones(len(definition.constraints))

    def origin(self, name: str) -> int:
        """The code of an operator's name."""
        if name not in self.origin_names:
            self.origin_names.append(name)
        return self.origin_names.index(name)

    def genes(self, rows: Ints) -> Floats:
        return genes.encode(self.values, rows, self.layout)

    def objectives(self, rows: Ints) -> Floats:
        """(rows, objectives), all to be minimized."""
        return minimized(self.outputs, rows, self.definition.signs)

    def excess(self, rows: Ints) -> Floats:
        """(rows, constraints) in the user's units: above 0 where a constraint is broken."""
        return np.clip(self.definition.excess(self.outputs[rows]), -1e150, 1e150)

    def violations(self, rows: Ints) -> Floats:
        """The scaled total violation of each row; 0 if it is feasible."""
        if not self.constrained:
            return np.zeros(len(rows))
        excess = self.excess(rows)
        scaled = np.maximum(excess / self.violation_scales, 1e-300)  # no violation rounds to 0
        return np.where(excess > 0, scaled, 0.0).sum(axis=1)

    def completed(self, rows: Ints) -> Ints:
        return rows[self.states[rows] == COMPLETED]

    def pending(self) -> Ints:
        return np.flatnonzero(self.states[: self.count] == PENDING)

    def feasible(self, rows: Ints) -> Ints:
        return rows[self.violations(rows) == 0] if self.constrained else rows

    def nondominated(self, rows: Ints) -> Ints:
        """The feasible ones among completed `rows` that no other feasible one dominates."""
        rows = self.feasible(rows)
        return rows[pareto_ranks(self.objectives(rows)) == 0]

    def dominates(self, these: Ints, those: Ints) -> Mask:
        """Pair by pair: feasible first, then by violation, then by Pareto dominance."""
        ours, theirs = self.objectives(these), self.objectives(those)
        better = (ours <= theirs).all(axis=1) & (ours < theirs).any(axis=1)
        own, other = self.violations(these), self.violations(those)
        return np.where(own + other > 0, own < other, better)

    def credit(self, fresh: Ints, population: Ints) -> None:
        """After the first selection of the `fresh` rows, count those that survived it."""
        tally_survivors(fresh, population, self.origins, self.survivors)
