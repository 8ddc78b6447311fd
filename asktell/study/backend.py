"""The seam between Study and the place where the optimizer runs: here, or behind gRPC."""

import enum
from collections.abc import Mapping
from typing import Protocol

from asktell.spec.checks import Floats, Ints
from asktell.spec.definition import Definition
from asktell.study.status import Status
from asktell.study.trials import Trials


class View(enum.Enum):
    ALL = enum.auto()  # by id
    FINISHED = enum.auto()  # as they finished; only ever grows. A late result lists its trial again
    UNFINISHED = enum.auto()  # pending and queued, by id
    FRONT = enum.auto()  # by the first objective, best first
    POPULATION = enum.auto()


class Backend(Protocol):
    """Study's calls on plain arrays. A backend checks what it is given, and is thread-safe.

    `values` are (n, space.width) and `outputs` (n, len(output_names)). `extras` maps a position
    in the batch to a JSON object. A call repeated with the same `request` id takes effect once,
    and returns what it first returned; the calls without one are harmless to repeat anyway.
    """

    @property
    def definition(self) -> Definition:
        """With the seed that the study drew, if it was given none."""

    def ask(self, n: int | None, lease: float | None, request: str | None = None) -> Trials: ...

    def tell(self, ids: Ints, outputs: Floats, extras: Mapping[int, str]) -> None: ...

    def fail(self, ids: Ints, reason: str, retry: bool, request: str | None = None) -> None: ...

    def renew(self, ids: Ints, lease: float) -> None: ...

    def release(self, ids: Ints, request: str | None = None) -> None:
        """Give pending trials back, to be handed out again without using up a retry."""

    def enqueue(self, values: Floats, request: str | None = None) -> Ints: ...

    def add(
        self, values: Floats, outputs: Floats, extras: Mapping[int, str], request: str | None = None
    ) -> Ints: ...

    def read(self, view: View, start: int = 0, limit: int | None = None) -> Trials:
        """At most `limit` trials of a view, from position `start`."""

    def status(self) -> Status: ...

    def done(self) -> bool: ...

    def close(self) -> None: ...
