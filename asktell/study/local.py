"""The backend that runs the optimizer in this process."""

import json
import secrets
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

from asktell.algorithms.history import NO_ROWS
from asktell.algorithms.registry import recipe
from asktell.errors import InputError, NotFoundError, show
from asktell.spec import checks, limits
from asktell.spec.checks import Floats, Ints
from asktell.spec.definition import Definition
from asktell.storage import Path, resolve
from asktell.study.backend import View
from asktell.study.engine import Engine
from asktell.study.homes import File, Home, Memory
from asktell.study.reading import rows_of, status_of, trials_of
from asktell.study.resuming import resumed
from asktell.study.status import Status
from asktell.study.trials import Trials

Result = TypeVar("Result")


class LocalBackend:
    """Checks a call's arrays, runs it on the engine under a lock, and waits for its commit."""

    def __init__(self, home: Home) -> None:
        self._home = home
        self._gone: InputError | None = None
        self._tickets: list[object] | None = None  # while calls are grouped
        self._opened = time.time()
        with home.lock:
            self.definition = home.engine(writing=False).definition

    @classmethod
    def create(cls, definition: Definition, storage: Path | None) -> "LocalBackend":
        """Create the study, or resume it if the file has one of that name."""
        recipe(definition.algorithm, definition.options)  # before any file is made
        seeded = definition
        if definition.seed is None:
            seeded = definition.replace(seed=secrets.randbits(32))
        if storage is None:
            return cls(Memory(seeded))
        home = File.writing(resolve(storage), seeded)
        try:
            backend = cls(home)
            backend.resume(definition)
        except BaseException:
            home.close()
            raise
        return backend

    @classmethod
    def load(cls, storage: Path, name: str | None) -> "LocalBackend":
        name = None if name is None else checks.name("study name", name)
        return cls(File.reading(resolve(storage), name))

    @property
    def uid(self) -> str:
        """Differs from that of any other study, an earlier one of the same name too."""
        return self._home.uid

    def resume(self, definition: Definition) -> None:
        """Refuse a definition other than this study's, but take a larger budget."""

        def extend(engine: Engine) -> None:
            engine.definition = resumed(engine.definition, definition)

        with self._home.lock:
            stored = self._engine(writing=False).definition
        if resumed(stored, definition) is not stored:
            self._change(extend)

    def ask(self, n: int | None, lease: float | None, request: str | None = None) -> Trials:
        n = None if n is None else checks.whole_number("n", n, 0)
        lease = None if lease is None else checks.seconds("lease", lease)

        def ask(engine: Engine) -> Trials:
            call = "ask", n, lease
            rows = _once(engine, request, call, lambda: engine.ask(n, lease, time.time()))
            return trials_of(engine, rows)

        return self._change(ask)

    def tell(self, ids: Ints, outputs: Floats, extras: Mapping[int, str]) -> None:
        ids, outputs = _owned(ids, np.int64), self._checked_outputs(outputs, len(ids), extras)
        self._change(lambda engine: engine.tell(ids, outputs, extras))

    def fail(self, ids: Ints, reason: str, retry: bool, request: str | None = None) -> None:
        reason = checks.reason(reason)
        self._change_once(request, "fail", _owned(ids, np.int64), reason, retry)

    def renew(self, ids: Ints, lease: float) -> None:
        lease = checks.seconds("lease", lease)
        self._change(lambda engine: engine.renew(ids, lease, time.time()))

    def release(self, ids: Ints, request: str | None = None) -> None:
        self._change_once(request, "release", _owned(ids, np.int64))

    def enqueue(self, values: Floats, request: str | None = None) -> Ints:
        self.definition.space.check(values)
        return self._change_once(request, "enqueue", values)

    def add(
        self, values: Floats, outputs: Floats, extras: Mapping[int, str], request: str | None = None
    ) -> Ints:
        self.definition.space.check(values)
        outputs = self._checked_outputs(outputs, len(values), extras)
        return self._change_once(request, "add", values, outputs, dict(sorted(extras.items())))

    def read(self, view: View, start: int = 0, limit: int | None = None) -> Trials:
        start = checks.whole_number("start", start, 0)
        stop = None if limit is None else start + checks.whole_number("limit", limit, 0)
        with self._home.lock:
            engine = self._engine(writing=False)
            return trials_of(engine, rows_of(engine, view, slice(start, stop)))

    def status(self) -> Status:
        with self._home.lock:
            return status_of(self._engine(writing=False))

    def done(self) -> bool:
        with self._home.lock:
            return self._engine(writing=False).done

    def extend_leases(self) -> None:
        """Start every lease anew: while a server was down, nobody could renew one."""

        def extend(engine: Engine) -> None:
            for row, lease in list(engine.ledger.leases.items()):
                engine.ledger.lease([row], time.time(), lease.seconds)

        self._change(extend)

    def reclaim(self) -> None:
        """End the leases that an earlier process left in the file."""

        def lapse(engine: Engine) -> None:
            leases = engine.ledger.leases.items()
            engine.lapse(sorted(row for row, (end, span) in leases if end < self._opened + span))

        self._change(lapse)

    @contextmanager
    def grouped(self) -> Iterator[None]:
        """This thread's calls within return at once, and share one commit at the end."""
        tickets: list[object] = []
        try:
            with self._home.lock:
                self._tickets = tickets
                try:
                    yield
                finally:
                    self._tickets = None
        finally:
            for ticket in reversed(dict.fromkeys(tickets)):
                self._home.sync(ticket)

    def delete(self) -> None:
        self._home.close(delete=True)
        self._gone = NotFoundError(f"study {self.definition.name!r} was deleted")

    def close(self) -> None:
        if isinstance(self._home, File):
            self._gone = self._gone or InputError(
                f"study {self.definition.name!r} is closed; open it again with asktell.load"
            )
        self._home.close()

    def _engine(self, writing: bool) -> Engine:
        if self._gone is not None:
            raise type(self._gone)(*self._gone.args)
        engine = self._home.engine(writing)
        self.definition = engine.definition
        return engine

    def _change(self, action: Callable[[Engine], Result]) -> Result:
        home = self._home
        with home.lock:
            engine = self._engine(writing=True)
            try:
                result = action(engine)
            except InputError:
                raise
            except BaseException:
                home.distrust()
                raise
            self.definition = engine.definition
            ticket = home.stage()
            if self._tickets is not None:
                self._tickets.append(ticket)
                return result
        home.sync(ticket)
        return result

    def _change_once(self, request: str | None, method: str, *arguments: Any) -> Ints:
        def change(engine: Engine) -> Ints:
            def call() -> Ints:
                ids = getattr(engine, method)(*arguments)
                return NO_ROWS if ids is None else ids

            return _once(engine, request, (method, *arguments), call)

        return self._change(change)

    def _checked_outputs(self, outputs: Floats, count: int, extras: Mapping[int, str]) -> Floats:
        shape = count, len(self.definition.output_names)
        if outputs.shape != shape:
            raise InputError(f"outputs: expected shape {shape}; got shape {outputs.shape}")
        for position, text in extras.items():
            checks.whole_number("position of extra outputs", position, 0, count - 1)
            _check_extras(text, self.definition.output_names)
        return _owned(outputs, np.float64)


def _once(
    engine: Engine, request: str | None, call: tuple[object, ...], action: Callable[[], Ints]
) -> Ints:
    return action() if request is None else engine.requests.once(request, call, action)


def _owned(array: Any, dtype: Any) -> Any:
    """A plain writable copy: each other kind of array would have the kernels compiled again."""
    return np.array(array, dtype, order="C")


def _check_extras(text: str, declared: list[str]) -> None:
    limits.EXTRAS.check(len(checks.text("extra outputs", text).encode()))
    try:
        extras = json.loads(text)
    except (ValueError, RecursionError):
        extras = None
    if not isinstance(extras, dict) or not extras.keys().isdisjoint(declared):
        raise InputError(
            f"extra outputs: expected a JSON object without {', '.join(declared)}; got {show(text)}"
        )
