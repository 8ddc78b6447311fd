"""Durable evaluations a second through the server, beside Optuna on SQLite and beside the floor.

    python -m benchmarks.service.throughput [--rounds 5]

ZDT1 with 30 variables and NSGA-II, population 100, after the first generation. The floor is what
any durable ask and tell must pay: two empty RPCs to a bare grpcio server in another process, and
two synced SQLite commits. The contenders take turns, and each ratio is the median over the rounds.
"""

import argparse
import multiprocessing
import sqlite3
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc
import numpy as np

from asktell.service.client import connect
from benchmarks.service.harness import CACHE, ServerProcess, load_note, zdt1, zdt1_study

SECONDS_PER_TURN = 3.0


def asktell_step(client, batch):
    study = client.study(**zdt1_study(name=f"batch {batch}", options={"population": 100}))

    def step():
        trials = study.ask(batch)
        study.tell(trials, zdt1(trials["x"]))
        return batch

    return step


def optuna_step(folder):
    import optuna

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    study = optuna.create_study(
        storage=f"sqlite:///{folder / 'optuna.db'}",
        sampler=optuna.samplers.NSGAIISampler(population_size=100, seed=1),
        directions=["minimize", "minimize"],
    )

    def step():
        trial = study.ask()
        x = np.array([[trial.suggest_float(f"x{i}", 0, 1) for i in range(30)]])
        study.tell(trial, zdt1(x)[0].tolist())
        return 1

    return step


def serve_nothing(ports):
    handler = grpc.unary_unary_rpc_method_handler(lambda request, context: b"")
    methods = grpc.method_handlers_generic_handler("floor", {"Nothing": handler})
    server = grpc.server(ThreadPoolExecutor(1), [methods])
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    ports.put(port)
    server.wait_for_termination()


def floor_step(folder):
    context = multiprocessing.get_context("spawn")
    ports = context.Queue()
    context.Process(target=serve_nothing, args=(ports,), daemon=True).start()
    call = grpc.insecure_channel(f"127.0.0.1:{ports.get()}").unary_unary("/floor/Nothing")
    database = sqlite3.connect(folder / "floor.db", isolation_level=None)
    database.executescript("PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; CREATE TABLE t (x)")

    def step():
        for _ in range(2):
            call(b"")
            database.execute("INSERT INTO t VALUES (1)")
        return 1

    return step


def rate(step):
    start, evaluations = time.perf_counter(), 0
    while (elapsed := time.perf_counter() - start) < SECONDS_PER_TURN:
        evaluations += step()
    return evaluations / elapsed


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=5)
    rounds = parser.parse_args().rounds
    CACHE.mkdir(parents=True, exist_ok=True)  # a temporary folder may be in memory, and never sync
    with (
        tempfile.TemporaryDirectory(dir=CACHE) as name,
        ServerProcess(Path(name) / "asktell.db") as server,
        connect(server.address) as client,
    ):
        steps = {
            "one at a time": asktell_step(client, 1),
            "batches of 100": asktell_step(client, 100),
            "Optuna": optuna_step(Path(name)),
            "floor": floor_step(Path(name)),
        }
        for step in steps.values():
            for _ in range(110):
                step()
        rates = [{what: rate(step) for what, step in steps.items()} for _ in range(rounds)]

    for what in steps:
        print(f"{what:16}{statistics.median(r[what] for r in rates):10,.1f} evaluations a second")
    for over, under, target in (
        ("one at a time", "Optuna", "at least 40"),
        ("batches of 100", "Optuna", "at least 1,500"),
        ("floor", "one at a time", "at most 2"),
    ):
        ratios = sorted(r[over] / r[under] for r in rates)
        print(
            f"{over} / {under}: {statistics.median(ratios):,.2f} "
            f"({ratios[0]:,.2f} to {ratios[-1]:,.2f}; target {target})"
        )
    print(load_note())


if __name__ == "__main__":
    main()
