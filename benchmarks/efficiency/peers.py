"""Runs of the other optimizers, cached. `python -m benchmarks.efficiency.peers [PEER ...]`"""

import argparse
import os
import time
import warnings
from pathlib import Path

import numpy as np

from benchmarks.efficiency import problems
from benchmarks.efficiency.problems import Problem

CACHE = Path(__file__).parents[1] / ".cache" / "efficiency"
BATCH = 20
SEEDS = 10
# Population and offspring. SMS-EMOA has pymoo's defaults.
PYMOO = {"nsga2-100": (100, 100), "nsga2-20": (20, 20), "nsga2-50-20": (50, 20), "sms": (100, 100)}
BUDGETS = dict.fromkeys(PYMOO, 5000) | {"tpe": 300, "gp": 100}


def seeds(peer: str) -> range:
    """Optuna's samplers are too slow for more than three."""
    return range(SEEDS if peer in PYMOO else min(SEEDS, 3))


def entered(peer: str, problem: Problem) -> bool:
    """Exact hypervolume contributions take SMS-EMOA minutes a run from five objectives on."""
    return peer != "sms" or problem.objectives <= 3


def table(f: np.ndarray, g: np.ndarray) -> np.ndarray:
    """Results as they are cached: the objectives, then the total violation."""
    return np.column_stack([f, np.maximum(g, 0).sum(axis=1)])


def run_pymoo(peer: str, problem: Problem, seed: int) -> np.ndarray:
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.algorithms.moo.sms import SMSEMOA
    from pymoo.core.problem import Problem as PymooProblem
    from pymoo.core.repair import Repair
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.operators.sampling.rnd import PermutationRandomSampling
    from pymoo.optimize import minimize

    whole = np.array([kind in "ic" for kind in problem.kinds])
    results = []

    class Recorded(PymooProblem):
        def _evaluate(self, x, out, *args, **kwargs):
            out["F"], g = problem.evaluate(x)
            if problem.constraints:
                out["G"] = g
            results.append(table(out["F"], g))

    class Rounding(Repair):
        def _do(self, _, x, **kwargs):
            return np.where(whole, np.round(x), x)

    operators = {"repair": Rounding()} if whole.any() else {}
    if "p" in problem.kinds:
        operators = {
            "sampling": PermutationRandomSampling(),
            "crossover": OrderCrossover(),
            "mutation": InversionMutation(),
        }
    population, offspring = PYMOO[peer]
    host = SMSEMOA if peer == "sms" else NSGA2
    recorded = Recorded(
        n_var=len(whole),
        n_obj=problem.objectives,
        n_ieq_constr=problem.constraints,
        xl=-0.499 * whole,
        xu=problem.upper() + 0.499 * whole,
    )
    algorithm = host(pop_size=population, n_offsprings=offspring, **operators)
    minimize(recorded, algorithm, ("n_eval", BUDGETS[peer]), seed=seed, copy_algorithm=False)
    return np.vstack(results)[: BUDGETS[peer]]


def suggest(trial, problem: Problem) -> np.ndarray:
    values = []
    for column, kind in enumerate(problem.kinds):
        if kind == "i":
            values.append(trial.suggest_int(f"x{column}", 0, problem.levels[column] - 1))
        elif kind == "c":
            values.append(trial.suggest_categorical(f"x{column}", range(problem.levels[column])))
        else:
            values.append(trial.suggest_float(f"x{column}", 0, 1))
    # Optuna has no permutations: sorted random keys stand in.
    return np.argsort(values) if "p" in problem.kinds else np.array(values)


def run_optuna(peer: str, problem: Problem, seed: int) -> np.ndarray:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    settings = {"seed": seed}
    if problem.constraints:
        settings["constraints_func"] = lambda trial: trial.user_attrs["g"]
    if peer == "gp":
        sampler, batch = optuna.samplers.GPSampler(deterministic_objective=True, **settings), 1
    else:
        # Modelling the variables one by one, the default, takes as many times longer as there are.
        sampler, batch = optuna.samplers.TPESampler(multivariate=True, **settings), BATCH
    study = optuna.create_study(directions=["minimize"] * problem.objectives, sampler=sampler)
    results = []
    for _ in range(BUDGETS[peer] // batch):
        trials = [study.ask() for _ in range(batch)]
        f, g = problem.evaluate(np.array([suggest(trial, problem) for trial in trials]))
        for trial, objectives, constraints in zip(trials, f, g, strict=True):
            trial.set_user_attr("g", constraints.tolist())
            study.tell(trial, objectives.tolist())
        results.append(table(f, g))
    return np.vstack(results)


def path(peer: str, name: str, seed: int) -> Path:
    return CACHE / peer / f"{name}-{seed}.npz"


def run(peer: str, name: str, seed: int) -> dict[str, np.ndarray]:
    """The `results` of one run in the order told, and the processor `seconds` that it took."""
    file = path(peer, name, seed)
    if not file.exists():
        problem = problems.load(name)
        start = time.process_time()
        with warnings.catch_warnings(action="ignore"):
            results = (run_pymoo if peer in PYMOO else run_optuna)(peer, problem, seed)
        save(file, results=results, seconds=time.process_time() - start)
    return dict(np.load(file))


def save(file: Path, **arrays: np.ndarray | float) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    partial = file.with_suffix(f".{os.getpid()}.npz")
    np.savez(partial, **arrays)
    partial.replace(file)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peers", nargs="*", default=[*PYMOO, "tpe"], help=", ".join(BUDGETS))
    for peer in parser.parse_args().peers:
        for seed in seeds(peer):
            for name in problems.ONE_AT_A_TIME if peer == "gp" else problems.ALL:
                if entered(peer, problems.load(name)):
                    print(peer, name, seed, f"{run(peer, name, seed)['seconds']:.1f} s", flush=True)


if __name__ == "__main__":
    main()
