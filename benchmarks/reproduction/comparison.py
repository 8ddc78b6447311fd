"""Our value beside each published one, and the two tests that they must pass."""

from dataclasses import dataclass

import numpy as np

from benchmarks.reproduction import scoring, setups
from benchmarks.reproduction.published import Cell, cells
from benchmarks.reproduction.runs import Results


@dataclass(frozen=True, eq=False)
class Outcome:
    cell: Cell
    values: np.ndarray  # one for each seed

    @property
    def mean(self) -> float:
        return float(self.values.mean())

    @property
    def agrees(self) -> bool:
        """Better than published, or within three published deviations or 5%."""
        tolerance = max(3 * self.cell.sd, 0.05 * self.cell.mean)
        return self.cell.advantage(self.mean, self.cell.mean) >= -tolerance


@dataclass(frozen=True)
class Pair:
    """A host and its add-on, on one problem and by one indicator."""

    host: Outcome
    addon: Outcome

    @property
    def doubted(self) -> bool:
        return bool(self.host.cell.doubt or self.addon.cell.doubt)

    @property
    def claims_gain(self) -> bool:
        cell = self.addon.cell
        better = cell.advantage(cell.mean, self.host.cell.mean) > 0
        return cell.significant and better and not self.doubted

    @property
    def gains(self) -> bool:
        return self.addon.cell.advantage(self.addon.mean, self.host.mean) > 0


def outcomes(results: Results) -> list[Outcome]:
    """Every cell that has at least one run."""
    every = [Outcome(cell, scoring.values(results, cell, setups.of(cell))) for cell in cells()]
    return [outcome for outcome in every if len(outcome.values)]


def pairs(found: list[Outcome]) -> list[Pair]:
    def row(cell: Cell) -> tuple[str, ...]:
        return cell.paper, cell.instance, cell.host, cell.metric

    hosts = {row(each.cell): each for each in found if each.cell.algorithm == each.cell.host}
    return [
        Pair(hosts[row(each.cell)], each)
        for each in found
        if each.cell.algorithm != each.cell.host and row(each.cell) in hosts
    ]
