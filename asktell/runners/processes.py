"""Programs started under a warden, and how they ended."""

import contextlib
import errno
import os
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import IO

from asktell.runners.outcome import TrialFailed, WorkerLost

_WARDEN = (sys.executable, "-I", "-S", str(Path(__file__).with_name("warden.py")))
LONGEST_WAIT = 2e6  # seconds; system calls take no more than 2**31 milliseconds
_START_HINTS = {
    errno.ENOENT: "; if it is a script, check its #! line, which must not end as on Windows",
    errno.ENOEXEC: "; a script needs a #! line, or its interpreter as the command's first word",
}


class Process:
    def __init__(
        self,
        command: Sequence[str],
        directory: Path,
        stdout: IO[bytes],
        stderr: IO[bytes],
        inherit: Sequence[int] = (),
    ) -> None:
        self._program = command[0]
        self._socket, theirs = socket.socketpair()
        with theirs:
            # In a session of its own, the warden survives a signal to the runner's whole group.
            self._warden = subprocess.Popen(
                [*_WARDEN, str(theirs.fileno()), *command],
                cwd=directory,
                env=os.environ | {"PWD": str(directory)},
                stdin=subprocess.DEVNULL,
                stdout=stdout,
                stderr=stderr,
                pass_fds=(theirs.fileno(), *inherit),
                start_new_session=True,
            )

    def wait(self, timeout: float | None = None) -> None:
        """Return if the program succeeds in time. Whatever happens, its whole tree is gone."""
        try:
            self._socket.settimeout(timeout if timeout and timeout < LONGEST_WAIT else None)
            report = self._socket.recv(64).decode()
        except TimeoutError:
            raise timed_out(timeout) from None
        except OSError:
            report = ""
        finally:
            self.close()
        kind, _, number = report.partition(" ")
        if kind == "error":
            why = os.strerror(int(number)) + _START_HINTS.get(int(number), "")
            raise TrialFailed(f"cannot start {self._program}: {why}")
        if kind != "exit":
            raise WorkerLost("it was stopped from outside")
        if (status := int(number)) < 0:
            raise TrialFailed(f"killed by signal {-status} ({signal.strsignal(-status)})")
        if status:
            raise TrialFailed(f"exit status {status}")

    def stop(self) -> None:
        """Begin to end the tree. Any thread may call this."""
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_WR)

    def close(self) -> None:
        self.stop()
        self._warden.wait()
        self._socket.close()

    @property
    def ended(self) -> bool:
        return self._warden.poll() is not None


def timed_out(timeout: float | None) -> TrialFailed:
    return TrialFailed(f"timeout: no result after {timeout:g} s")


class Processes:
    """The programs of one run, so that all can be ended at once."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._running: list[Process] = []
        self._closed = False

    def start(
        self,
        command: Sequence[str],
        directory: Path,
        stdout: IO[bytes],
        stderr: IO[bytes],
        inherit: Sequence[int] = (),
    ) -> Process:
        with self._lock:
            if self._closed:
                raise WorkerLost("the run has ended")
            process = Process(command, directory, stdout, stderr, inherit)
            self._running = [*(other for other in self._running if not other.ended), process]
            return process

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for process in self._running:
            process.stop()
        for process in self._running:
            process._warden.wait()
