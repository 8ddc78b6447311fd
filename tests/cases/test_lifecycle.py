"""Orders of events that have tripped similar optimizers, under every algorithm."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import asktell as at
from tests.cases.conftest import ALGORITHMS
from tests.places import MIXED, PLANE, contents, designs, drive, mixed, plane


def test_results_are_matched_by_id(create):
    study = create(**PLANE, population=4)
    batch = study.ask(4)
    study.tell(batch[2], [3, 3])
    study.tell(batch[0], [1, 1])
    assert study.ask(4).ids.tolist() == [4, 5, 6, 7]
    np.testing.assert_equal(study.trials()["f"][:4], [1, np.nan, 3, np.nan])


def test_a_very_late_result_is_used(create):
    study = create(**PLANE)
    drive(study, plane, 60)
    late = study.ask(1)
    drive(study, plane, 100)
    study.tell(late, [-1, -1])
    assert late.ids[0] in drive(study, plane, 150).population().ids


def test_a_worker_dies_holding_a_lease(create, clock):
    study = create(**PLANE, budget=1)
    handed = []
    while batch := study.ask(1, lease=5):
        handed += designs(batch)
        clock.now += 6
    assert handed == handed[:1] * 4
    assert study.trials()[0].reason == "its lease expired (4 attempts)"
    assert study.done


@pytest.mark.parametrize("expiries", [1, 4])
def test_a_tell_after_the_lease_expired_sent_twice(create, clock, expiries):
    study = create(**PLANE, budget=1)
    trial = study.ask(1, lease=5)[0]
    for _ in range(expiries):
        clock.now += 6
        study.ask(1, lease=5)
    for _ in range(2):
        study.tell(trial, [1, 2])
    status = study.status()
    assert (status.completed, status.failed, status.pending) == (1, 0, 0)
    assert study.population().ids.tolist() == [0]


def test_imported_results_become_parents(create):
    study = create(variables={"x": at.Real(0, 1, size=10)}, objectives=PLANE["objectives"])

    def evaluate(x):
        return np.column_stack((x[:, 0], -x[:, 0])) + np.abs(x[:, 1:] - 0.9).sum(1, keepdims=True)

    good = 0.9 + np.random.default_rng(0).normal(0, 0.01, (10, 10))
    study.add({"x": good}, evaluate(good))
    trials = drive(study, lambda t: evaluate(t["x"]), 80, n=4).trials()
    assert len(set(designs(trials))) == 90
    # Chance alone puts one design in a million this near.
    assert (np.abs(trials["x"][10:, 1:] - 0.9).max(axis=1) < 0.1).sum() >= 5


def test_damaged_and_foreign_files(create, tmp_path):
    path = tmp_path / "study.db"
    with create(**PLANE, storage=path) as study:
        drive(study, plane, 50)
    for data in path.read_bytes()[:-5000], b"x,y\n1,2\n" * 99:
        path.write_bytes(data)
        with pytest.raises(at.InputError, match=r"study\.db.*left untouched"):
            create(**PLANE, storage=path)
        assert path.read_bytes() == data


def carry_on(study):
    pending = study.trials()[study.trials()["state"] == "pending"]
    study.tell(pending, mixed(pending))
    return json.loads(json.dumps(contents(drive(study, mixed, 70, n=7))))


def test_a_new_process_continues_the_same_with_trials_pending(tmp_path):
    path, expected = tmp_path / "studies.db", []
    for algorithm in ALGORITHMS:
        definition = MIXED | {"algorithm": algorithm, "options": {"population": 8}, "seed": 1}
        with at.Study(**definition, storage=path, name=algorithm) as stored:
            twin = at.Study(**definition)
            for study in stored, twin:
                drive(study, mixed, 93, n=3).ask(5)
        expected.append(carry_on(twin))
    script = (
        f"import json, sys, asktell; from {__name__} import ALGORITHMS, carry_on; "
        "print(json.dumps([carry_on(asktell.load(sys.argv[1], name)) for name in ALGORITHMS]))"
    )
    root = Path(__file__).parents[2]
    printed = subprocess.check_output([sys.executable, "-c", script, path], cwd=root)
    assert json.loads(printed) == expected
