"""Designs as the vectors that the model reads."""

import numpy as np

from asktell.kernels import genes as kinds
from asktell.kernels.jit import Floats, Ints

_MOST_MARKS = 120


class Features:
    """The ordered genes, the place of each element of a permutation, then marks: 1 where a design
    has a certain option, or two certain elements side by side. Only the marks that vary most
    among the training designs are kept. Features are centred on those designs.

    The features of one group share a length scale. A group is named by a column of the genes; the
    marks of a permutation take its second column.
    """

    def __init__(self, layout: Floats, training: Floats) -> None:
        kind = layout[kinds.KIND]
        self.ordered = np.flatnonzero(kind <= kinds.LOG_INTEGER)
        self.choices = np.flatnonzero(kind == kinds.CHOICE)
        self.listed = np.flatnonzero(kind == kinds.PERMUTATION)
        self.starts = layout[kinds.START, self.listed].astype(np.int64)
        self.lengths = layout[kinds.HIGH, self.listed] + 1
        self.linked = self.listed[self.listed > self.starts]
        self.link_groups = self.starts[self.listed > self.starts] + 1

        marks, counts = np.unique(self._marks(training), return_counts=True)
        variety = counts * (len(training) - counts)
        kept = np.argsort(-variety, kind="stable")[: min(_MOST_MARKS, np.count_nonzero(variety))]
        self.marks = np.sort(marks[kept])
        self.groups = np.concatenate((self.ordered, self.starts, self.marks >> 32))
        self.centre = np.zeros(len(self.groups))
        raw = self.of(training)
        self.centre = raw.mean(axis=0)
        self.spread = raw.std(axis=0)[: len(self.ordered)]

        # Length scales are relative to these, so that they stay valid as the search closes in.
        self.units = np.ones(len(self.groups))
        if len(self.ordered):
            overall = np.sqrt((self.spread**2).mean()) + 1e-9
            self.spread = np.hypot(self.spread, 0.25 * overall)
            self.units[: len(self.ordered)] = np.sqrt(overall * self.spread)
        radius = np.sqrt((((raw - self.centre) / self.units) ** 2).sum(axis=1).mean())
        self.units *= radius if radius > 1e-3 else 1.0

    def of(self, genes: Floats) -> Floats:
        features = np.zeros((len(genes), len(self.groups)))
        first, last = len(self.ordered), len(self.ordered) + len(self.listed)
        features[:, :first] = genes[:, self.ordered]
        if len(self.listed):
            places = np.argsort(genes[:, self.listed] + self.starts, axis=1)
            features[:, first:last] = (self.listed[places] - self.starts) / self.lengths * 2
        if len(self.marks):
            marks = self._marks(genes)
            columns = np.searchsorted(self.marks, marks).clip(max=len(self.marks) - 1)
            known = self.marks[columns] == marks
            features[known.nonzero()[0], last + columns[known]] = 1
        return features - self.centre

    def _marks(self, genes: Floats) -> Ints:
        """Each design's marks: the group in the upper half of the bits, the rest in the lower."""
        options = genes[:, self.choices].astype(np.int64) + (self.choices << 32)
        one, other = (genes[:, self.linked - back].astype(np.int64) for back in (0, 1))
        pairs = (np.minimum(one, other) << 16) + np.maximum(one, other) + (self.link_groups << 32)
        return np.hstack((options, pairs))
