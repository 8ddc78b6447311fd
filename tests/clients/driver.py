"""Drives a client library through the test program of its language.

The program reads commands as lines of words with tabs between them:

    connect ADDRESS TOKEN CA_FILE RETRY_SECONDS
    create NAME ALGORITHM BUDGET        the study MIXED
    load NAME
    ask COUNT|step LEASE
    tell ID OUTPUTS [ID OUTPUTS]...     OUTPUTS is NAME=NUMBER,NAME=NUMBER...
    fail ID REASON True|False
    release ID
    front | trials | status
    work WORKERS LEASE

An empty word or a 0 leaves a setting out. The reply is a line of JSON: {"ok": value} or
{"error": [kind, message]}.

During `work` the test is the evaluation. The program prints {"evaluate": trial}, and reads
`return OUTPUTS`, `throw REASON` or `retry REASON`. SIGTERM stops the work, at which an evaluation
prints {"stopping": id}.
"""

import json
import queue
import subprocess
import threading
from pathlib import Path

import asktell as at

CLIENTS = Path(__file__).parents[2] / "clients"
LANGUAGES = ["go", "typescript", "cpp"]
PATIENCE = 180

MIXED = {
    "variables": {
        "width": at.Real(0.1, 5, log=True),
        "one": at.Real(0, 1, size=1),
        "shape": at.Real([0, -1e300], [1, 1e300]),
        "ribs": at.Integer(1, 80, log=True),
        "teeth": at.Integer(1 - 2**53, 8, size=3),
        "label": at.Choice(["ü", "", 7, 2.5, True, None, 2**62 + 1]),
        "route": at.Permutation(4),
    },
    "objectives": {"mass": "min", "stiffness": "max"},
    "constraints": {"margin": ">= 0.1", "mass": "<= 50"},
    "algorithm": "nsga2",
    "options": {"population": 8, "crossover.probability": 0.75, "repeats": False},
    "seed": 2**64 - 1,
}
RESULT = {"mass": 1.5, "stiffness": 2.5, "margin": 3.5}


def simulate(width, one, shape, ribs, teeth, label, route):
    return {
        "mass": width * ribs + route[0],
        "stiffness": width * ribs**0.5 + shape[0] + (label is None),
        "margin": one[0] + teeth[0] / 2**55,
    }


def program(language, name):
    """The command that runs a built example or driver."""
    if language == "typescript":
        folder = "test" if name == "driver" else "examples"
        return ["node", CLIENTS / language / "dist" / folder / f"{name}.js"]
    return [CLIENTS / language / "build" / name]


class Refused(Exception):
    """The library's error, as "KIND: MESSAGE"."""


class Driver:
    def __init__(self, language):
        self.process = subprocess.Popen(
            program(language, "driver"),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            encoding="utf-8",
            errors="surrogateescape",
        )
        self._lines = queue.SimpleQueue()
        threading.Thread(target=self._read, daemon=True).start()

    def __call__(self, *words):
        self.send(*words)
        return self.receive()

    def send(self, *words):
        print(*map(_word, words), sep="\t", file=self.process.stdin, flush=True)

    def next(self, seconds=PATIENCE):
        """The key and the value of the program's next line."""
        line = self._lines.get(timeout=seconds)
        assert line, f"the driver ended with {self.process.wait()}"
        [(key, value)] = json.loads(line).items()
        if key == "error":
            raise Refused(": ".join(value))
        return key, value

    def receive(self, expected="ok"):
        key, value = self.next()
        assert key == expected, value
        return value

    def is_silent_for(self, seconds):
        try:
            self.next(seconds)
        except queue.Empty:
            return True
        return False

    def evaluate_all(self):
        """Be the evaluation until the work ends. Returns the ids."""
        ids = []
        while (line := self.next())[0] == "evaluate":
            ids.append(line[1]["id"])
            self.send("return", simulate(**line[1]["params"]))
        return ids

    def close(self):
        self.process.kill()
        self.process.wait()
        self.process.stdin.close()

    def _read(self):
        with self.process.stdout as lines:
            for line in lines:
                self._lines.put(line)
        self._lines.put("")


def _word(value):
    if isinstance(value, dict):
        return ",".join(f"{name}={json.dumps(float(number))}" for name, number in value.items())
    return value
