"""A Space as the array that the kernels read."""

import math

import numpy as np

from asktell.kernels import genes
from asktell.kernels.jit import Floats
from asktell.spec.space import Space
from asktell.spec.variables import Choice, Integer, Permutation, Real


def layout_of(space: Space) -> Floats:
    columns = []
    for name, variable in space.variables.items():
        start = space.slices[name].start
        if isinstance(variable, Real | Integer):
            whole = isinstance(variable, Integer)
            bounds = zip(variable._low.tolist(), variable._high.tolist(), strict=True)
            columns += [(*_ordered(low, high, whole, variable.log), start) for low, high in bounds]
        elif isinstance(variable, Choice):
            columns.append((*_unordered(genes.CHOICE, len(variable.choices)), start))
        elif isinstance(variable, Permutation):
            columns += [(*_unordered(genes.PERMUTATION, variable.length), start)] * variable.length
    return np.ascontiguousarray(np.array(columns, dtype=np.float64).T)


def _ordered(low: float, high: float, whole: bool, log: bool) -> tuple[float, ...]:
    if low == high:
        return genes.FIXED, low, high, low, 1.0
    # Each integer owns the half unit on either side, so the two ends are as likely as the rest.
    first, last = (low - 0.5, high + 0.5) if whole else (low, high)
    # Over a very narrow range the two scales agree, and logarithms would lose digits.
    if log and last / first > 1.001:
        kind = genes.LOG_INTEGER if whole else genes.LOG_REAL
        return kind, low, high, math.log(first), math.log(last) - math.log(first)
    return genes.INTEGER if whole else genes.REAL, low, high, first, last - first


def _unordered(kind: int, count: int) -> tuple[float, ...]:
    return kind if count > 1 else genes.FIXED, 0.0, count - 1.0, 0.0, 1.0
