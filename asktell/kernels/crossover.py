"""Crossover. Parents come as consecutive rows: two for a pair of children, or three for one."""

import numpy as np

from asktell.kernels.genes import CHOICE, HIGH, KIND, LOG_INTEGER, PERMUTATION, START
from asktell.kernels.jit import Floats, kernel
from asktell.kernels.random import Rng, below, uniform


@kernel
def sbx_spread(room: float, gap: float, chance: float, eta: float) -> float:
    """Deb's bounded spread factor, for parents `gap` apart and `room` away from the bound."""
    alpha = 2.0 - (1.0 + 2.0 * room / gap) ** -(eta + 1.0)
    area = chance * alpha
    return (area if area <= 1.0 else 1.0 / (2.0 - area)) ** (1.0 / (eta + 1.0))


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
def cross_permutations(
    rng: Rng, children: Floats, child: int, parents: Floats, keeper: int, donor: int, layout: Floats
) -> None:
    for start in range(layout.shape[1]):
        if layout[KIND, start] == PERMUTATION and layout[START, start] == start:
            length = int(layout[HIGH, start]) + 1
            one, other, stop = below(rng, length), below(rng, length), start + length
            order_crossover(
                children[child, start:stop],
                parents[keeper, start:stop],
                parents[donor, start:stop],
                min(one, other),
                max(one, other),
            )


@kernel
def simulated_binary(
    rng: Rng, parents: Floats, layout: Floats, probability: float, eta: float
) -> Floats:
    """Two children for each pair: SBX on ordered genes, uniform on choices, OX on permutations."""
    children = parents.copy()
    for one in range(0, len(parents), 2):
        other = one + 1
        if uniform(rng) >= probability:
            continue
        for column in range(parents.shape[1]):
            if uniform(rng) < 0.5:
                continue
            a, b = parents[one, column], parents[other, column]
            low, high = min(a, b), max(a, b)
            if layout[KIND, column] == CHOICE:
                children[one, column], children[other, column] = b, a
            elif layout[KIND, column] <= LOG_INTEGER and high - low > 1e-14:
                gap, chance = high - low, uniform(rng)
                lower = 0.5 * (low + high - sbx_spread(low, gap, chance, eta) * gap)
                upper = 0.5 * (low + high + sbx_spread(1.0 - high, gap, chance, eta) * gap)
                swap = int(uniform(rng) < 0.5)
                children[one + swap, column] = max(lower, 0.0)
                children[other - swap, column] = min(upper, 1.0)
        cross_permutations(rng, children, one, parents, one, other, layout)
        cross_permutations(rng, children, other, parents, other, one, layout)
    return children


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
        cross_permutations(rng, children, child, parents, base, base + 1, layout)
    return children
