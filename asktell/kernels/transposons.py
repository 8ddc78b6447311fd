"""The jumping-gene operators (Li, Kwong, Wang, Tang and Man, section 3.3).

A chromosome is the `ordered` columns of a row of genes. A transposon is a mask over it. Genes lie
in the unit cube, which is the paper's remedy for bounds (equations 2 and 3).
"""

import numpy as np

from asktell.kernels.jit import Floats, Ints, Mask, kernel
from asktell.kernels.random import Rng, below, uniform


@kernel
def copy_and_paste(mutant: Floats, donor: Floats, jumping: Mask, at: int, ordered: Ints) -> None:
    """Figure 3: the donor's transposon overwrites `mutant` from position `at`."""
    for position in range(len(ordered)):
        if jumping[position]:
            mutant[ordered[at]] = donor[ordered[position]]
            at += 1


@kernel
def cut_and_paste(
    mutant: Floats, host: Floats, cut: Mask, donor: Floats, jumping: Mask, at: int, ordered: Ints
) -> None:
    """Figure 2: the host loses `cut`; its other genes close up around the donor's transposon."""
    length = 0
    for position in range(len(ordered)):
        length += jumping[position]
    free = 0
    for position in range(len(ordered)):
        if not cut[position]:
            mutant[ordered[free + length * (free >= at)]] = host[ordered[position]]
            free += 1
    copy_and_paste(mutant, donor, jumping, at, ordered)


@kernel
def _draw_transposon(rng: Rng, jumping: Mask, length: int) -> None:
    for position in range(len(jumping)):
        jumping[position] = uniform(rng) * (len(jumping) - position) < length
        length -= jumping[position]


@kernel
def jumping_genes(rng: Rng, parents: Floats, mates: Floats, ordered: Ints, length: int) -> Floats:
    """Six mutants for each parent, with transposons of `length` genes.

    By cutting, then by copying: within the parent, into it from its mate, and into the mate.
    """
    mutants = np.empty((6 * len(parents), parents.shape[1]))
    own, theirs = np.empty(len(ordered), np.bool_), np.empty(len(ordered), np.bool_)
    for row in range(len(mutants)):
        parent, mate, way = parents[row // 6], mates[row // 6], row % 3
        if way < 2:  # the two directions of an exchange share their transposons
            _draw_transposon(rng, own, length)
            _draw_transposon(rng, theirs, length)
        host, cut = (mate, theirs) if way == 2 else (parent, own)
        donor, jumping = (mate, theirs) if way == 1 else (parent, own)
        for column in range(len(host)):
            mutants[row, column] = host[column]
        at = below(rng, len(ordered) - length + 1)
        if row % 6 < 3:
            cut_and_paste(mutants[row], host, cut, donor, jumping, at, ordered)
        else:
            copy_and_paste(mutants[row], donor, jumping, at, ordered)
    return mutants
