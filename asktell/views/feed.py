"""Follows a study in the background, so that any number of pages cost it one reader."""

import threading
import time
import uuid
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from typing import NamedTuple

from asktell.errors import AsktellError, NotFoundError
from asktell.study.study import Study
from asktell.views import payload
from asktell.views.mirror import Mirror, Snapshot

Opener = Callable[[], AbstractContextManager[Study]]

_INTERVAL = 0.5
_REST = 9  # times as long as the work took, which keeps it to a tenth of a core
_UNWATCHED = 5.0  # seconds without a request, after which the study is left alone
_OVERDUE = 5.0  # seconds that a read may wait before the page says so


class _Edition(NamedTuple):
    epoch: str  # a page that knows another one holds the trials of another study
    version: int
    snapshot: Snapshot
    progress: payload.Json | None


class Feed:
    """`open_study` is called again while the study is missing; `stand_in` is shown until then."""

    def __init__(self, open_study: Opener, stand_in: Study | None = None) -> None:
        self._open_study = open_study
        self._opened = ExitStack()
        self._missing = stand_in is not None
        self._started = stand_in is None
        self._problem: str | None = None
        self._reading_since: float | None = None
        self._asked = time.monotonic()
        self._charted: Snapshot | None = None
        self._next_chart = 0.0
        self._closed = threading.Event()
        try:
            self._follow(stand_in or self._opened.enter_context(open_study()))
        except BaseException:
            self._opened.close()
            raise
        self._thread = threading.Thread(target=self._run, name="asktell-feed", daemon=True)
        self._thread.start()

    @property
    def name(self) -> str:
        return self._edition.snapshot.log._definition.name

    def news(self, epoch: str, version: int, cursor: int) -> bytes:
        """What a page lacks that has seen this version, and the log up to `cursor`."""
        self._asked = now = time.monotonic()
        edition, since = self._edition, self._reading_since
        overdue = since is not None and now - since > _OVERDUE
        problem = "The study does not answer." if overdue else self._problem
        header = {"epoch": edition.epoch, "version": edition.version, "problem": problem}
        if epoch not in ("", edition.epoch) or (epoch and version == edition.version):
            return payload.pack(header, [])
        snapshot = edition.snapshot
        if epoch:
            rows = snapshot.current[snapshot.current >= cursor]
        else:
            rows = payload.rows_within(snapshot, payload.PAGE_BYTES)
        return payload.encode(snapshot, rows, progress=edition.progress, **header)

    def close(self) -> None:
        self._closed.set()
        self._thread.join(2)  # a read may be waiting for a server that is down
        if not self._thread.is_alive():
            self._opened.close()

    def _follow(self, study: Study) -> None:
        self._mirror = Mirror(study._backend)
        self._edition = _Edition(uuid.uuid4().hex, 0, self._mirror.refresh(), None)

    def _run(self) -> None:
        pause = 0.0
        while not self._closed.wait(pause):
            pause = _INTERVAL
            if time.monotonic() - self._asked > _UNWATCHED:
                continue
            try:
                started = time.thread_time()
                self._read()
                pause = max(pause, min(_REST * (time.thread_time() - started), _OVERDUE))
                self._chart()
                self._problem = None
            except NotFoundError as error:
                self._missing = True
                self._problem = f"The study is gone: {error}" if self._started else None
            except (AsktellError, OSError) as error:
                self._problem = f"The study cannot be read: {error}"
            except Exception as error:
                self._problem = f"The dashboard has broken down: {error!r}"
                raise

    def _read(self) -> None:
        self._reading_since = time.monotonic()
        try:
            if self._missing:
                self._opened.close()
                self._follow(self._opened.enter_context(self._open_study()))
                self._missing, self._started = False, True
            snapshot, edition = self._mirror.refresh(), self._edition
        finally:
            self._reading_since = None
        if snapshot is not edition.snapshot:
            self._edition = edition._replace(version=edition.version + 1, snapshot=snapshot)

    def _chart(self) -> None:
        """The curve of progress is the dearest part, so it follows at its own pace."""
        edition, started = self._edition, time.thread_time()
        snapshot = edition.snapshot
        charted = self._charted and edition.progress and len(self._charted.log) == len(snapshot.log)
        if charted or time.monotonic() < self._next_chart:
            return
        curve = payload.describe_progress(snapshot.progress(), snapshot.log._definition)
        self._edition = edition._replace(version=edition.version + 1, progress=curve)
        self._charted = snapshot
        self._next_chart = time.monotonic() + _REST * (time.thread_time() - started)
