"""A finite space's designs, by number."""

import math

import numpy as np

from asktell.spec.checks import Floats
from asktell.spec.space import Space
from asktell.spec.variables import Choice, Integer, Permutation, Real

_BEYOND_REACH = 2**40


def design_count(space: Space) -> float:
    """How many designs there are; infinity if no study could try them all."""
    total = 1
    for variable in space.variables.values():
        if isinstance(variable, Real) and (variable._low < variable._high).any():
            return math.inf
        for radix in _radices(variable):
            total *= radix
            if total > _BEYOND_REACH:
                return math.inf
    return total


def designs(space: Space, start: int, stop: int) -> Floats:
    """The values of the designs numbered from `start` up to `stop`."""
    numbers = np.arange(start, stop)
    values = np.empty((len(numbers), space.width))
    for name, variable in space.variables.items():
        digits = values[:, space.slices[name]]
        for column, radix in enumerate(_radices(variable)):
            numbers, digits[:, column] = np.divmod(numbers, radix)
        if isinstance(variable, Real | Integer):
            digits += variable._low
        elif isinstance(variable, Permutation):  # the digits are its Lehmer code
            for column in reversed(range(variable.length - 1)):
                digits[:, column + 1 :] += digits[:, column + 1 :] >= digits[:, column, None]
    return values


def _radices(variable: object) -> list[int]:
    if isinstance(variable, Choice):
        return [len(variable.choices)]
    if isinstance(variable, Permutation):
        return list(range(variable.length, 0, -1))
    assert isinstance(variable, Real | Integer)
    return [int(span) + 1 for span in variable._high - variable._low]
