"""Studies in a SQLite file. This package moves bytes; `study.saving` knows what they mean."""

from asktell.storage.files import Path, resolve
from asktell.storage.reader import find_study, read_study, study_names
from asktell.storage.records import Changes, Cursor, Detail, Hold, Request, StoredStudy
from asktell.storage.writer import Writer

__all__ = [
    "Changes",
    "Cursor",
    "Detail",
    "Hold",
    "Path",
    "Request",
    "StoredStudy",
    "Writer",
    "find_study",
    "read_study",
    "resolve",
    "study_names",
]
