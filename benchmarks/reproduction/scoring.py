"""Each paper's indicators, with its reference points."""

import numpy as np

from asktell import indicators
from benchmarks.reproduction.published import Cell
from benchmarks.reproduction.references import igd_reference, true_front
from benchmarks.reproduction.runs import Results, Setup

# SBS Table I, JGBL Table 2. Any other problem has 2 in each objective.
_REFERENCES = {
    **{f"wfg{number}": (3, 5) for number in range(1, 10)},
    "sch1": (5, 5),
    "kur": (-14, 1),
    "pol": (0, 1),
    "bel": (1, 11),
    "binh": (199, 50),
    "osy2": (-41, 76),
    "srin": (226, 3),
    "constrex": (2, 10),
    "vnt1": (5, 6, 5),
    "vnt2": (5, -16, -12),
    "vnt3": (9, 18, 1),
    "vnt4": (8, -11, 26),
    "dtlz1": (1, 1, 1),
    "dtlz7": (2, 2, 7),
}


def values(results: Results, cell: Cell, setup: Setup) -> np.ndarray:
    """The cell's indicator for each seed of `setup`."""
    return results.scores(
        setup, f"{cell.paper} {cell.metric}", lambda points: score(cell, setup, points)
    )


def score(cell: Cell, setup: Setup, points: np.ndarray) -> float:
    problem = setup.problem, setup.problem_settings
    if cell.metric == "igd":
        return indicators.igd(points, igd_reference(*problem))
    if cell.metric == "gd":
        front = true_front(*problem, 1000 if cell.objectives == 2 else 10_000)
        return indicators.gd(points, front, power=2)
    if cell.metric == "spacing":
        return indicators.spacing(points, norm=1) if len(points) > 1 else 0.0
    if cell.paper == "bce":
        return scaled_hypervolume(setup, points)
    usual = [22 if setup.problem == "tsp" else 2] * cell.objectives
    # Only a negated front fits the paper's reference point for POL.
    sign = -1 if setup.problem == "pol" else 1
    return indicators.hypervolume(sign * points, _REFERENCES.get(setup.problem, usual))


def scaled_hypervolume(setup: Setup, points: np.ndarray) -> float:
    """With the true front scaled to the unit cube, up to 1.1 in each objective."""
    front = true_front(setup.problem, setup.problem_settings)
    scaled = (points - front.min(axis=0)) / np.ptp(front, axis=0)
    return indicators.hypervolume(scaled, [1.1] * front.shape[1])
