"""How busy the workers are when evaluations take from 0.2 to 2 s.

    python -m benchmarks.utilization [--workers 16] [--budget 640] [--algorithm auto]

Every evaluation sleeps, and logs when it began and ended. `busy` is the share of the workers'
time inside evaluations, from the first start to the last start: after that the budget is spent,
and no loop has anything to hand out. `whole run` counts until the last result.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

import asktell as at

VARIABLES = 6
STUDY_FILE = """
budget = {budget}
seed = 1
algorithm = "{algorithm}"
variables.x = {{ low = 0, high = 1, size = {variables} }}
objectives = {{ f1 = "min", f2 = "min" }}
evaluate.command = ["bash", "simulator.sh", "{{{{id}}}}", "{{{{x}}}}"]
"""
# The same problem and times as `simulate`. Its own start-up counts as idle time.
SIMULATOR = """
export LC_ALL=C
began=$EPOCHREALTIME
echo "$2" | awk '{ for (i = 2; i <= NF; i++) g += ($i - 0.3) ^ 2
                   printf "f1 = %.17g\\nf2 = %.17g\\n", $1, (1 + g) * (1 - sqrt($1 / (1 + g))) }'
seconds=($(< ../../seconds.txt))
sleep "${seconds[$1]}"
echo "$began $EPOCHREALTIME" >> ../../spans.txt
"""


def simulate(durations, spans, x):
    began = time.time()
    time.sleep(next(durations))
    spans.append((began, time.time()))
    g = 1 + np.sum((x[1:] - 0.3) ** 2)
    return {"f1": x[0], "f2": g * (1 - np.sqrt(x[0] / g))}


def new_study(arguments, storage):
    return at.Study(
        {"x": at.Real(0, 1, size=VARIABLES)},
        {"f1": "min", "f2": "min"},
        algorithm=arguments.algorithm,
        budget=arguments.budget,
        seed=1,
        storage=storage,
    )


def with_optimize(arguments, durations, folder):
    spans = []
    with new_study(arguments, folder / "study.db") as study:
        study.optimize(partial(simulate, iter(durations), spans), arguments.workers)
    return spans


def with_command(arguments, durations, folder):
    (folder / "study.toml").write_text(STUDY_FILE.format(variables=VARIABLES, **vars(arguments)))
    (folder / "simulator.sh").write_text(SIMULATOR)
    np.savetxt(folder / "seconds.txt", durations, fmt="%.4f")
    command = [sys.executable, "-m", "asktell", "run", "study.toml", "-w", str(arguments.workers)]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return np.loadtxt(folder / "spans.txt")


def with_generations(size, arguments, durations, folder):
    spans = []
    function = partial(simulate, iter(durations), spans)
    with (
        new_study(arguments, folder / "study.db") as study,
        ThreadPoolExecutor(arguments.workers) as pool,
    ):
        while not study.done:
            batch = study.ask(size)
            study.tell(batch, list(pool.map(function, batch["x"])))
    return spans


def busy_share(spans, workers, until):
    starts, ends = spans.T
    return (np.minimum(ends, until) - starts).sum() / (workers * (until - starts.min()))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--workers", type=int, default=16)
    parser.add_argument("--budget", type=int, default=640)
    parser.add_argument("--algorithm", default="auto")
    arguments = parser.parse_args()
    durations = np.random.default_rng(1).uniform(0.2, 2, arguments.budget).tolist()
    with new_study(arguments, None) as study:  # fills numba's cache
        while not study.done:
            batch = study.ask(arguments.workers)
            study.tell(batch, [simulate(iter([0]), [], x) for x in batch["x"]])
    loops = {
        "Study.optimize": with_optimize,
        "asktell run, a command": with_command,
        f"generations of {arguments.workers}": partial(with_generations, arguments.workers),
        "generations of 100": partial(with_generations, 100),
    }
    lines = [f"{'loop':<24}{'busy':>8}{'whole run':>11}{'seconds':>9}"]
    for name, loop in loops.items():
        with tempfile.TemporaryDirectory() as folder:
            spans = np.array(loop(arguments, durations, Path(folder)))
        assert len(spans) == arguments.budget
        busy, whole = (busy_share(spans, arguments.workers, end) for end in spans.max(axis=0))
        lines.append(f"{name:<24}{busy:>8.1%}{whole:>11.1%}{np.ptp(spans):>9.1f}")
    print(*lines, sep="\n")


if __name__ == "__main__":
    main()
