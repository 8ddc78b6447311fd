"""The default algorithm."""

from typing import ClassVar

from asktell.algorithms import options
from asktell.algorithms.base import Context
from asktell.algorithms.evolution import Evolution
from asktell.algorithms.sbs import SegmentSearch
from asktell.algorithms.sde import ShiftedDensity
from asktell.algorithms.spea2 import Spea2


class Auto(Evolution):
    OPTIONS: ClassVar = {
        **Spea2.OPTIONS,
        **ShiftedDensity.OPTIONS,
        **SegmentSearch.OPTIONS,
        "population": options.population(40),
    }

    def __init__(self, context: Context) -> None:
        super().__init__(context, Spea2, [ShiftedDensity, SegmentSearch])
