"""The same seed and calls give the same candidates, wherever the study lives."""

import pickle
import subprocess
import sys

import pytest

import asktell as at
from tests.places import MIXED, PLACES, contents, designs, drive, mixed

ALGORITHMS = ["auto", "spea2+sde+sbs+jgbl", "moead-tch+bce"]


def untidy_run(place, algorithm, restarts):
    """Results arrive out of order, one in seven fails, and three are always pending."""
    study = place.study(**MIXED, algorithm=algorithm, options={"population": 8}, seed=5)
    out = []
    for turn in range(24):
        out += list(study.ask(1 + turn % 9))
        if turn in restarts:
            study = place.restart(study)
        while len(out) > 3:
            trial = out.pop(turn % len(out))
            if trial.id % 7 == 0:
                study.fail(trial.id, "crashed")
            else:
                study.tell(trial.id, mixed(study.trials()[[trial.id]]))
    return contents(study)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_place_agrees_with_and_without_restarts(algorithm, tmp_path):
    runs = []
    for number, (name, restarts) in enumerate(
        [("memory", ()), ("sqlite", range(24)), ("grpc", ()), ("grpc", (0, 7, 15))]
    ):
        (tmp_path / str(number)).mkdir()
        with PLACES[name](tmp_path / str(number)) as place:
            runs.append(untidy_run(place, algorithm, restarts))
    assert runs[1:] == runs[:1] * 3


def test_another_seed_gives_other_candidates():
    one, other, unseeded, again = (
        designs(at.Study(**MIXED, seed=seed).ask(5)) for seed in (1, 2, None, None)
    )
    assert len({*one, *other, *unseeded, *again}) == 20


def test_reading_changes_no_candidate():
    watched, alone = (at.Study(**MIXED, seed=3) for _ in range(2))
    for _ in range(20):
        contents(drive(watched, mixed, 7, n=7))
        drive(alone, mixed, 7, n=7)
    assert designs(watched.trials()) == designs(alone.trials())


def test_a_study_in_memory_needs_no_file(tmp_path):
    script = "import asktell as at; at.Study({'x': at.Real(0, 1)}, {'f': 'min'}).ask(1)"
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert not list(tmp_path.iterdir())


def test_trials_can_be_sent_to_another_process():
    study = at.Study(**MIXED, algorithm="nsga2", seed=1)
    batch = pickle.loads(pickle.dumps(study.ask(3)))
    study.tell(batch, mixed(batch))
    assert study.status().completed == 3
