"""A client's line to a server: it repeats calls through outages, and survives a fork."""

import os
import random
import time
from collections.abc import Iterator
from typing import Any

from google.protobuf.message import Message
from grpc import StatusCode

from asktell.errors import InputError, ServerError
from asktell.service import codes, limits
from asktell.service.generated import service_pb2
from asktell.service.transport import (
    STREAMS_REPLIES,
    STREAMS_REQUESTS,
    CallFailed,
    Endpoint,
    GrpcTransport,
    Transport,
)

# A server that has answered gets the time to reboot. One that never has is more likely a typo.
RETRY_SECONDS = 600.0
FIRST_CONTACT_SECONDS = 10.0
# Keepalive finds a dead peer. These find a reply that a live proxy has swallowed: soon at first,
# then with more patience, in case the server is only slow.
ATTEMPT_SECONDS: tuple[float, ...] = (30.0, 120.0, 600.0)
_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 2.0
_STREAMS = STREAMS_REQUESTS | STREAMS_REPLIES

# Its own source: the jitter must not disturb a seeded `random`, nor be the same in every fork.
_JITTER = random.SystemRandom()
# Even freeing a parent's channel can hang in a fork, so it is kept for good.
_INHERITED: list[Transport] = []


class Connection:
    def __init__(self, endpoint: Endpoint, retry_seconds: float | None) -> None:
        self.endpoint = endpoint
        self._retry_seconds = retry_seconds
        self._answered = False
        self._closed = False
        self._pid = os.getpid()
        self._transport = _open(endpoint)

    def call(self, method: str, *requests: Message) -> Any:
        """The one reply."""
        return self.collect(method, *requests)[0]

    def collect(self, method: str, *requests: Message) -> list[Any]:
        """All the replies of one unbroken attempt."""
        data = [request.SerializeToString() for request in requests]
        limits.MESSAGE.check(max(map(len, data)))
        pauses = None
        # A long transfer would have to start over.
        timeouts = ATTEMPT_SECONDS[-1:] if method in _STREAMS else ATTEMPT_SECONDS
        while True:
            try:
                return list(self._attempt(method, data, timeouts[0]))
            except CallFailed as failure:
                if failure.code == StatusCode.DEADLINE_EXCEEDED and timeouts[1:]:
                    timeouts = timeouts[1:]
                    continue
                pauses = pauses or self._pauses()
                self._wait_or_raise(failure, pauses)

    def follow(self, method: str, request: Message) -> Iterator[Any]:
        """The replies as they come. A broken stream is opened again."""
        pauses = None
        while True:
            try:
                for reply in self._attempt(method, [request.SerializeToString()], None):
                    pauses = None
                    yield reply
                return
            except CallFailed as failure:
                pauses = pauses or self._pauses()
                self._wait_or_raise(failure, pauses)

    def close(self) -> None:
        self._closed = True
        if self._pid == os.getpid():
            self._transport.close()

    def __del__(self) -> None:
        if self._pid != os.getpid():
            _INHERITED.append(self._transport)

    def _attempt(self, method: str, data: list[bytes], timeout: float | None) -> Iterator[Any]:
        if self._closed:
            raise InputError(f"expected an open connection; the one to {self.endpoint} is closed")
        if self._pid != os.getpid():
            _INHERITED.append(self._transport)
            self._transport = _open(self.endpoint)
            self._pid = os.getpid()
        parse = getattr(service_pb2, f"{method}Response").FromString
        for reply in self._transport.call(method, data, timeout):
            self._answered = True
            yield parse(reply)

    def _patience(self) -> float:
        if self._retry_seconds is not None:
            return self._retry_seconds
        return RETRY_SECONDS if self._answered else FIRST_CONTACT_SECONDS

    def _pauses(self) -> Iterator[float]:
        end, pause = time.monotonic() + self._patience(), _FIRST_PAUSE
        while (left := end - time.monotonic()) > 0:
            yield min(left, pause * _JITTER.uniform(0.5, 1))
            pause = min(2 * pause, _LONGEST_PAUSE)

    def _wait_or_raise(self, failure: CallFailed, pauses: Iterator[float]) -> None:
        if failure.code not in codes.TRANSIENT:
            raise codes.from_status(failure.code, str(failure)) from None
        pause = next(pauses, None)
        if pause is None:
            how = "with TLS" if self.endpoint.tls else "without TLS"
            raise ServerError(
                f"no answer from an asktell server at {self.endpoint} ({how}) "
                f"in {self._patience():g} seconds: {failure}"
            ) from None
        time.sleep(pause)


def _open(endpoint: Endpoint) -> Transport:
    if GrpcTransport.started_in in (None, os.getpid()):
        return GrpcTransport(endpoint)
    from asktell.service.relay import RelayTransport

    return RelayTransport(endpoint)
