"""Crossover. Parents come as consecutive rows: two for a pair of children, or three for one."""

import numpy as np
from numpy.typing import NDArray

from asktell.kernels.genes import CHOICE, HIGH, KIND, LOG_INTEGER, PERMUTATION, START
from asktell.kernels.jit import Floats, inlined, kernel
from asktell.kernels.powers import power
from asktell.kernels.random import STRIDE, Rng, below, bits, fraction, scramble, uniform


@inlined
def sbx_gene(own: float, other: float, upward: bool, chance: float, eta: float) -> float:
    """The upper or the lower child of two genes, by Deb's bounded SBX."""
    low, high = min(own, other), max(own, other)
    gap, room = high - low, 1.0 - high if upward else low
    area = chance * (2.0 - power(1.0 + 2.0 * room / gap, -(eta + 1.0)))
    root = 1.0 / (eta + 1.0)
    spread = power(area if area <= 1.0 else 2.0 - area, root if area <= 1.0 else -root)
    child = 0.5 * (low + high + (spread if upward else -spread) * gap)
    return min(max(child, 0.0), 1.0) if gap > 1e-14 else own


@kernel
def order_crossover(child: Floats, keeper: Floats, donor: Floats, first: int, last: int) -> None:
    """OX: `keeper`'s elements from `first` to `last` stay; the rest follow in `donor`'s order."""
    length = len(child)
    kept = np.zeros(length, np.bool_)
    for position in range(first, last + 1):
        child[position] = keeper[position]
        kept[int(keeper[position])] = True
    free = last + 1
    for step in range(length):
        element = donor[(last + 1 + step) % length]
        if not kept[int(element)]:
            child[free % length] = element
            free += 1


@kernel
def _ends_permutation(layout: Floats, column: int) -> bool:
    last = layout[START, column] + layout[HIGH, column]
    return layout[KIND, column] == PERMUTATION and column == last


@kernel
def cross_permutation(
    rng: Rng, child: Floats, keeper: Floats, donor: Floats, layout: Floats, column: int
) -> None:
    """OX on the permutation that ends at `column`, between random cuts."""
    part = slice(int(layout[START, column]), column + 1)
    one, other = below(rng, part.stop - part.start), below(rng, part.stop - part.start)
    order_crossover(child[part], keeper[part], donor[part], min(one, other), max(one, other))


@kernel
def simulated_binary(
    rng: Rng, parents: Floats, layout: Floats, probability: float, eta: float, twins: bool = True
) -> Floats:
    """SBX on ordered genes, uniform crossover on choices, OX on permutations.

    Each pair gives two children, or without `twins` only the first. Twins share one random word
    for each gene: its lowest bit crosses the gene, the next says which twin moves up, and the
    rest give the spread. Laid flat, all genes go through one loop that vectorises.
    """
    count, width = len(parents) if twins else len(parents) // 2, parents.shape[1]
    children, others = np.empty((count, width)), np.empty((count, width))
    words, crossed = np.empty((count, width), np.uint64), np.empty(count, np.bool_)
    seed, crossing = np.uint64(0), False
    for child in range(count):
        own = child if twins else 2 * child
        if own % 2 == 0:
            seed, crossing = bits(rng), uniform(rng) < probability
        crossed[child] = crossing
        keep, flip = np.uint64(0) - np.uint64(crossing), np.uint64(2 * (own % 2))
        for j in range(width):
            children[child, j], others[child, j] = parents[own, j], parents[own ^ 1, j]
            words[child, j] = (scramble(seed + np.uint64(j) * STRIDE) ^ flip) & keep
    _cross_ordered(children.ravel(), others.ravel(), words.ravel(), eta)
    for j in range(width):
        for child in range(count if layout[KIND, j] > LOG_INTEGER else 0):
            own = child if twins else 2 * child
            swapped = layout[KIND, j] == CHOICE and words[child, j] & np.uint64(1)
            children[child, j] = parents[own ^ 1 if swapped else own, j]
            if crossed[child] and _ends_permutation(layout, j):
                cross_permutation(rng, children[child], parents[own], parents[own ^ 1], layout, j)
    return children


@kernel
def _cross_ordered(genes: Floats, others: Floats, words: NDArray[np.uint64], eta: float) -> None:
    """Only half the genes cross, so they are packed together before the costly loop."""
    places, count = np.empty(len(genes), np.uint32), np.uint64(0)
    for i in range(len(genes)):
        places[count] = i
        count += words[i] & np.uint64(1)
    own, other, chosen = np.empty(count), np.empty(count), np.empty(count, np.uint64)
    for k in range(len(own)):
        own[k], other[k], chosen[k] = genes[places[k]], others[places[k]], words[places[k]]
    for k in range(len(own)):
        upward = chosen[k] & np.uint64(2) != 0
        own[k] = sbx_gene(own[k], other[k], upward, fraction(chosen[k]), eta)
    for k in range(len(own)):
        genes[places[k]] = own[k]


@kernel
def differential(rng: Rng, parents: Floats, layout: Floats, rate: float, weight: float) -> Floats:
    """One child for each three parents: the first, plus `weight` times the others' difference.

    Each gene changes with probability `rate`, and one always does. Results are clipped.
    """
    width = parents.shape[1]
    children = np.empty((len(parents) // 3, width))
    for child in range(len(children)):
        base, always = 3 * child, below(rng, width)
        for column in range(width):
            gene = parents[base, column]
            if column == always or uniform(rng) < rate:
                difference = parents[base + 1, column] - parents[base + 2, column]
                if layout[KIND, column] <= LOG_INTEGER:
                    gene = min(max(gene + weight * difference, 0.0), 1.0)
                elif layout[KIND, column] == CHOICE and difference != 0 and uniform(rng) < weight:
                    gene = parents[base + 1, column]
            children[child, column] = gene
    for column in range(width):
        for child in range(len(children) if _ends_permutation(layout, column) else 0):
            keeper, donor = parents[3 * child], parents[3 * child + 1]
            cross_permutation(rng, children[child], keeper, donor, layout, column)
    return children
