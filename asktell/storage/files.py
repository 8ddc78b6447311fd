"""Opening a file without harming it, and SQLite's errors in the user's terms."""

import os
import pathlib
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager

from asktell.errors import InputError, NotFoundError, StorageError, show
from asktell.storage.schema import APPLICATION_ID, FORMAT_VERSION

Path = str | os.PathLike[str]

_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_ERROR, sqlite3.SQLITE_CONSTRAINT)


def resolve(path: Path) -> pathlib.Path:
    if (
        not isinstance(path, str | os.PathLike)
        or "://" in str(path)
        or str(path) in ("", ":memory:")
    ):
        raise InputError(f"storage: expected the path of a file, or None; got {show(path)}")
    resolved = pathlib.Path(path).expanduser().resolve()
    if resolved.is_dir():
        raise InputError(f"storage: expected a file; {resolved} is a directory")
    return resolved


def damaged(path: pathlib.Path, cause: object) -> InputError:
    return InputError(f"{path} is truncated or corrupt ({cause}). It was left untouched")


def _foreign(path: pathlib.Path, what: str) -> InputError:
    return InputError(f"{path}: expected an asktell database; got {what}. It was left untouched")


@contextmanager
def explained(path: pathlib.Path, doing: str) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
        if code == sqlite3.SQLITE_NOTADB:
            raise _foreign(path, "a file that is not SQLite") from None
        if code in _DAMAGE and doing == "read":
            raise damaged(path, error) from None
        raise StorageError(f"cannot {doing} {path}: {error}") from None


@contextmanager
def snapshot(path: pathlib.Path) -> Iterator[sqlite3.Connection | None]:
    """One read transaction on an asktell file; None if the file is still empty."""
    if not path.exists():
        raise NotFoundError(f"storage: no such file: {path}")
    # A read-write connection tidies its side files away, but it would also fold a log into the
    # file, which may be somebody else's.
    has_log = any(os.path.exists(f"{path}-{side}") for side in ("wal", "journal"))
    writable = os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)
    mode = "mode=ro" if has_log else "mode=rw" if writable else "immutable=1"
    with (
        explained(path, "read"),
        closing(sqlite3.connect(f"{path.as_uri()}?{mode}", uri=True, timeout=30)) as connection,
    ):
        connection.execute("BEGIN")
        yield connection if _holds_studies(path, connection) else None


def _holds_studies(path: pathlib.Path, connection: sqlite3.Connection) -> bool:
    tables = connection.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]
    application, version, page_size, pages = (
        connection.execute(f"PRAGMA {name}").fetchone()[0]
        for name in ("application_id", "user_version", "page_size", "page_count")
    )
    size = path.stat().st_size
    if size and not pages:
        raise _foreign(path, "a file that is not SQLite")
    if not (tables or application or version):
        return False
    if application != APPLICATION_ID:
        raise _foreign(path, "another program's SQLite database")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: expected format version {FORMAT_VERSION} or older; got {version}. "
            "Upgrade asktell to open it. It was left untouched"
        )
    # A log completes a page that a crash or a full disk left half written.
    log = pathlib.Path(f"{path}-wal")
    if size % page_size and not (log.exists() and log.stat().st_size):
        raise damaged(path, "it ends in the middle of a page")
    return True
