"""Kills the server and its workers at random and drops replies, then audits the study.

    python -m benchmarks.service.faults [--kills 200]

Workers write what they see to a journal. Half of them take leases, and are killed. The others take
none, so the study can only finish if every lost reply to their asks is recovered by its request id.
Each new server is a process that runs `asktell serve`, forked from one that has done its imports.
"""

import argparse
import json
import multiprocessing
import os
import random
import signal
import sys
import tempfile
import time
from collections import Counter, defaultdict
from pathlib import Path

import asktell as at
from asktell import cli
from asktell.service.client import connect
from asktell.study.backend import View
from benchmarks.service.harness import CACHE, ServerProcess, load_note, zdt1, zdt1_study
from benchmarks.service.proxy import DroppingProxy

WORKERS = 8
LEASE = 3.0
DROP_CHANCE = 0.02
TRIALS_PER_KILL = 150
STALL_SECONDS = 180
FORKS = multiprocessing.get_context("forkserver")


def fork(function, *arguments):
    process = FORKS.Process(target=function, args=arguments, daemon=True)
    process.start()
    return process


def kill(process):
    process.kill()
    process.join()
    if process.exitcode not in (0, -signal.SIGKILL):
        raise RuntimeError(f"a process had ended by itself, with status {process.exitcode}")


def serve(storage, address, log):
    for stream in (sys.stdout, sys.stderr):
        os.dup2(os.open(log, os.O_WRONLY | os.O_APPEND), stream.fileno())
    sys.argv[1:] = ["serve", "--storage", str(storage), "--listen", address]
    cli.main()


def work(address, journal_path, lease):
    journal = os.open(journal_path, os.O_WRONLY | os.O_APPEND)

    def note(event, **facts):
        os.write(journal, json.dumps({"event": event, **facts}).encode() + b"\n")

    study = connect(address, retry_seconds=STALL_SECONDS).load()
    while True:
        asked = time.monotonic()
        batch = study.ask(random.randint(1, 3), lease=lease)
        for trial in batch:
            note("handed", id=trial.id, design=trial.params["x"].tolist(), at=asked)
        if not batch:
            if study.done:
                return
            time.sleep(0.1)
        for trial in batch:
            time.sleep(random.uniform(0, 0.03))
            # The noise tells one evaluation of a design from another.
            outputs = zdt1(trial.params["x"][None])[0] + random.random() * 1e-6
            note("sent", id=trial.id, outputs=outputs.tolist(), at=time.monotonic())
            study.tell(trial, outputs)
            note("acknowledged", id=trial.id, at=time.monotonic())


class Crew:
    """The worker processes, and their journal."""

    def __init__(self, address, journal):
        self.events = []
        self.acknowledged = set()
        self._address = address
        self._path = journal
        journal.touch()
        self._journal = journal.open("rb")
        self._unread = b""
        self._workers = [self._hire(index) for index in range(WORKERS)]

    def _hire(self, index):
        return fork(work, self._address, self._path, LEASE if index % 2 else None)

    def kill_one(self, rng):
        index = rng.randrange(1, WORKERS, 2)
        kill(self._workers[index])
        self._workers[index] = self._hire(index)

    def finished(self):
        return all(worker.exitcode == 0 for worker in self._workers)

    def wait_for(self, condition):
        end = time.monotonic() + STALL_SECONDS
        while True:
            met = condition()
            *lines, self._unread = (self._unread + self._journal.read()).split(b"\n")
            events = [json.loads(line) for line in lines]
            self.events += events
            self.acknowledged.update(e["id"] for e in events if e["event"] == "acknowledged")
            if met:
                return
            if any(worker.exitcode for worker in self._workers):
                raise RuntimeError("a worker saw an error")
            if time.monotonic() > end:
                raise RuntimeError(f"the study stalled at {len(self.acknowledged)} results")
            time.sleep(0.01)

    def dismiss(self):
        for worker in self._workers:
            worker.kill()
            worker.join()
        self._journal.close()


def audit(events, study, budget):
    """How often each promise was broken."""
    trials, status = study.trials(), study.status()
    designs = dict(zip(trials.ids.tolist(), trials["x"].tolist(), strict=True))
    stored = dict(zip(trials.ids.tolist(), trials.objectives.tolist(), strict=True))
    seen = defaultdict(lambda: defaultdict(list))
    for event in events:
        seen[event["id"]][event["event"]].append(event)

    lost = two_designs = 0
    for id_, history in seen.items():
        two_designs += any(event["design"] != designs.get(id_) for event in history["handed"])
        if history["acknowledged"]:
            # A lost result would be evaluated again, and the gap would not show at the end.
            first = min(event["at"] for event in history["acknowledged"])
            kept = any(e["outputs"] == stored.get(id_) and e["at"] < first for e in history["sent"])
            lost += not kept or any(event["at"] > first for event in history["handed"])
    finished = Counter(study._backend.read(View.FINISHED).ids.tolist())
    counts = (len(trials), len(finished), status.completed, status.spent)
    return {
        "acknowledged results lost": lost,
        "results counted twice": sum(times > 1 for times in finished.values()),
        "ids that name two designs": two_designs,
        "designs under two ids": len(designs) - len(set(map(tuple, designs.values()))),
        "trials off the budget": max(abs(count - budget) for count in counts),
    }


def run(folder, kills, seed=1):
    """What was done to the study, and the audit."""
    rng, budget = random.Random(seed), (kills + 2) * TRIALS_PER_KILL
    done = Counter()
    FORKS.set_forkserver_preload(["benchmarks.service.preload"])
    with ServerProcess(folder / "faults.db") as first, connect(first.address) as client:
        client.study(**zdt1_study(5, budget=budget, options={"retries": 100}))
    settings = first.storage, first.address, first.log
    with DroppingProxy(first.address, lambda: random.random() < DROP_CHANCE) as proxy:
        server, crew = fork(serve, *settings), Crew(proxy.address, folder / "journal")
        try:
            for number in range(kills):
                point = (number + rng.random()) * TRIALS_PER_KILL
                point = max(point, len(crew.acknowledged) + 10)
                crew.wait_for(lambda point=point: len(crew.acknowledged) >= point)
                if number % 2 == 0:
                    crew.kill_one(rng)
                    done["workers killed"] += 1
                time.sleep(rng.uniform(0, 0.05))
                kill(server)
                done["servers killed at work"] += 1
                if rng.random() < 0.2:
                    server = fork(serve, *settings)
                    time.sleep(rng.uniform(0, 0.2))
                    kill(server)
                    done["servers killed soon after launch"] += 1
                server = fork(serve, *settings)
            crew.wait_for(crew.finished)
        finally:
            crew.dismiss()
            kill(server)
    done["replies dropped"] = proxy.dropped
    done["trials"] = budget
    done["evaluations"] = sum(event["event"] == "sent" for event in crew.events)
    with at.load(first.storage) as study:
        return dict(done), audit(crew.events, study, budget)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    start = time.monotonic()
    CACHE.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=CACHE) as folder:
        done, broken = run(Path(folder), arguments.kills, arguments.seed)
    for what, count in (done | broken).items():
        print(f"{what:34}{count:8,}")
    print(f"{time.monotonic() - start:.0f} s; {load_note()}")
    raise SystemExit(any(broken.values()))


if __name__ == "__main__":
    main()
