"""A real `asktell serve` process, and the study that these benchmarks run on it."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np

import asktell as at

ASKTELL = [sys.executable, "-m", "asktell"]
CACHE = Path(__file__).parents[1] / ".cache" / "service"


class ServerProcess:
    """It keeps its port across restarts. Its log goes beside its file."""

    def __init__(self, storage, *flags, env=None):
        self.storage = Path(storage)
        self.log = self.storage.with_suffix(".log")
        self.address = "127.0.0.1:0"
        self._flags = [str(flag) for flag in flags]
        self._env = os.environ | (env or {})

    def start(self):
        command = ["serve", "--json", "--storage", str(self.storage), "--listen", self.address]
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                ASKTELL + command + self._flags, stdout=subprocess.PIPE, stderr=log, env=self._env
            )
        line = self.process.stdout.readline()
        if not line:
            self.stop()
            raise RuntimeError(f"the server did not start:\n{self.log.read_text()}")
        addresses = json.loads(line)
        self.address, self.metrics = addresses["address"], addresses["metrics"]
        return self

    def stop(self, number=signal.SIGKILL):
        """Returns the exit status."""
        self.process.send_signal(number)
        self.process.stdout.close()
        return self.process.wait(120)

    __enter__ = start

    def __exit__(self, *raised):
        self.stop()


def zdt1_study(variables=30, **settings):
    """The arguments of Study."""
    return {
        "variables": {"x": at.Real(0, 1, size=variables)},
        "objectives": {"f1": "min", "f2": "min"},
        "algorithm": "nsga2",
        "seed": 1,
    } | settings


def zdt1(x):
    g = 1 + 9 * x[:, 1:].mean(axis=1)
    return np.column_stack([x[:, 0], g * (1 - np.sqrt(x[:, 0] / g))])


def load_note():
    return f"load average {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores"
