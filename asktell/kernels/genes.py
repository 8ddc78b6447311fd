"""Between a design's values and its genes, and random designs.

Genes are what operators vary: a real or an integer scaled to [0, 1], a choice as its index, a
permutation as its elements. A *layout* describes the columns: a float array with the rows below.
"""

import math

import numpy as np

from asktell.kernels.jit import Floats, Ints, kernel
from asktell.kernels.random import Rng, below, uniform

# value = OFFSET + gene * SPAN, in logarithms for the log kinds. START is a permutation's first
# column.
KIND, LOW, HIGH, OFFSET, SPAN, START = range(6)
# The ordered kinds come first, up to LOG_INTEGER.
REAL, LOG_REAL, INTEGER, LOG_INTEGER, CHOICE, PERMUTATION, FIXED = range(7)

# Reals are rounded to this many steps of their range. Otherwise the copy of a parent could differ
# from it by a rounding error, and be paid for again.
STEPS = 2.0**44


@kernel
def to_gene(value: float, layout: Floats, column: int) -> float:
    kind = layout[KIND, column]
    if kind == LOG_REAL or kind == LOG_INTEGER:
        value = math.log(value)
    gene = (value - layout[OFFSET, column]) / layout[SPAN, column]
    return min(max(gene, 0.0), 1.0) if kind <= LOG_INTEGER else gene


@kernel
def to_value(gene: float, layout: Floats, column: int) -> float:
    kind, low, high = layout[KIND, column], layout[LOW, column], layout[HIGH, column]
    if kind <= LOG_REAL:
        gene = np.rint(gene * STEPS) / STEPS
    value = layout[OFFSET, column] + gene * layout[SPAN, column]
    if kind == LOG_REAL or kind == LOG_INTEGER:
        value = math.exp(value)
    if kind > LOG_REAL:
        value = np.rint(value)
    if not (value > low and gene > 0.0):  # NaN too
        return low
    return high if value > high or (gene >= 1.0 and kind <= LOG_INTEGER) else value + 0.0


@kernel
def encode(values: Floats, rows: Ints, layout: Floats) -> Floats:
    """The genes of `values[rows]`."""
    genes = np.empty((len(rows), values.shape[1]))
    for i in range(len(rows)):
        for column in range(values.shape[1]):
            genes[i, column] = to_gene(values[rows[i], column], layout, column)
    return genes


@kernel
def decode(genes: Floats, layout: Floats) -> Floats:
    """The values that `genes` stand for, rounded to the user's types."""
    values = np.empty(genes.shape)
    for i in range(len(genes)):
        for column in range(genes.shape[1]):
            values[i, column] = to_value(genes[i, column], layout, column)
    return values


@kernel
def randomize(rng: Rng, genes: Floats, row: int, layout: Floats) -> None:
    for column in range(genes.shape[1]):
        kind = layout[KIND, column]
        if kind <= LOG_INTEGER:
            genes[row, column] = uniform(rng)
        elif kind == CHOICE:
            genes[row, column] = below(rng, int(layout[HIGH, column]) + 1)
        elif kind == PERMUTATION:
            start = int(layout[START, column])
            other = start + below(rng, column - start + 1)
            genes[row, column] = genes[row, other]
            genes[row, other] = column - start
        else:
            genes[row, column] = 0.0


@kernel
def random_genes(rng: Rng, count: int, layout: Floats) -> Floats:
    genes = np.empty((count, layout.shape[1]))
    for row in range(count):
        randomize(rng, genes, row, layout)
    return genes
