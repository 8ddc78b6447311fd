"""Writing. One process writes a file; its studies share one connection."""

import os
import pathlib
import sqlite3
import threading
import uuid
import weakref
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import ClassVar, Self

from asktell.errors import ConflictError, NotFoundError
from asktell.storage import schema
from asktell.storage.files import Path, explained, resolve, snapshot
from asktell.storage.reader import stored_studies
from asktell.storage.records import Changes, StoredStudy

_BLOB_BYTES = 16 * 2**20  # far below SQLite's limit on one value


class Writer:
    """The right to write a file. Each `open` needs its `close`; the last one releases the file."""

    _open: ClassVar[dict[tuple[int, pathlib.Path], "Writer"]] = {}
    _registry_lock: ClassVar[threading.RLock] = threading.RLock()

    @classmethod
    def open(cls, path: Path) -> "Writer":
        key = os.getpid(), resolve(path)
        with cls._registry_lock:
            if key not in cls._open:
                cls._open[key] = cls(key[1])
            cls._open[key]._users += 1
            return cls._open[key]

    def __init__(self, path: pathlib.Path) -> None:
        self.path = path
        self._pid = os.getpid()
        self._users = 0
        self._lock = threading.Lock()
        self._owners: weakref.WeakValueDictionary[str, object] = weakref.WeakValueDictionary()
        if not path.parent.is_dir():
            raise NotFoundError(f"storage: no such directory: {path.parent}")
        if path.exists():
            with snapshot(path):  # refuses a foreign or damaged file before anything is written
                pass
        with explained(path, "open"), ExitStack() as opened:
            opened.callback(_exclude_other_writers(path).close)
            self._connection = _connect(path, timeout=30)
            opened.callback(self._connection.close)
            self._connection.execute("PRAGMA journal_mode = WAL")
            self._connection.execute("PRAGMA synchronous = FULL")
            self._connection.execute("PRAGMA fullfsync = ON")  # macOS syncs no further otherwise
            if not self._connection.execute("PRAGMA application_id").fetchone()[0]:
                self._connection.executescript(
                    f"BEGIN; {schema.TABLES} PRAGMA application_id = {schema.APPLICATION_ID};"
                    f"PRAGMA user_version = {schema.FORMAT_VERSION}; COMMIT;"
                )
            self._closing = opened.pop_all()

    def close(self) -> None:
        with self._registry_lock:
            self._users -= 1
            if self._users or self._pid != os.getpid():
                return
            del self._open[self._pid, self.path]
            with self._lock, self._closing, suppress(sqlite3.Error):
                # Even with a reader present, the file alone should now hold everything.
                self._connection.execute("PRAGMA busy_timeout = 1000")
                self._connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *raised: object) -> None:
        self.close()

    def claim(self, name: str, owner: object) -> StoredStudy | None:
        """Become the study's only writer while `owner` lives. Returns the study, if it exists."""
        with self._lock:
            if self._owners.setdefault(name, owner) is not owner:
                raise ConflictError(
                    f"study {name!r} in {self.path} already has a writer in this process; "
                    "close that Study first, or go on using it"
                )
        return stored_studies(self.path).get(name)

    def disclaim(self, name: str, owner: object) -> None:
        with self._lock:
            if self._owners.get(name) is owner:
                del self._owners[name]

    def create(self, name: str, definition: str, checkpoint: bytes) -> StoredStudy:
        uid = uuid.uuid4().hex
        with self._transaction() as connection:
            study = connection.execute(
                "INSERT INTO studies VALUES (NULL, ?, ?, ?)", [name, uid, definition]
            ).lastrowid
            connection.execute(
                "INSERT INTO checkpoints VALUES (?, 0, ?, ?)",
                [study, zlib.crc32(checkpoint), checkpoint],
            )
        assert study is not None
        return StoredStudy(study, uid, definition)

    def commit(self, study: int, changes: Changes) -> None:
        """Returns once the changes are synced to disk."""
        designs, results = memoryview(changes.designs), memoryview(changes.results)
        with self._transaction() as connection:
            run, run_each = connection.execute, connection.executemany
            run(
                "UPDATE checkpoints SET revision = revision + 1, checksum = ?, state = ? "
                "WHERE study = ?",
                [zlib.crc32(changes.checkpoint), changes.checkpoint, study],
            )
            for start in range(0, max(len(designs), len(results)), _BLOB_BYTES):
                part = slice(start, start + _BLOB_BYTES)
                run(
                    "INSERT INTO journal VALUES (NULL, ?, ?, ?)",
                    [study, designs[part], results[part]],
                )
            if changes.details:
                rows = [(study, *detail) for detail in changes.details]
                run_each("INSERT INTO details VALUES (NULL, ?, ?, ?, ?, ?, ?)", rows)
            if changes.holds:
                kept = [(study, *hold) for hold in changes.holds if hold.kind]
                freed = [(study, hold.trial) for hold in changes.holds if not hold.kind]
                run_each("INSERT OR REPLACE INTO holds VALUES (?, ?, ?, ?, ?)", kept)
                run_each("DELETE FROM holds WHERE study = ? AND trial = ?", freed)
            if changes.requests:
                replies = [(study, *request) for request in changes.requests]
                run_each("INSERT INTO requests VALUES (?, ?, ?, ?, ?)", replies)
                run(
                    "DELETE FROM requests WHERE study = ? AND number < ?",
                    [study, changes.oldest_request],
                )
            if changes.definition is not None:
                run("UPDATE studies SET definition = ? WHERE id = ?", [changes.definition, study])

    def delete(self, study: int) -> None:
        with self._transaction() as connection:
            connection.execute("DELETE FROM studies WHERE id = ?", [study])
            for table in schema.STUDY_TABLES:
                connection.execute(f"DELETE FROM {table} WHERE study = ?", [study])

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        if self._pid != os.getpid():
            raise ConflictError(
                f"{self.path} is written by the process that this one was forked from; "
                "send results back to that process, or use `asktell serve`"
            )
        with self._lock, explained(self.path, "write"), self._connection:
            self._connection.execute("BEGIN IMMEDIATE")
            yield self._connection


def _connect(path: Path, timeout: float) -> sqlite3.Connection:
    return sqlite3.connect(path, timeout=timeout, isolation_level=None, check_same_thread=False)


def _exclude_other_writers(path: pathlib.Path) -> sqlite3.Connection:
    """Hold SQLite's own lock on an empty file beside the database.

    It is portable, ends with the process however that dies, and is not inherited by a fork.
    """
    guard = _connect(f"{path}-lock", timeout=0)
    try:
        guard.execute("PRAGMA journal_mode = OFF")
        guard.execute("BEGIN IMMEDIATE")
    except sqlite3.Error as error:
        guard.close()
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise
        raise ConflictError(
            f"{path} is locked: another process is its writer. Stop that process, "
            "or share the study through `asktell serve`"
        ) from None
    return guard
