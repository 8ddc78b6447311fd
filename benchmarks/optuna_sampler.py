"""asktell's sampler beside Optuna's NSGA-II and TPE, each with its defaults, in `study.optimize`.

    python -m benchmarks.optuna_sampler [--seeds N] [--fresh] [PROBLEM ...]
    python -m benchmarks.optuna_sampler --growth

Quality is the hypervolume of all feasible trials as a share of the true front's, with the front
scaled to the unit box and the reference point at 1.1 (further out where 500 trials rarely get
inside). Time is the processor time of the whole `optimize`, Optuna's own share included. Figures
are medians over the seeds. TPE's runs are cached, as they take minutes; --fresh runs them again.
"""

import argparse
import bisect
import json
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import optuna
from threadpoolctl import threadpool_limits

from asktell import indicators, problems
from asktell.integrations.optuna import Sampler

TRIALS = 500
CACHE = Path(__file__).parent / ".cache" / f"optuna-{optuna.__version__}"
SAMPLERS: dict[str, Callable[..., optuna.samplers.BaseSampler]] = {
    "auto": Sampler,
    "ibea": partial(Sampler, "ibea", options={"population": 10}),  # one without a model
    "NSGA-II": optuna.samplers.NSGAIISampler,
    "TPE": optuna.samplers.TPESampler,
}
# The name in asktell.problems, its settings, and the reference point's coordinate.
PROBLEMS: dict[str, tuple[str, dict[str, int], float]] = {
    "zdt1": ("zdt1", {"variables": 10}, 1.1),
    "zdt3-30": ("zdt3", {"variables": 30}, 2.0),
    "kursawe": ("kur", {}, 1.1),
    "dtlz2": ("dtlz2", {"objectives": 3, "variables": 8}, 1.1),
    "wfg4": ("wfg4", {"objectives": 2, "variables": 8}, 1.1),
    "osyczka": ("osy2", {}, 1.1),
    "mixed": ("zdt2", {"variables": 8}, 2.0),
}
LEVELS = {"c": 0.5, "a": 1.0, "e": 0.0, "b": 0.25, "d": 0.75}


def mixed_design(trial: optuna.Trial) -> list[float]:
    """Eight numbers from 0 to 1, from each kind of parameter. Their optima are off the bounds."""
    return [
        trial.suggest_float("x", 0, 1),
        abs(trial.suggest_float("y", -0.5, 1)),
        abs(np.log10(trial.suggest_float("rate", 1e-6, 1, log=True)) + 4) / 4,
        abs(trial.suggest_float("share", 0, 1, step=0.05) - 0.3),
        abs(trial.suggest_int("layers", 1, 12) - 4) / 8,
        abs(np.log2(trial.suggest_int("width", 4, 1024, log=True)) - 7) / 5,
        LEVELS[trial.suggest_categorical("first", list(LEVELS))],
        LEVELS[trial.suggest_categorical("second", list(LEVELS))],
    ]


def objective_of(name: str, problem: problems.Problem) -> Callable[[optuna.Trial], list[float]]:
    x = problem.variables["x"]
    bounds = np.column_stack([np.full(x.size, end) for end in (x.low, x.high)]).tolist()
    count = len(problem.objectives)

    def objective(trial: optuna.Trial) -> list[float]:
        if name == "mixed":
            design = mixed_design(trial)
        else:
            design = [trial.suggest_float(f"x{i}", *ends) for i, ends in enumerate(bounds)]
        outputs = problem.evaluate(design).tolist()
        for constraint, value in zip(problem.constraints, outputs[count:], strict=True):
            trial.set_constraint(constraint, value)
        return outputs[:count]

    return objective


def prepare(name: str, sampler: str, seed: int) -> tuple[optuna.Study, Any]:
    problem = problems.get(PROBLEMS[name][0], **PROBLEMS[name][1])
    directions = ["minimize"] * len(problem.objectives)
    study = optuna.create_study(directions=directions, sampler=SAMPLERS[sampler](seed=seed))
    return study, objective_of(name, problem)


def run(name: str, sampler: str, seed: int, trials: int = TRIALS) -> dict[str, Any]:
    """For each trial, the processor time by its end, and its values if it is feasible."""
    study, objective = prepare(name, sampler, seed)
    start, clock = time.process_time(), []
    study.optimize(objective, trials, callbacks=[lambda *_: clock.append(time.process_time())])
    finished = study.get_trials(deepcopy=False)
    return {
        "seconds": [reading - start for reading in clock],
        "values": [t.values if max([0, *t.constraints.values()]) <= 0 else None for t in finished],
    }


def cached_run(name: str, sampler: str, seed: int, fresh: bool) -> dict[str, Any]:
    if sampler != "TPE":
        return run(name, sampler, seed)
    path = CACHE / f"{name}-{sampler}-{seed}.json"
    if fresh or not path.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".part").write_text(json.dumps(run(name, sampler, seed)))
        path.with_suffix(".part").replace(path)
    return json.loads(path.read_text())


def measure_of(name: str) -> Callable[[list[list[float] | None]], float]:
    key, settings, corner = PROBLEMS[name]
    true = problems.get(key, **settings).front()
    low, span, reference = true.min(axis=0), np.ptp(true, axis=0), [corner] * true.shape[1]
    whole = indicators.hypervolume((true - low) / span, reference)

    def quality(values: list[list[float] | None]) -> float:
        found = np.reshape([each for each in values if each], (-1, true.shape[1]))
        return indicators.hypervolume((found - low) / span, reference) / whole

    return quality


def to_match(ours: dict[str, Any], goal: float, quality: Any) -> tuple[float, float]:
    """The trials and the seconds by which a run's quality reached the goal."""
    count = bisect.bisect_left(range(TRIALS + 1), goal, key=lambda n: quality(ours["values"][:n]))
    return (count, ours["seconds"][max(count - 1, 0)]) if count <= TRIALS else (np.inf, np.inf)


def compare(names: list[str], seeds: int, fresh: bool) -> None:
    print(
        f"Optuna {optuna.__version__}, {TRIALS} trials, {seeds} seeds: quality, and processor time"
    )
    header = [*SAMPLERS, "auto leads both", "auto matches NSGA-II", "auto matches TPE"]
    print("| Problem |", " | ".join(header), "|")
    print("|---" * (len(header) + 1) + "|")
    for name in names:
        for sampler in ("auto", "ibea"):
            run(name, sampler, 0, trials=100)  # loads the kernels
        quality, figures, leads = measure_of(name), [], 0
        for seed in range(seeds):
            runs = {sampler: cached_run(name, sampler, seed, fresh) for sampler in SAMPLERS}
            scores = {sampler: quality(each["values"]) for sampler, each in runs.items()}
            goals = [scores["NSGA-II"], scores["TPE"]]
            leads += scores["auto"] > max(goals)
            figures.append([(scores[sampler], runs[sampler]["seconds"][-1]) for sampler in runs])
            figures[-1] += [to_match(runs["auto"], goal, quality) for goal in goals]
        medians = np.median(figures, axis=0)
        cells = [f"{score:.3f} in {seconds:.2f} s" for score, seconds in medians[:-2]]
        cells.append(f"{leads} of {seeds}")
        cells += [f"trial {trials:.0f}, {seconds:.2f} s" for trials, seconds in medians[-2:]]
        print(f"| {name} |", " | ".join(cells), "|", flush=True)


def growth() -> None:
    """Milliseconds a trial, over the 500 trials before each mark."""
    marks = (1_000, 3_000, 10_000)
    run("zdt1", "auto", 0, trials=100)
    print("| ms a trial, at trial |", " | ".join(f"{mark:,}" for mark in marks), "|")
    print("|---" * (len(marks) + 1) + "|")
    for sampler in ("auto", "NSGA-II"):
        seconds = run("zdt1", sampler, 0, marks[-1])["seconds"]
        spans = [seconds[mark - 1] - seconds[mark - 1 - TRIALS] for mark in marks]
        cells = [f"{1000 * span / TRIALS:.2f}" for span in spans]
        print(f"| {sampler} |", " | ".join(cells), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="PROBLEM", help=", ".join(PROBLEMS))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--fresh", action="store_true", help="run TPE again")
    parser.add_argument("--growth", action="store_true", help="the cost of a trial as studies grow")
    arguments = parser.parse_args()
    for name in set(arguments.names) - set(PROBLEMS):
        parser.error(f"unknown problem {name!r}; expected one of: {', '.join(PROBLEMS)}")
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    with threadpool_limits(1):
        if arguments.growth:
            growth()
        else:
            compare(arguments.names or list(PROBLEMS), arguments.seeds, arguments.fresh)


if __name__ == "__main__":
    main()
