"""Programs started under a warden, and how they ended."""

import contextlib
import errno
import json
import os
import queue
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Sequence
from pathlib import Path

from asktell.runners.outcome import ProgramFailed, TrialFailed, WorkerLost
from asktell.runners.plan import STDERR, STDOUT

_WARDEN = (sys.executable, "-I", "-S", str(Path(__file__).with_name("warden.py")))
LONGEST_WAIT = 2e6  # seconds; system calls take no more than 2**31 milliseconds
_START_HINTS = {
    errno.ENOENT: "; if it is a script, check its #! line, which must not end as on Windows",
    errno.ENOEXEC: "; a script needs a #! line, or its interpreter as the command's first word",
}


class Warden:
    """A process that runs programs for one thread at a time; see warden.py."""

    def __init__(self, inherit: Sequence[int]) -> None:
        self._program = ""
        self._socket, theirs = socket.socketpair()
        with theirs:
            descriptors = (theirs.fileno(), *inherit)
            # In a session of its own, it survives a signal to the runner's whole group.
            self._process = subprocess.Popen(
                [*_WARDEN, *map(str, descriptors)],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=descriptors,
                start_new_session=True,
            )

    def start(self, command: Sequence[str], directory: Path, stdout: Path, stderr: Path) -> None:
        self._program = command[0]
        request = {"command": command, "directory": directory, "stdout": stdout, "stderr": stderr}
        with contextlib.suppress(OSError):  # `wait` finds that it is gone
            self._socket.settimeout(None)
            self._socket.sendall(json.dumps(request, default=os.fspath).encode() + b"\n")

    def wait(self, timeout: float | None = None) -> None:
        """Return if the program succeeds in time. Whatever happens, its whole tree is gone."""
        try:
            self._socket.settimeout(timeout if timeout and timeout < LONGEST_WAIT else None)
            report = self._socket.recv(64).decode()
        except TimeoutError:
            self.close()
            raise timed_out(timeout) from None
        except OSError:
            report = ""
        kind, _, number = report.partition(" ")
        if kind == "error":
            why = os.strerror(int(number)) + _START_HINTS.get(int(number), "")
            raise TrialFailed(f"cannot start {self._program}: {why}")
        if kind != "exit":
            self.close()
            raise WorkerLost("it was stopped from outside")
        if (status := int(number)) < 0:
            raise ProgramFailed(f"killed by signal {-status} ({signal.strsignal(-status)})")
        if status:
            raise ProgramFailed(f"exit status {status}")

    def dismiss(self) -> None:
        """Have it end its program's tree, and exit. Any thread may call this."""
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_WR)

    def close(self) -> None:
        self.dismiss()
        self._process.wait()
        self._socket.close()

    @property
    def ended(self) -> bool:
        return self._process.poll() is not None


def timed_out(timeout: float | None) -> TrialFailed:
    return TrialFailed(f"timeout: no result after {timeout:g} s")


class Processes:
    """The wardens of one run. They stay for the next trial, as each takes 30 ms to start."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._all: list[Warden] = []
        self._idle: queue.SimpleQueue[Warden] = queue.SimpleQueue()
        self._closed = False

    def run(self, command: Sequence[str], directory: Path, timeout: float | None) -> None:
        try:
            while (warden := self._idle.get_nowait()).ended:
                warden.close()
        except queue.Empty:
            warden = self.new_warden()
        try:
            warden.start(command, directory, directory / STDOUT, directory / STDERR)
            warden.wait(timeout)
        finally:
            self._idle.put(warden)

    def new_warden(self, inherit: Sequence[int] = ()) -> Warden:
        with self._lock:
            if self._closed:
                raise WorkerLost("the run has ended")
            warden = Warden(inherit)
            self._all = [*(other for other in self._all if not other.ended), warden]
            return warden

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for warden in self._all:
            warden.dismiss()
        for warden in self._all:
            warden.close()
