"""The benchmark's tables, in Markdown."""

import time
from functools import partial
from itertools import islice

import numpy as np

from benchmarks.efficiency import peers, problems, runs, score
from benchmarks.efficiency.score import BUDGETS, geometric_mean

SETS = {"tuning": problems.TUNING, "set aside": problems.SET_ASIDE}
PARTS = ("model", "restarts", "sbs", "jgbl", "sde", "bce")
FEW_SEEDS = 3
LONG = 25_000


def row(*cells: object) -> None:
    texts = [f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells]
    print(f"| {' | '.join(texts)} |", flush=True)


def header(*titles: object) -> None:
    row(*titles)
    print("|---" * len(titles) + "|")


def scored(name: str, budgets: tuple[int, ...], seeds: int, limit: int, **how) -> list[float]:
    goal = max(score.target(name, budget).quality for budget in budgets)
    curves = runs.curves(name, seeds, goal, limit, **how)
    return [score.score(name, budget, list(curves)) for budget in budgets]


def means(table: list[list[float]]) -> list[float]:
    return [geometric_mean(column) for column in zip(*table, strict=True)]


def scores() -> None:
    """Runs go on to twice the last budget, which is where a score of 0.5 is decided."""
    for title, names in SETS.items():
        header(title.capitalize(), *(f"{budget:,}" for budget in BUDGETS), "Best peers")
        table = []
        for name in names:
            table.append(scored(name, BUDGETS, peers.SEEDS, 2 * BUDGETS[-1]))
            row(name, *table[-1], ", ".join(score.target(name, b).peer for b in BUDGETS))
        row("geometric mean", *means(table), "")
        print()


def with_workers() -> None:
    header("At 1,000 evaluations", "Batches of 20", "32 pending", "Kept")
    for title, names in SETS.items():
        batches, pending = (
            means([scored(name, (1000,), FEW_SEEDS, 1000, workers=workers) for name in names])[0]
            for workers in (0, 32)
        )
        row(title, batches, pending, f"{pending / batches:.0%}")


def ablation() -> None:
    header("Without", *(f"{budget:,}" for budget in BUDGETS), "Most harmed at 5,000")
    whole = None
    for part in ("", *PARTS):
        table = [scored(name, BUDGETS, FEW_SEEDS, 2500, without=part) for name in problems.TUNING]
        last = np.array(table)[:, -1]
        whole = last if whole is None else whole
        worst = int(np.argmin(last / whole))
        harmed = f"{list(problems.TUNING)[worst]}: {whole[worst]:.1f} to {last[worst]:.1f}"
        row(part or "nothing", *means(table), harmed if part else "")


def _one_at_a_time(name: str) -> np.ndarray:
    """For each seed: the quality after 100 evaluations, and the processor seconds."""
    problem, outcomes = problems.load(name), []
    list(islice(runs.in_batches(runs.study_of(problem, 0), problem, 20), 3))  # loads the kernels
    for seed in peers.seeds("gp"):
        start = time.process_time()
        results = list(islice(runs.in_batches(runs.study_of(problem, seed), problem, 1), 100))
        seconds = time.process_time() - start
        outcomes.append((score.Quality(name).add(np.vstack(results)), seconds))
    return np.array(outcomes)


def against_gp() -> None:
    header("Problem", "`auto`", "GPSampler", "`auto`, s", "GPSampler, s")
    table = []
    for name in problems.ONE_AT_A_TIME:
        ours = np.median(runs.cached(f"single-{name}", partial(_one_at_a_time, name)), axis=0)
        theirs = [peers.run("gp", name, seed) for seed in peers.seeds("gp")]
        quality = np.median([score.Quality(name).add(run["results"]) for run in theirs])
        table.append((ours[0], quality, ours[1], np.median([run["seconds"] for run in theirs])))
        row(name, *(f"{value:.3f}" for value in table[-1][:2]), *table[-1][2:])
    ours, theirs, our_time, their_time = np.array(table).T
    print(f"\nAt least as good on {(ours >= theirs).sum()} of {len(ours)},", end=" ")
    print(f"in 1/{their_time.sum() / our_time.sum():.0f} of the time.")


def _host_quality(name: str, algorithm: str) -> np.ndarray:
    problem, qualities = problems.load(name), []
    for seed in range(FEW_SEEDS):
        batches = runs.in_batches(runs.study_of(problem, seed, algorithm), problem, 100)
        results = np.vstack(list(islice(batches, LONG // 100)))
        qualities.append(score.Quality(name).add(results))
    return np.median(qualities)


def long_runs() -> None:
    """A front never loses volume, so `auto` stops once it is within 1%."""
    header("Problem", "Best host at 25,000", "`auto`", "After")
    within = 0
    for name in problems.ALL:
        best = max(
            float(runs.cached(f"{host}-{name}", partial(_host_quality, name, host)))
            for host in ("nsga2", "spea2+sde")
        )
        goal = best - 0.01 * abs(best)
        median = np.median(runs.curves(name, FEW_SEEDS, goal, LONG), axis=0)
        within += median[-1] >= goal
        row(name, f"{best:.3f}", f"{median[-1]:.3f}", f"{len(median) * peers.BATCH:,}")
    print(f"\nWithin 1% on {within} of {len(problems.ALL)}.")
