"""The same study on a server, with two worker processes: python examples/suspension/served.py

On real machines you would start `asktell serve` on one, and run `work` on each of the others.
"""

import multiprocessing
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

from car import CONSTRAINTS, OBJECTIVES, VARIABLES, simulate

import asktell as at


def work(address: str) -> None:
    with at.connect(address) as client:
        study = client.load("suspension")
        while batch := study.ask(1, lease=60):
            study.tell(batch, simulate(**batch[0].params))


def optimize(address: str) -> None:
    with at.connect(address) as client:
        study = client.study(
            name="suspension",
            variables=VARIABLES,
            objectives=OBJECTIVES,
            constraints=CONSTRAINTS,
            budget=300,
        )
        spawn = multiprocessing.get_context("spawn")
        workers = [spawn.Process(target=work, args=[address]) for _ in range(2)]
        for worker in workers:
            worker.start()
        for worker in workers:
            worker.join()
        print(study.status())
        print(study.front())


def free_address() -> str:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return f"127.0.0.1:{probe.getsockname()[1]}"


if __name__ == "__main__":
    address = free_address()
    with tempfile.TemporaryDirectory() as folder:
        flags = ["--listen", address, "--storage", str(Path(folder, "studies.db"))]
        with subprocess.Popen([sys.executable, "-m", "asktell", "serve", *flags]) as server:
            try:
                optimize(address)  # the client waits for the server to come up
            finally:
                server.terminate()
