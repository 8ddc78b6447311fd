"""The papers' experimental settings: from a published cell to the runs behind it."""

import re
from dataclasses import replace
from typing import Any

from benchmarks.reproduction.published import Cell
from benchmarks.reproduction.runs import Setup, settings

# SDE Table I: the grid divisions for 4, 6 and 10 objectives, without and with SDE.
_DIVISIONS = {
    "dtlz1": ((5, 40, 20), (15, 12, 7)),
    "dtlz2": ((5, 6, 7), (11, 6, 4)),
    "dtlz3": ((40, 40, 40), (18, 16, 6)),
    "dtlz4": ((6, 7, 10), (13, 5, 4)),
    "dtlz5": ((11, 7, 5), (30, 20, 10)),
    "dtlz6": ((9, 6, 6), (23, 11, 5)),
    "dtlz7": ((7, 5, 3), (13, 11, 5)),
    "tsp(-0.2)": ((9, 6, 4), (17, 9, 5)),
    "tsp(0)": ((9, 5, 7), (18, 10, 5)),
    "tsp(0.2)": ((8, 5, 3), (19, 10, 5)),
}
# BCE Table II: by number of objectives.
_BCE_POPULATION = {2: 100, 3: 105, 4: 220, 6: 252, 10: 220}
_UF_POPULATION = {2: 600, 3: 1000}


def of(cell: Cell) -> Setup:
    """The run that the paper made."""
    setup = at_equal_evaluations(cell)
    if "jgbl" in cell.algorithm:
        # The mutants are extra, and the first population counts as a generation.
        return replace(setup, evaluations=None, generations=_evaluations(cell) // 100 - 1)
    return setup


def at_equal_evaluations(cell: Cell) -> Setup:
    """The same, except that JGBL gets no more evaluations than its host."""
    name, problem_settings = _problem(cell)
    options = settings(_options(cell))
    return Setup(name, settings(problem_settings), cell.algorithm, options, _evaluations(cell))


def seeds(setup: Setup) -> int:
    return 5 if (setup.evaluations or 0) >= 100_000 else 10


def _evaluations(cell: Cell) -> int:
    if cell.problem.startswith("uf"):
        return 300_000
    return {2: 25_000, 3: 30_000}.get(cell.objectives, 100_000)


def _problem(cell: Cell) -> tuple[str, dict[str, Any]]:
    size = {"objectives": cell.objectives}
    if found := re.fullmatch(r"tsp\((.+)\)", cell.problem):
        return "tsp", size | {"correlation": float(found[1])}
    if found := re.fullmatch(r"dtlz5\(i=(\d)\)", cell.problem):
        return "dtlz5im", size | {"essential": int(found[1])}
    if cell.problem.startswith("dtlz"):
        return cell.problem, size
    if cell.problem.startswith("wfg"):
        return cell.problem, {"position": 2, "variables": 22 if cell.paper == "bce" else 6}
    if cell.problem == "sch1":  # the papers give no bounds; these are the NSGA-II paper's
        return cell.problem, {"bound": 1000}
    return cell.problem, {"variant": "sbs"} if cell.problem in ("binh", "tnk") else {}


def _options(cell: Cell) -> dict[str, Any]:
    """What differs from asktell's defaults."""
    options: dict[str, Any] = {}
    if cell.host in ("spea2", "moead-tch", "moead-pbi"):
        options["normalize"] = False
    if cell.paper == "jgbl":
        options["crossover.probability"] = 0.9
        if cell.algorithm == "nsga2+jgbl":
            options["jgbl.trigger"] = "split"
    elif cell.paper == "sde":
        options["population"] = 200
        if cell.host == "pesa2":
            divisions = _DIVISIONS[cell.problem][cell.algorithm != cell.host]
            options["pesa2.divisions"] = divisions[(4, 6, 10).index(cell.objectives)]
        if cell.problem.startswith("tsp"):  # one inversion in 30 tours, not one in 30 cities
            options["mutation.probability"] = 1 / 30**2
    elif cell.paper == "bce":
        options["population"] = _BCE_POPULATION[cell.objectives]
        if cell.problem.startswith("uf"):
            options |= {"population": _UF_POPULATION[cell.objectives], "crossover.kind": "de"}
    return options
