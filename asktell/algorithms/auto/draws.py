"""Random draws that the parts of `auto` share."""

import numpy as np

from asktell.algorithms.history import History
from asktell.kernels import genes
from asktell.kernels.jit import Floats, Ints
from asktell.kernels.random import Rng, bits

Random = np.random.Generator


def generator(rng: Rng) -> Random:
    """numpy's array-valued draws, seeded from the study's generator. It must not be kept."""
    return np.random.default_rng(int(bits(rng)))


def log_uniform(random: Random, low: float, high: float, shape: int | tuple[int, ...]) -> Floats:
    return low * (high / low) ** random.random(shape)


def apportion(random: Random, shares: Floats, count: int) -> Ints:
    """Whole numbers that add up to `count`, each within one of its share."""
    edges = np.minimum(np.cumsum(shares) * count + random.random(), count).astype(np.int64)
    edges[-1] = count
    return np.diff(edges, prepend=0)


def latin_hypercube(history: History, rng: Rng, count: int, centred: bool) -> Floats:
    """Designs that cover each variable's range, or its options, evenly.

    `centred` ones begin with the centre of the box, and keep nearer to it.
    """
    random, layout = generator(rng), history.layout
    designs = genes.random_genes(rng, count, layout)
    strata = random.random(designs.shape).argsort(axis=0)
    spread = (strata + random.random(designs.shape)) / count
    choices = layout[genes.KIND] == genes.CHOICE
    # In many variables, a design lies nearer to an unknown optimum if it keeps to the middle.
    width = min(0.5 + 2 / max(len(history.ordered), 1), 1) if centred else 1
    designs[:, history.ordered] = 0.5 + (spread[:, history.ordered] - 0.5) * width
    designs[:, choices] = np.floor(spread[:, choices] * (layout[genes.HIGH, choices] + 1))
    if centred:
        designs[0, history.ordered] = 0.5
    return designs
