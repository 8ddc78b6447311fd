"""The SBS variation (Li, Yang, Li and Liu, Algorithm 2)."""

import math

from asktell.kernels.jit import Floats, Ints, kernel
from asktell.kernels.random import Rng, below, uniform


@kernel
def macro_jump(gene: float, lower: float, length: float, target: int) -> float:
    """Equations 4 and 5: the same place in segment `target`, counted from `lower`."""
    # The lowest point sits on a boundary, and rounding must not put it in the segment below.
    return gene + (target - math.floor((gene - lower) / length + 1e-9)) * length


@kernel
def segment_jumps(
    rng: Rng,
    parents: Floats,
    front: Floats,
    ordered: Ints,
    segments: int,
    rate: float,
    micro: float,
    relaxation: int,
) -> Floats:
    """One mutant for each parent, in the `ordered` columns, within segments that span `front`."""
    least, most = front[0].copy(), front[0].copy()
    for row in range(len(front)):
        for column in range(front.shape[1]):
            least[column] = min(least[column], front[row, column])
            most[column] = max(most[column], front[row, column])
    mutants = parents.copy()
    for row in range(len(parents)):
        is_micro = uniform(rng) < micro  # line 7
        target = below(rng, segments + 2 * relaxation)  # line 11
        always = ordered[below(rng, len(ordered))]  # line 13
        for column in ordered:
            length = (most[column] - least[column]) / segments  # equation 1
            if length > 1e-300 and (uniform(rng) < rate or column == always):
                gene = parents[row, column]
                if is_micro:
                    gene += (2.0 * uniform(rng) - 1.0) * length  # line 17
                else:
                    lower = least[column] - relaxation * length  # equation 2
                    gene = macro_jump(gene, lower, length, target)  # line 19
                mutants[row, column] = min(max(gene, 0.0), 1.0)
    return mutants
