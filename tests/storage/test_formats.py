"""A file of every format version opens whole, and its studies go on."""

import json
import shutil

import pytest

import asktell as at
from asktell.storage.schema import FORMAT_VERSION
from tests.places import designs, drive, mixed
from tests.storage.make_fixture import FIXTURES, stored


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_stored_file(version, tmp_path, clock):
    clock.now = 1e11  # long after the file was written
    path = shutil.copy(FIXTURES / f"format-{version}.db", tmp_path)
    for name, expected in json.loads((FIXTURES / f"format-{version}.json").read_text()).items():
        with at.load(path, name) as study:
            assert stored(study) == expected
            again = study.ask(3)  # one to retry, one whose lease has run out, one enqueued
            assert again.ids.tolist() == [26, 28, 30]
            trials = drive(study, mixed, 100).trials()
            pending = trials[trials["state"] == "pending"]
            study.tell(pending, mixed(pending))
            assert study.done
            assert len(set(designs(trials))) == 61
