"""The file format. A change here needs a new FORMAT_VERSION, a migration and a fixture."""

APPLICATION_ID = int.from_bytes(b"askt")
FORMAT_VERSION = 1

TABLES = """
CREATE TABLE studies (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    uid TEXT NOT NULL UNIQUE,  -- tells a study from an earlier one of the same name
    definition TEXT NOT NULL   -- JSON
);

-- Replaced at every commit: counters, checksums, the generator and the algorithm's state.
CREATE TABLE checkpoints (
    study INTEGER PRIMARY KEY,
    revision INTEGER NOT NULL,
    checksum INTEGER NOT NULL,  -- CRC-32 of the state
    state BLOB NOT NULL         -- msgpack
);

-- Append-only. Joined in order, a study's blobs are two arrays of little-endian records:
--   designs, by trial id:        origin uint8, note int64, values float64[variables]
--   results, as they finished:   trial int64, state uint8, outputs float64[outputs]
CREATE TABLE journal (
    position INTEGER PRIMARY KEY,
    study INTEGER NOT NULL,
    designs BLOB NOT NULL,
    results BLOB NOT NULL
);
CREATE INDEX journal_by_study ON journal (study);

-- Append-only; a trial's last row holds.
CREATE TABLE details (
    position INTEGER PRIMARY KEY,
    study INTEGER NOT NULL,
    trial INTEGER NOT NULL,
    retries INTEGER NOT NULL,
    strays INTEGER NOT NULL,  -- holders whose lease ran out, and who may still report
    reason TEXT,
    extras TEXT               -- a JSON object
);
CREATE INDEX details_by_study ON details (study);

-- The unfinished trials that are leased, waiting to be handed out again, or queued.
CREATE TABLE holds (
    study INTEGER NOT NULL,
    trial INTEGER NOT NULL,
    kind TEXT NOT NULL,
    deadline REAL,
    seconds REAL,
    PRIMARY KEY (study, trial)
) WITHOUT ROWID;

CREATE TABLE requests (
    study INTEGER NOT NULL,
    number INTEGER NOT NULL,
    key TEXT NOT NULL,
    fingerprint INTEGER NOT NULL,
    ids BLOB NOT NULL,  -- the reply, int64
    PRIMARY KEY (study, number)
) WITHOUT ROWID;
"""

STUDY_TABLES = ("checkpoints", "journal", "details", "holds", "requests")
