"""Runs of asktell on the benchmark's problems."""

from collections.abc import Iterator

import numpy as np

import asktell as at
from benchmarks.efficiency import peers, score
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


def climb(name: str, batches: Iterator[np.ndarray], goal: float, limit: int) -> np.ndarray:
    """The quality after each batch, until it reaches the goal or `limit` evaluations."""
    quality, qualities, spent = score.Quality(name), [], 0
    while spent < limit and quality.value < goal:
        results = next(batches)
        qualities.append(quality.add(results))
        spent += len(results)
    return np.array(qualities)
