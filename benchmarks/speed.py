"""Whole runs through public ask and tell, in memory, beside pygmo and pymoo.

    python -m benchmarks.speed [ROW ...]

Each side gets the same problem, population and evaluations. asktell and pymoo evaluate with
numpy; pygmo uses its own C++ problem. The sides take turns, and each is scored by its median
processor time. pymoo's slowest rows run fewer evaluations, on both sides.
"""

import statistics
import sys
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pygmo
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.algorithms.moo.spea2 import SPEA2
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.util.ref_dirs import get_reference_directions
from threadpoolctl import threadpool_limits

import asktell as at
from asktell import indicators, problems


class Row(NamedTuple):
    algorithm: str
    problem: str
    objectives: int
    population: int
    evaluations: int
    peer: str
    target: float
    rounds: int


ROWS = {
    "nsga2-pymoo": Row("nsga2", "zdt1", 2, 100, 25_000, "pymoo", 8, 5),
    "nsga2": Row("nsga2", "zdt1", 2, 100, 25_000, "pygmo", 1.5, 21),
    "nsga2-1000": Row("nsga2", "zdt1", 2, 1000, 25_000, "pygmo", 10, 11),
    "moead": Row("moead-tch", "zdt1", 2, 100, 25_000, "pygmo", 1, 21),
    "spea2+sde": Row("spea2+sde", "dtlz2", 10, 200, 10_000, "pymoo", 150, 3),
    "smsemoa": Row("smsemoa", "dtlz2", 3, 100, 30_000, "pymoo", 10, 3),
    "nsga3": Row("nsga3", "dtlz2", 3, 105, 30_000, "pymoo", 10, 3),
}


def problem_of(row: Row) -> problems.Problem:
    settings = {"objectives": row.objectives} if row.problem == "dtlz2" else {}
    return problems.get(row.problem, **settings)


def run_asktell(row: Row, seed: int) -> np.ndarray:
    problem = problem_of(row)
    study = at.Study(
        problem.variables,
        problem.objectives,
        algorithm=row.algorithm,
        options={"population": row.population},
        budget=row.evaluations,
        seed=seed,
    )
    while not study.done:
        batch = study.ask()
        study.tell(batch, problem.evaluate(batch["x"]))
    return study.population().objectives


def run_pygmo(row: Row, seed: int) -> np.ndarray:
    generations = row.evaluations // row.population - 1
    if row.algorithm == "nsga2":
        # pygmo refuses a crossover probability of 1.
        method = pygmo.nsga2(generations, cr=0.999, eta_c=20, m=1 / 30, eta_m=20, seed=seed)
    else:
        method = pygmo.moead(generations, neighbours=10, limit=1, seed=seed)
    population = pygmo.population(pygmo.zdt(1, 30), row.population, seed=seed)
    return pygmo.algorithm(method).evolve(population).get_f()


def run_pymoo(row: Row, seed: int) -> np.ndarray:
    if row.algorithm == "nsga3":
        method = NSGA3(get_reference_directions("das-dennis", 3, n_partitions=13))
    else:
        kind = {"nsga2": NSGA2, "spea2+sde": SPEA2, "smsemoa": SMSEMOA}[row.algorithm]
        method = kind(pop_size=row.population)
    sizes = {"n_var": row.objectives + 9, "n_obj": row.objectives}
    problem = get_problem(row.problem, **(sizes if row.problem == "dtlz2" else {}))
    return minimize(problem, method, ("n_eval", row.evaluations), seed=seed).F


def measure(row: Row) -> str:
    sides: list[Callable[[Row, int], np.ndarray]] = [
        run_asktell,
        run_pygmo if row.peer == "pygmo" else run_pymoo,
    ]
    front = problem_of(row).front(1000)
    for run in sides:  # loads the kernels and whatever else is lazy
        run(row._replace(evaluations=3 * row.population), 0)
    seconds, quality = np.empty((2, 2, row.rounds))
    for seed in range(row.rounds):
        for side, run in enumerate(sides):
            start = time.process_time()
            points = run(row, seed + 1)
            seconds[side, seed] = time.process_time() - start
            quality[side, seed] = indicators.igd(points, front)
    ours, theirs = map(statistics.median, seconds)
    igd = " / ".join(f"{statistics.median(side):.3g}" for side in quality)
    return (
        f"| `{row.algorithm}`, {row.problem.upper()}, {row.objectives} objectives, population "
        f"{row.population:,}, {row.evaluations:,} evaluations | {ours * 1000:,.0f} ms | "
        f"{row.peer} {theirs * 1000:,.0f} ms | {theirs / ours:.1f} | {row.target:g} | {igd} |"
    )


def main() -> None:
    print("| Work | asktell | Peer | Times as fast | Target | IGD, ours / peer's |")
    print("|---|---|---|---|---|---|")
    with threadpool_limits(1):
        for name in sys.argv[1:] or ROWS:
            print(measure(ROWS[name]), flush=True)


if __name__ == "__main__":
    main()
