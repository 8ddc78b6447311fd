"""The studies of a server's file. Each is used on its lane only."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

from asktell.errors import NotFoundError, StorageError, unknown
from asktell.service.generated.study_pb2 import StudyRef
from asktell.service.lanes import Lanes
from asktell.service.log import log
from asktell.service.security import FilePath
from asktell.spec import checks
from asktell.spec.definition import Definition
from asktell.storage import Writer, resolve, study_names
from asktell.storage.files import damaged, snapshot
from asktell.study.local import LocalBackend
from asktell.study.status import Status

T = TypeVar("T")

_SCRAPE_SECONDS = 2.0


class Studies:
    def __init__(self, path: FilePath) -> None:
        self._path = path
        unfinished = self._read_all() if resolve(path).exists() else {}
        self._called: set[str] = set()  # since the server started
        self._writer = Writer.open(path)
        try:
            self._backends = {name: unfinished.get(name) for name in study_names(path)}
        except BaseException:
            self._writer.close()
            raise
        self._lanes = Lanes(lambda name: self._open(name).grouped())

    def names(self) -> list[str]:
        return sorted(self._backends)

    def run(self, study: StudyRef, work: Callable[[LocalBackend], T]) -> "asyncio.Future[T]":
        name, uid = _name(study), study.uid
        return self._lanes.run(name, lambda: work(self._open(name, uid)))

    async def create(self, definition: Definition, then: Callable[[LocalBackend], T]) -> T:
        return await self._lanes.run(
            definition.name, lambda: then(self._create(definition)), alone=True
        )

    async def delete(self, study: StudyRef) -> None:
        name = _name(study)
        await self._lanes.run(name, partial(self._delete, name, study.uid), alone=True)

    async def statuses(self) -> dict[str, Status]:
        """Of the open studies, except those that are in a long step."""
        opened = [name for name, backend in self._backends.copy().items() if backend]
        asked = {name: self.run(StudyRef(name=name), LocalBackend.status) for name in opened}
        if asked:
            await asyncio.wait(asked.values(), timeout=_SCRAPE_SECONDS)
        return {
            name: status.result()
            for name, status in asked.items()
            if not status.cancel() and status.exception() is None
        }

    async def close(self) -> None:
        await self._lanes.close()
        for backend in filter(None, self._backends.values()):
            backend.close()
        self._writer.close()

    def _read_all(self) -> dict[str, LocalBackend]:
        """Checks the file's structure and each study's checksums, before anything is written.

        Returns the unfinished studies. The others take no memory until someone asks for them.
        """
        with ThreadPoolExecutor(1) as beside:
            checked = beside.submit(_check_structure, self._path)
            backends = map(self._load, study_names(self._path))
            unfinished = {each.definition.name: each for each in backends if not each.done()}
            checked.result()
        return unfinished

    def _load(self, name: str) -> LocalBackend:
        start = time.monotonic()
        backend = LocalBackend.load(self._path, name)
        log.info("opened study %r in %.2f s", name, time.monotonic() - start)
        return backend

    def _open(self, name: str, uid: str = "") -> LocalBackend:
        if name not in self._backends:
            names = self.names()
            nothing = f"unknown study {name!r}; the server holds none"
            raise NotFoundError(unknown("study", name, names) if names else nothing)
        if (backend := self._backends[name]) is None:
            self._backends[name] = backend = self._load(name)
        if name not in self._called:
            self._called.add(name)
            try:
                backend.extend_leases()
            except StorageError as error:  # on a full disk, the study can still be read
                log.error("the leases of study %r were not extended: %s", name, error)
        if uid and uid != backend.uid:
            raise NotFoundError(
                f"the study {name!r} that this client joined is gone; the server holds another "
                "study of that name"
            )
        return backend

    def _create(self, definition: Definition) -> LocalBackend:
        name = definition.name
        if name not in self._backends:
            self._backends[name] = backend = LocalBackend.create(definition, self._path)
            self._called.add(name)
            log.info("created study %r with algorithm %r", name, definition.algorithm)
            return backend
        backend = self._open(name)
        budget = backend.definition.budget
        backend.resume(definition)
        if backend.definition.budget != budget:
            log.info("study %r has the new budget %s", name, backend.definition.budget)
        return backend

    def _delete(self, name: str, uid: str) -> None:
        try:
            backend = self._open(name, uid)
        except NotFoundError:
            if uid:
                return
            raise
        backend.delete()
        del self._backends[name]
        self._called.remove(name)
        backend.close()
        log.info("deleted study %r", name)


def _check_structure(path: FilePath) -> None:
    with snapshot(file := resolve(path)) as connection:
        verdict = connection.execute("PRAGMA quick_check(1)").fetchone()[0] if connection else "ok"
    if verdict != "ok":
        raise damaged(file, verdict.splitlines()[-1])


def _name(study: StudyRef) -> str:
    return checks.name("study name", study.name)
