"""Runs one program, and sees to it that none of its descendants outlives it.

    python -I -S warden.py SOCKET PROGRAM [ARGUMENT...]

The tree ends when the program exits or the socket closes. The kernel closes the socket of a
runner that is killed, so even SIGKILL leaves no simulator behind. One line goes back on the
socket: `exit STATUS`, `error ERRNO` or `stopped`. This starts for every trial, so it imports
next to nothing.
"""

import os
import select
import signal
import sys
import time

_GRACE = 2.0  # between SIGTERM and SIGKILL: time to give back a licence
_GIVE_UP = 10.0  # on a process that even SIGKILL does not end
_PR_SET_CHILD_SUBREAPER = 36


def main(socket: int, command: list[str]) -> None:
    os.set_inheritable(socket, False)
    if sys.platform == "linux":
        import ctypes

        # Orphans become our children, so that a daemon cannot slip away.
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    signals, wake = os.pipe()
    os.set_blocking(wake, False)
    signal.set_wakeup_fd(wake)
    for number in (signal.SIGCHLD, signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, lambda *_: None)
    try:
        ignored_by_python = (signal.SIGPIPE, signal.SIGXFSZ)
        child = os.posix_spawnp(
            command[0], command, os.environ, setpgroup=0, setsigdef=ignored_by_python
        )
    except OSError as error:
        report = f"error {error.errno}"
    else:
        report = _wait(child, socket, signals)
        _end_tree(child)
    try:  # noqa: SIM105 (contextlib is slow to import)
        os.write(socket, report.encode())
    except OSError:
        pass


def _wait(child: int, socket: int, signals: int) -> str:
    events = select.poll()
    events.register(socket, select.POLLIN)
    events.register(signals, select.POLLIN)
    while True:
        ready = dict(events.poll())
        if socket in ready or set(os.read(signals, 4096)) != {signal.SIGCHLD}:
            return "stopped"
        while (ended := os.waitpid(-1, os.WNOHANG))[0]:
            if ended[0] == child:
                return f"exit {os.waitstatus_to_exitcode(ended[1])}"


def _end_tree(group: int) -> None:
    began = time.monotonic()
    if _has_children():
        _send(signal.SIGTERM, group)
    while _has_children() and (waited := time.monotonic() - began) < _GIVE_UP:
        if waited > _GRACE:
            _send(signal.SIGKILL, group)
        time.sleep(0.01)
    if sys.platform != "linux":  # orphans are not ours there, but they stay in the group
        _send(signal.SIGKILL, group)


def _has_children() -> bool:
    try:
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass
    except ChildProcessError:
        return False
    return True


def _send(number: int, group: int) -> None:
    for target in _descendants() if sys.platform == "linux" else [-group]:
        try:
            os.kill(target, number)
        except OSError:
            continue


def _descendants() -> list[int]:
    children: dict[int, list[int]] = {}
    for entry in filter(str.isdigit, os.listdir("/proc")):
        try:
            with open(f"/proc/{entry}/stat", "rb") as file:
                parent = int(file.read().rpartition(b")")[2].split()[1])
        except (OSError, IndexError):
            continue
        children.setdefault(parent, []).append(int(entry))
    found = children.pop(os.getpid(), [])
    for pid in found:
        found += children.pop(pid, [])
    return found


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2:])
