"""From a new process to the first result told, with an empty numba cache and with a filled one.

    python -m benchmarks.startup

Wall time; each warm figure is the median of five. The peer is the same loop in Optuna.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time

OURS = """
import asktell as at
study = at.Study({{"x": at.Real(0, 1, size=5)}}, {{"f": "min", "g": "min"}}, algorithm={!r}, seed=1)
for _ in range({}):
    trial = study.ask(1)[0]
    x = trial.params["x"]
    study.tell(trial, [x.sum(), ((1 - x) ** 2).sum()])
"""
PEER = """
import optuna
study = optuna.create_study(directions=["minimize"] * 2)
trial = study.ask()
x = trial.suggest_float("x", 0, 1)
study.tell(trial, [x, 1 - x])
"""


def seconds(script: str, cache: str) -> float:
    start = time.perf_counter()
    env = os.environ | {"NUMBA_CACHE_DIR": cache}
    subprocess.run([sys.executable, "-c", script], env=env, check=True, capture_output=True)
    return time.perf_counter() - start


def main() -> None:
    print("| Algorithm | Empty cache | Cached | Optuna | Compiling the rest, over 500 trials |")
    print("|---|---|---|---|---|")
    for algorithm in "auto", "nsga2":
        first, whole = OURS.format(algorithm, 1), OURS.format(algorithm, 500)
        with tempfile.TemporaryDirectory() as cache:
            cold = seconds(first, cache)
            warm, peer = (
                statistics.median(seconds(script, cache) for _ in range(5))
                for script in (first, PEER)
            )
            rest = seconds(whole, cache) - seconds(whole, cache)
        print(f"| `{algorithm}` | {cold:.1f} s | {warm:.2f} s | {peer:.2f} s | {rest:.0f} s |")


if __name__ == "__main__":
    main()
