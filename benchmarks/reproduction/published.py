"""The papers' main tables.

In published.csv, `significant` marks an add-on's cell where the paper marks its difference from
the host as significant. `doubt` says why a cell is taken to be misprinted or unsound.
"""

import csv
from dataclasses import dataclass
from functools import cache
from pathlib import Path

CITATIONS = {
    "sbs": "M. Li, S. Yang, K. Li and X. Liu: *Evolutionary Algorithms with Segment-Based Search "
    "for Multiobjective Optimization Problems*",
    "jgbl": "K. Li, S. Kwong, R. Wang, K.-S. Tang and K.-F. Man: *Learning paradigm based on "
    "jumping genes: A general framework for enhancing exploration in evolutionary multiobjective "
    "optimization*",
    "sde": "M. Li, S. Yang and X. Liu: *Shift-Based Density Estimation for Pareto-Based Algorithms "
    "in Many-Objective Optimization*",
    "bce": "M. Li, S. Yang and X. Liu: *Pareto or Non-Pareto: Bi-Criterion Evolution in "
    "Multi-Objective Optimization*",
}


@dataclass(frozen=True)
class Cell:
    paper: str
    table: str
    problem: str
    objectives: int
    algorithm: str
    metric: str
    mean: float
    sd: float
    significant: bool
    doubt: str

    @property
    def host(self) -> str:
        return self.algorithm.partition("+")[0]

    @property
    def instance(self) -> str:
        """The problem, with its number of objectives where that is more than three."""
        return self.problem + (f"/{self.objectives}" if self.objectives > 3 else "")

    @property
    def label(self) -> str:
        return f"{self.paper} {self.instance} {self.algorithm} {self.metric}"

    def advantage(self, value: float, over: float) -> float:
        """Positive where `value` is the better one by this cell's indicator."""
        return value - over if self.metric == "hv" else over - value


@cache
def cells() -> list[Cell]:
    types = {"objectives": int, "mean": float, "sd": float, "significant": bool}
    with Path(__file__).with_name("published.csv").open(newline="", encoding="utf-8") as file:
        return [
            Cell(**{name: types.get(name, str)(text) for name, text in row.items()})
            for row in csv.DictReader(file)
        ]


def cell_named(label: str) -> Cell:
    return {cell.label: cell for cell in cells()}[label]
