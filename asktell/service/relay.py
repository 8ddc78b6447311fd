"""Calls from a forked process, made for it by a fresh one.

gRPC's threads do not survive a fork, and any use of it in the child may hang. Python forks its
worker processes by default, so a forked client starts this module as a program, and passes it
msgpack frames through pipes. The program ends when its pipe closes.
"""

import os
import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from dataclasses import astuple
from pathlib import Path
from typing import IO, Any

import grpc
import msgpack

from asktell.service.transport import CallFailed, Endpoint, GrpcTransport


class RelayTransport:
    """A relay makes one call at a time, so there is one for each call in progress."""

    def __init__(self, endpoint: Endpoint) -> None:
        self._endpoint = endpoint
        self._idle: list[subprocess.Popen[bytes]] = []

    def call(
        self, method: str, requests: Sequence[bytes], timeout: float | None
    ) -> Iterator[bytes]:
        try:
            relay = self._idle.pop()
        except IndexError:
            relay = _start()
        finished = False
        try:
            _send(relay.stdin, [astuple(self._endpoint), method, list(requests), timeout])
            while isinstance(frame := _receive(relay.stdout), bytes):
                yield frame
            finished = True
        except (EOFError, BrokenPipeError):
            raise CallFailed(
                grpc.StatusCode.UNAVAILABLE, "the process that calls for this forked one has ended"
            ) from None
        finally:
            if finished:
                self._idle.append(relay)
            else:
                _stop(relay)
        if frame is not None:
            raise CallFailed(grpc.StatusCode[frame[0]], frame[1])

    def close(self) -> None:
        while self._idle:
            _stop(self._idle.pop())


def _start() -> "subprocess.Popen[bytes]":
    package_parent = str(Path(__file__).parents[2])
    program = (
        f"import sys; sys.path[:] = {[*map(str, sys.path), package_parent]!r}; "
        f"from {__name__} import main; main()"
    )
    return subprocess.Popen(
        [sys.executable, "-c", program], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    )


def _stop(relay: "subprocess.Popen[bytes]") -> None:
    relay.kill()
    relay.communicate()


def _send(pipe: IO[bytes] | None, frame: object) -> None:
    assert pipe is not None
    data = msgpack.packb(frame)
    pipe.write(len(data).to_bytes(8, "little") + data)
    pipe.flush()


def _receive(pipe: IO[bytes] | None) -> Any:
    assert pipe is not None
    size = int.from_bytes(pipe.read(8), "little")
    data = pipe.read(size)
    if not size or len(data) < size:
        raise EOFError
    return msgpack.unpackb(data)


def main() -> None:
    # Ctrl-C reaches the whole process group, and the worker may still have trials to give back.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    transport = None
    try:
        while True:
            endpoint, method, requests, timeout = _receive(sys.stdin.buffer)
            transport = transport or GrpcTransport(Endpoint(*endpoint))
            try:
                for reply in transport.call(method, requests, timeout):
                    _send(sys.stdout.buffer, reply)
                _send(sys.stdout.buffer, None)
            except CallFailed as error:
                _send(sys.stdout.buffer, [error.code.name, str(error)])
    except (EOFError, BrokenPipeError):
        os._exit(0)
