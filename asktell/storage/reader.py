"""Reading, which works beside the writer."""

import pathlib
import zlib

from asktell.errors import InputError, NotFoundError, unknown
from asktell.storage.files import Path, damaged, resolve, snapshot
from asktell.storage.records import Changes, Cursor, Hold, Request, StoredStudy


def study_names(path: Path) -> list[str]:
    return list(stored_studies(resolve(path)))


def stored_studies(path: pathlib.Path) -> dict[str, StoredStudy]:
    with snapshot(path) as connection:
        query = "SELECT name, id, uid, definition FROM studies ORDER BY name"
        rows = connection.execute(query) if connection else []
        return {name: StoredStudy(*rest) for name, *rest in rows}


def find_study(path: pathlib.Path, name: str | None) -> StoredStudy:
    """The study of that name, or without one the only study."""
    studies = stored_studies(path)
    if not studies:
        raise NotFoundError(f"{path} holds no study" + (f"; expected {name!r}" if name else ""))
    if name is None and len(studies) > 1:
        raise InputError(f"{path} holds several studies; expected a name: {', '.join(studies)}")
    if name is not None and name not in studies:
        raise NotFoundError(unknown("study", name, studies))
    return studies[name or next(iter(studies))]


def read_study(
    path: pathlib.Path, study: StoredStudy, since: Cursor, with_requests: bool
) -> tuple[Changes, Cursor] | None:
    """What was committed after `since`, and the new cursor; None if nothing was."""
    with snapshot(path) as connection:
        head = (
            connection
            and connection.execute(
                "SELECT definition, revision, checksum, state FROM studies "
                "LEFT JOIN checkpoints ON study = id WHERE uid = ?",
                [study.uid],
            ).fetchone()
        )
        if not (connection and head):
            raise NotFoundError(f"the study was deleted from {path}")
        definition, revision, checksum, checkpoint = head
        if not isinstance(checkpoint, bytes) or zlib.crc32(checkpoint) != checksum:
            raise damaged(path, "a checkpoint does not match its checksum")
        if revision == since.revision:
            return None

        after = "WHERE study = ? AND position > ? ORDER BY position"
        designs, results, journal_end = bytearray(), bytearray(), since.journal
        rows = connection.execute(
            "SELECT position, CAST(designs AS BLOB), CAST(results AS BLOB) FROM journal " + after,
            [study.id, since.journal],
        )
        while some := rows.fetchmany(128):  # there may be millions: no Python step for each
            positions, more_designs, more_results = zip(*some, strict=True)
            journal_end = positions[-1]
            designs += b"".join(filter(None, more_designs))
            results += b"".join(filter(None, more_results))
        details = connection.execute(
            "SELECT trial, retries, strays, reason, extras FROM details " + after,
            [study.id, since.details],
        ).fetchall()
        (details_end,) = connection.execute(
            "SELECT max(position) FROM details WHERE study = ?", [study.id]
        ).fetchone()
        holds = connection.execute(
            "SELECT trial, kind, deadline, seconds FROM holds WHERE study = ? ORDER BY trial",
            [study.id],
        )
        requests = connection.execute(
            "SELECT number, key, fingerprint, ids FROM requests WHERE ? AND study = ? "
            "ORDER BY number",
            [with_requests, study.id],
        )
        changes = Changes(
            checkpoint,
            designs,
            results,
            details,
            [*map(Hold._make, holds)],
            [*map(Request._make, requests)],
            definition=definition,
        )
        return changes, Cursor(revision, journal_end, details_end if details else since.details)
