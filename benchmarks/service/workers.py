"""How busy one server keeps many workers whose evaluations take a second.

    python -m benchmarks.service.workers [--workers 1000] [--seconds 30] [--client go]

Each worker is a thread with its own connection, which asks for one leased trial, sleeps, and tells.
They start together. A worker is busy for one second of each cycle: all the rest counts as waiting,
even the time that its thread takes to wake. The workers share the machine with the server;
those in Go take much less of it than those in Python.
"""

import argparse
import json
import multiprocessing
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil

from asktell.service.client import connect
from benchmarks.service.harness import CACHE, ServerProcess, load_note, zdt1, zdt1_study

EVALUATION_SECONDS = 1.0
WARM_UP_SECONDS = 5.0
CONNECTING_SECONDS = 8.0
PROCESSES = 2


def work(address, start, seconds):
    """The durations of (ask, tell, the whole cycle), for each cycle after the warm-up."""
    study, cycles = connect(address, retry_seconds=60).load(), []
    time.sleep(max(0, start - time.monotonic()))
    began = time.monotonic()
    while began < start + WARM_UP_SECONDS + seconds:
        trials = study.ask(1, lease=60)
        asked = time.monotonic()
        time.sleep(EVALUATION_SECONDS)
        outputs = zdt1(trials["x"])
        evaluated = time.monotonic()
        study.tell(trials, outputs)
        told = time.monotonic()
        if began >= start + WARM_UP_SECONDS:
            cycles.append((asked - began, told - evaluated, told - began))
        began = told
    return cycles


def work_in_threads(workers, *arguments):
    # Real workers share no interpreter. These would each wake every 5 ms to ask for its lock.
    sys.setswitchinterval(0.1)
    with ThreadPoolExecutor(workers) as threads:
        running = [threads.submit(work, *arguments) for _ in range(workers)]
        return [cycle for worker in running for cycle in worker.result()]


def python_workers(workers, address, start, seconds):
    # Each connection takes a file descriptor, and the usual soft limit is 1,024 or less.
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, workers + 256), hard))
    with ProcessPoolExecutor(PROCESSES, multiprocessing.get_context("spawn")) as processes:
        shares = [len(range(p, workers, PROCESSES)) for p in range(PROCESSES)]
        running = [processes.submit(work_in_threads, n, address, start, seconds) for n in shares]
        return [cycle for process in running for cycle in process.result()]


def go_workers(workers, address, start, seconds):
    durations = {
        "delay": start - time.monotonic(),
        "warm-up": WARM_UP_SECONDS,
        "measured": seconds,
        "evaluation": EVALUATION_SECONDS,
    }
    flags = [f"-{name}={duration:f}s" for name, duration in durations.items()]
    command = [CACHE / "workers", f"-address={address}", f"-workers={workers}", *flags]
    return json.loads(subprocess.check_output(command))


def build_go_workers():
    source = Path(__file__).with_suffix(".go")
    module = source.parents[2] / "clients" / "go"
    subprocess.run(["go", "build", "-o", CACHE / "workers", source], cwd=module, check=True)


def cpu_seconds(*processes):
    return sum(sum(process.cpu_times()[:2]) for process in processes)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--workers", type=int, default=1000)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--algorithm", default="nsga2")
    parser.add_argument("--client", choices=["python", "go"], default="python")
    arguments = parser.parse_args()
    CACHE.mkdir(parents=True, exist_ok=True)
    if arguments.client == "go":
        build_go_workers()
    crew = go_workers if arguments.client == "go" else python_workers
    with (
        tempfile.TemporaryDirectory(dir=CACHE) as folder,
        ServerProcess(Path(folder) / "workers.db") as server,
        ThreadPoolExecutor(1) as beside,
    ):
        study = connect(server.address).study(**zdt1_study(algorithm=arguments.algorithm))
        for _ in range(3):  # loads the kernels
            trials = study.ask()
            study.tell(trials, zdt1(trials["x"]))
        before, start = load_note(), time.monotonic() + CONNECTING_SECONDS
        running = beside.submit(crew, arguments.workers, server.address, start, arguments.seconds)
        marks = []
        for moment in (WARM_UP_SECONDS, WARM_UP_SECONDS + arguments.seconds - EVALUATION_SECONDS):
            time.sleep(max(0, start + moment - time.monotonic()))
            everyone = cpu_seconds(*psutil.Process().children())
            own = cpu_seconds(psutil.Process(server.process.pid))
            marks.append([own, everyone - own, study.status().completed])
        cycles = np.array(running.result())

    busy = EVALUATION_SECONDS / cycles[:, 2].mean()
    print(
        f"{arguments.workers:,} workers, {len(cycles):,} evaluations: busy {busy:.1%} of the time"
    )
    for column, call in enumerate(("ask", "tell")):
        p50, p99 = np.percentile(cycles[:, column], [50, 99]) * 1000
        print(f"{call}: p50 {p50:.1f} ms, p99 {p99:.1f} ms")
    in_server, in_workers, evaluations = np.diff(marks, axis=0)[0]
    print(
        f"CPU time for each evaluation: {1000 * in_server / evaluations:.2f} ms in the server, "
        f"{1000 * in_workers / evaluations:.2f} ms in the workers"
    )
    print(f"{before} before the workers started")


if __name__ == "__main__":
    main()
