"""How long a study of a million trials takes to reopen.

    python -m benchmarks.service.reopen [--trials 1000000]

The clock runs from the launch of a new process to the reply to its first ask, so it includes
Python's imports and the loading of the kernels. The file is in the operating system's cache.
"""

import argparse
import contextlib
import resource
import signal
import sqlite3
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import asktell as at
from asktell.study.requests import REMEMBERED
from benchmarks.service.harness import CACHE, ServerProcess, load_note, zdt1, zdt1_study

BATCH = 1000
IN_PROCESS = "import asktell, sys; print(len(asktell.load(sys.argv[1]).ask(1)), flush=True)"


def build(path, count):
    """With as many request ids as a study remembers."""
    with at.Study(**zdt1_study(), storage=path) as study:
        backend = study._backend
        for _ in range(count // BATCH):
            trials = study.ask(BATCH)
            study.tell(trials, zdt1(trials["x"]))
        with backend.grouped():
            for number in range(REMEMBERED):
                backend.ask(0, None, f"{number:032x}")


def split_journal(path):
    """Gives each ask and each tell of each trial its own row, as two million commits would."""
    design, result = 9 + 8 * 30, 9 + 8 * 2
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        rows = database.execute("SELECT designs, results FROM journal ORDER BY position").fetchall()
        designs, results = (memoryview(b"".join(column)) for column in zip(*rows, strict=True))

        def commits():
            for trial in range(len(designs) // design):
                yield designs[trial * design : (trial + 1) * design], b""
                yield b"", results[trial * result : (trial + 1) * result]

        database.execute("DELETE FROM journal")
        database.executemany("INSERT INTO journal VALUES (NULL, 1, ?, ?)", commits())


def add_extras(path, count):
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        extras = ((trial, f'{{"seconds":{trial / 7}}}') for trial in range(count))
        database.executemany("INSERT INTO details VALUES (NULL, 1, ?, 0, 0, NULL, ?)", extras)


def through_a_server(path):
    with ServerProcess(path) as server, at.connect(server.address) as client:
        assert len(client.load().ask(1)) == 1
        answered = time.perf_counter()
        server.stop(signal.SIGTERM)
    return answered


def in_process(path):
    command = [sys.executable, "-c", IN_PROCESS, path]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        assert int(process.stdout.readline()) == 1
        return time.perf_counter()


def measure(reopen, path):
    """Seconds on the clock, and of CPU time, which also counts the process's exit."""
    cpu, start = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), time.perf_counter()
    return reopen(path) - start, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - cpu


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--trials", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    CACHE.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=CACHE) as folder:
        path = Path(folder) / "large.db"
        for shape, prepare in {
            f"in batches of {BATCH:,}": lambda: build(path, arguments.trials),
            "one at a time": lambda: split_journal(path),
            "one at a time, with extras": lambda: add_extras(path, arguments.trials),
        }.items():
            prepare()
            print(f"{arguments.trials:,} trials {shape}: {path.stat().st_size / 1e6:,.0f} MB")
            for reopen in (through_a_server, in_process):
                runs = [measure(reopen, path) for _ in range(arguments.repeats)]
                seconds, cpu = np.median(runs, axis=0)
                name = reopen.__name__.replace("_", " ")
                print(f"  {name:18}{seconds:6.2f} s ({cpu:.2f} s of CPU)", flush=True)
    print(load_note())


if __name__ == "__main__":
    main()
