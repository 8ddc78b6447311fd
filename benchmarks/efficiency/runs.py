"""Runs of asktell on the benchmark's problems."""

import os
import zlib
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from unittest import mock

import numpy as np

import asktell as at
from asktell.algorithms.auto import Auto
from benchmarks.efficiency import peers, problems, score
from benchmarks.efficiency.problems import Problem


def study_of(problem: Problem, seed: int, algorithm: str = "auto") -> at.Study:
    def variable(column: int) -> at.Real | at.Integer | at.Choice:
        if problem.kinds[column] == "r":
            return at.Real(0, 1)
        last = problem.levels[column] - 1
        return (
            at.Integer(0, last) if problem.kinds[column] == "i" else at.Choice([*range(last + 1)])
        )

    size = len(problem.kinds)
    if "p" in problem.kinds:
        variables = {"x": at.Permutation(size)}
    elif problem.kinds == "r" * size:
        variables = {"x": at.Real(0, 1, size=size)}
    else:
        variables = {f"x{column}": variable(column) for column in range(size)}
    return at.Study(
        variables=variables,
        objectives={f"f{i}": "min" for i in range(problem.objectives)},
        constraints={f"g{i}": "<= 0" for i in range(problem.constraints)},
        algorithm=algorithm,
        seed=seed,
    )


def designs(trials: at.Trials, problem: Problem) -> np.ndarray:
    if set(problem.kinds) in ({"r"}, {"p"}):
        return trials["x"]
    return np.column_stack([trials[f"x{column}"] for column in range(len(problem.kinds))])


def in_batches(study: at.Study, problem: Problem, size: int | None) -> Iterator[np.ndarray]:
    """Ask, tell everything, and yield the results as `peers.table` lays them out."""
    while True:
        trials = study.ask(size)
        f, g = problem.evaluate(designs(trials, problem))
        study.tell(trials, np.hstack([f, g]))
        yield peers.table(f, g)


def with_workers(
    study: at.Study, problem: Problem, workers: int, seed: int
) -> Iterator[np.ndarray]:
    """Keep `workers` trials pending. A random one ends, and one is asked for in its place."""
    random = np.random.default_rng(seed)
    running, results = [], []
    while True:
        trials = study.ask(workers - len(running))
        running += zip(trials.ids, *problem.evaluate(designs(trials, problem)), strict=True)
        trial, f, g = running.pop(random.integers(workers))
        study.tell([trial], np.hstack([f, g])[None])
        results.append(peers.table(f[None], g[None]))
        if len(results) == peers.BATCH:
            yield np.vstack(results)
            results = []


def race(name: str, entrants: list[Iterator[np.ndarray]], goal: float, limit: int) -> np.ndarray:
    """Each run's quality after each batch. All stop once most have reached the goal, as the
    median cost is known by then."""
    qualities, rows = [score.Quality(name) for _ in entrants], []
    while len(rows) * peers.BATCH < limit:
        pairs = zip(qualities, entrants, strict=True)
        rows.append([q.value if q.value >= goal else q.add(next(run)) for q, run in pairs])
        if sum(value >= goal for value in rows[-1]) > len(entrants) / 2:
            break
    return np.array(rows).T


@cache
def version() -> str:
    """Cached runs belong to one state of the source. EFFICIENCY_RUNS names another set of runs."""
    package = Path(at.__file__).parent
    files = sorted([*package.glob("algorithms/auto/*.py"), *package.glob("kernels/*.py")])
    return f"{zlib.crc32(b''.join(file.read_bytes() for file in files)):08x}"


def cached(key: str, compute: Callable[[], np.ndarray]) -> np.ndarray:
    file = peers.CACHE / f"auto-{os.environ.get('EFFICIENCY_RUNS') or version()}" / f"{key}.npz"
    if not file.exists():
        peers.save(file, array=compute())
    return np.load(file)["array"]


def curves(
    name: str, seeds: int, goal: float, limit: int, workers: int = 0, without: str = ""
) -> np.ndarray:
    """A `race` of `auto` with each seed: in batches, or with `workers` trials always pending."""

    def compute() -> np.ndarray:
        problem = problems.load(name)
        with mock.patch.object(Auto, "OMITTED", frozenset(without.split())):
            entrants = [
                with_workers(study_of(problem, seed), problem, workers, seed)
                if workers
                else in_batches(study_of(problem, seed), problem, peers.BATCH)
                for seed in range(seeds)
            ]
            return race(name, entrants, goal, limit)

    return cached(f"{name}-{seeds}-{goal:.6g}-{limit}-{workers}-{without}", compute)
