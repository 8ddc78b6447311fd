"""One result from each paper, as a quick check after a change to an algorithm. Nothing is cached.

python -m benchmarks.reproduction.headline
"""

import sys
from dataclasses import replace

import numpy as np

from benchmarks.reproduction import scoring, setups
from benchmarks.reproduction.markdown import number, table
from benchmarks.reproduction.published import cell_named
from benchmarks.reproduction.runs import run

SEEDS = 5
# The cell, the evaluations, and the limit for the median.
CHECKS = (
    ("sbs dtlz6 nsga2+sbs hv", 30_000, 6.0),
    ("jgbl dtlz3 nsga2+jgbl hv", 54_000, 7.2),
    ("sde dtlz1/10 spea2+sde igd", 100_000, 0.11),
    ("bce dtlz5 moead-tch+bce igd", 30_000, 0.005),
)


def main() -> int:
    rows = []
    for label, evaluations, limit in CHECKS:
        cell = cell_named(label)
        setup = replace(setups.at_equal_evaluations(cell), evaluations=evaluations)
        scores = [scoring.score(cell, setup, run(setup, seed)[0]) for seed in range(SEEDS)]
        median = float(np.median(scores))
        verdict = "yes" if cell.advantage(median, limit) >= 0 else "NO"
        rows.append((label, f"{evaluations:,}", number(median), number(cell.mean), limit, verdict))
    print(table(("Cell", "Evaluations", f"Median of {SEEDS}", "Published", "Limit", "Met"), rows))
    return any(row[-1] == "NO" for row in rows)


if __name__ == "__main__":
    sys.exit(main())
