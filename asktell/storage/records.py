"""What goes into a file and comes out of it. `schema` explains each field."""

from typing import NamedTuple


class StoredStudy(NamedTuple):
    id: int
    uid: str
    definition: str


class Detail(NamedTuple):
    trial: int
    retries: int
    strays: int
    reason: str | None
    extras: str | None


class Hold(NamedTuple):
    trial: int
    kind: str | None  # None removes the hold
    deadline: float | None = None
    seconds: float | None = None


class Request(NamedTuple):
    number: int
    key: str
    fingerprint: int
    ids: bytes


class Changes(NamedTuple):
    """One commit, or everything that was committed since a cursor."""

    checkpoint: bytes
    designs: bytes | bytearray
    results: bytes | bytearray
    # As Detail. Plain tuples when read: the garbage collector would go over named ones repeatedly.
    details: list[tuple[int, int, int, str | None, str | None]]
    holds: list[Hold]  # when read: all of them
    requests: list[Request]
    oldest_request: int = 0  # those numbered below are dropped
    definition: str | None = None  # when written: only if it changed


class Cursor(NamedTuple):
    """How far a reader has got."""

    revision: int = -1
    journal: int = 0
    details: int = 0
