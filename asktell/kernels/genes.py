"""Between a design's values and its genes, and random designs.

Genes are what operators vary: a real or an integer scaled to [0, 1], a choice as its index, a
permutation as its elements. A *layout* describes the columns: a float array with the rows below.
"""

import math

import numpy as np

from asktell.kernels.jit import Floats, Ints, inlined, kernel
from asktell.kernels.random import Rng, below, uniform

# value = OFFSET + gene * SPAN, in logarithms for the log kinds. START is a permutation's first
# column.
KIND, LOW, HIGH, OFFSET, SPAN, START = range(6)
# The ordered kinds come first, up to LOG_INTEGER.
REAL, LOG_REAL, INTEGER, LOG_INTEGER, CHOICE, PERMUTATION, FIXED = range(7)

# Reals are rounded to this many steps of their range. Otherwise the copy of a parent could differ
# from it by a rounding error, and be paid for again.
STEPS = 2.0**44


@inlined
def _scaled(value: float, kind: float, offset: float, span: float) -> float:
    gene = (value - offset) / span
    return gene if kind > LOG_INTEGER else min(max(gene, 0.0), 1.0)


@inlined
def _unscaled(gene: float, offset: float, span: float, kind: float) -> float:
    return offset + (np.rint(gene * STEPS) / STEPS if kind <= LOG_REAL else gene) * span


@inlined
def _rounded(value: float, gene: float, kind: float, low: float, high: float) -> float:
    value = np.rint(value) if kind > LOG_REAL else value
    value = high if (value > high) | ((gene >= 1.0) & (kind <= LOG_INTEGER)) else value
    return value + 0.0 if (value > low) & (gene > 0.0) else low  # NaN too; and no -0.0


@inlined
def _is_log(kind: float) -> bool:
    return (kind == LOG_REAL) | (kind == LOG_INTEGER)


@kernel
def to_gene(value: float, layout: Floats, column: int) -> float:
    kind = layout[KIND, column]
    value = math.log(value) if _is_log(kind) else value
    return _scaled(value, kind, layout[OFFSET, column], layout[SPAN, column])


@kernel
def to_value(gene: float, layout: Floats, column: int) -> float:
    kind = layout[KIND, column]
    value = _unscaled(gene, layout[OFFSET, column], layout[SPAN, column], kind)
    value = math.exp(value) if _is_log(kind) else value
    return _rounded(value, gene, kind, layout[LOW, column], layout[HIGH, column])


@kernel
def encode(values: Floats, rows: Ints, layout: Floats) -> Floats:
    """The genes of `values[rows]`. The first pass vectorises; the second mends the log columns."""
    genes = np.empty((len(rows), values.shape[1]))
    for i in range(len(rows)):
        row = rows[i]
        for j in range(values.shape[1]):
            genes[i, j] = _scaled(
                values[row, j], layout[KIND, j], layout[OFFSET, j], layout[SPAN, j]
            )
    for j in range(values.shape[1]):
        if _is_log(layout[KIND, j]):
            for i in range(len(rows)):
                genes[i, j] = to_gene(values[rows[i], j], layout, j)
    return genes


@kernel
def decode(genes: Floats, layout: Floats) -> Floats:
    """The values that `genes` stand for, rounded to the user's types."""
    values = np.empty(genes.shape)
    decode_into(genes, layout, values)
    return values


@kernel
def decode_into(genes: Floats, layout: Floats, values: Floats) -> None:
    for i in range(len(genes)):
        for j in range(genes.shape[1]):
            gene, kind = genes[i, j], layout[KIND, j]
            value = _unscaled(gene, layout[OFFSET, j], layout[SPAN, j], kind)
            values[i, j] = _rounded(value, gene, kind, layout[LOW, j], layout[HIGH, j])
    for j in range(genes.shape[1]):
        if _is_log(layout[KIND, j]):
            for i in range(len(genes)):
                values[i, j] = to_value(genes[i, j], layout, j)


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
