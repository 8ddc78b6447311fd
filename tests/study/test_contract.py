"""The interface and its rules, the same in memory, in SQLite and over gRPC."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas
import pytest

import asktell as at
from tests.places import MIXED, PLANE, contents, designs, drive, mixed, plane

SMALL = {"algorithm": "nsga2", "options": {"population": 6}, "seed": 1}


@pytest.fixture
def study(place):
    return place.study(**PLANE, **SMALL)


def test_candidates_come_in_the_users_types(place):
    batch = place.study(**MIXED, **SMALL).ask(50)
    assert batch.ids.tolist() == list(range(50))
    for trial in batch:
        width, shape, ribs, alloy, route = trial.params.values()
        assert (type(width), type(ribs), type(alloy)) == (float, int, str)
        assert 0.1 <= width <= 5
        assert ((shape >= [0, -1, 10]) & (shape <= [1, 1, 20])).all()
        assert sorted(route) == [0, 1, 2, 3, 4]
        assert (trial.state, trial.outputs) == ("pending", {})
    assert set(batch["ribs"]) == set(range(1, 9))
    assert set(batch["alloy"]) == {"al", "ti", "steel"}
    assert np.median(batch["width"]) < 1.5  # on a linear scale it would be 2.5


def test_choices_keep_their_types(place):
    options = [None, True, 1, 1.5, "1"]
    study = place.study(variables={"c": at.Choice(options)}, objectives={"f": "min"}, **SMALL)
    assert sorted(repr(t.params["c"]) for t in study.ask(9)) == sorted(map(repr, options))


@pytest.mark.parametrize(
    "outputs",
    [
        [{"f": 1, "g": 2}, {"g": 4, "f": 3}],
        {"g": [2, 4], "f": np.array([1, 3])},
        np.array([[1, 2], [3, 4]], np.float32),
        np.array([[1.0, 3.0], [2.0, 4.0]]).T,
        [(1, 2), (3, 4)],
        pandas.DataFrame({"g": [2, 4], "f": [1, 3]}),
    ],
    ids=["dicts", "columns", "float32", "transposed", "tuples", "frame"],
)
def test_every_form_of_outputs(study, outputs):
    study.tell(study.ask(2), outputs)
    assert study.trials().objectives.tolist() == [[1, 2], [3, 4]]


def test_every_way_to_name_trials(study):
    batch = study.ask(7)
    study.tell(batch[0], {"f": 0, "g": 0})
    study.tell(1, [1, 1])
    study.tell([batch[3], 2], [[3, 3], [2, 2]])
    study.tell(batch.ids[4:6], [[4, 4], [5, 5]])
    study.tell(batch[6:], [[6, 6]])
    assert study.trials()["f"].tolist() == list(range(7))


def test_extra_outputs_are_stored(place, study):
    extras = {"log": "ok ✓", "curve": [1, 2.5], "meta": {"host": None}}
    study.tell(study.ask(2)[1], {"f": 1, "g": 2} | extras)
    trials = place.restart(study).trials()
    assert trials[1].outputs == {"f": 1, "g": 2} | extras
    assert trials["log"].tolist() == [None, "ok ✓"]


def test_the_front_is_feasible_nondominated_and_in_the_users_signs(place):
    study = place.study(**MIXED, **SMALL)
    told = [[2, 5, 1], [1, 3, 3], [3, 4, 1], [0, 9, 3.01], [2, 5, 0], [4, 6, -1]]
    study.tell(study.ask(6), told)
    assert study.front().objectives.tolist() == [[1, 3], [2, 5], [2, 5], [4, 6]]
    assert study.trials().feasible.tolist() == [True, True, True, False, True, True]


def test_the_front_holds_more_than_the_population(study):
    drive(study, lambda trials: np.column_stack((trials["x"], -trials["x"])), 60)
    assert len(study.front()) == 60
    assert len(study.population()) == 6


def test_ask_without_n_gives_what_the_step_lacks(study):
    first = study.ask(4)
    second = study.ask()
    assert len(second) == 2
    for batch in first, second:
        study.tell(batch, plane(batch))
    assert drive(study, plane, 12).status().generation == 2
    assert set(study.trials()["origin"][6:]) == {"offspring"}


def test_the_budget_counts_what_is_handed_out(place):
    study = place.study(**PLANE, **SMALL, budget=5)
    study.add({"x": [0.1, 0.2], "y": [0, 0]}, [[1, 2], [2, 1]])
    batch = study.ask(9)
    assert len(batch) == 5
    assert not study.ask(1)
    study.tell(batch[1:], plane(batch[1:]))
    assert not study.done
    study.fail(batch[0], "crashed")
    status = study.status()
    assert (status.completed, status.failed, status.pending, status.spent) == (6, 1, 0, 5)
    assert study.done


def test_enqueued_designs_come_first_and_once(place, study):
    wanted = [{"x": 0.25, "y": 0.5}, {"x": 1.0, "y": 0.0}]
    assert study.enqueue([*wanted, wanted[0]]) == [0, 1, 0]
    study = place.restart(study)
    batch = study.ask(3)
    assert [trial.params for trial in batch[:2]] == wanted
    assert batch["origin"].tolist() == ["enqueued", "enqueued", "initial"]
    assert study.enqueue(wanted[1]) == [1]
    assert study.ask(1).ids.tolist() == [3]


def test_importing_a_pending_design_completes_it(study):
    trial = study.ask(1)[0]
    assert study.add(trial.params, {"f": 1, "g": 2}) == [trial.id]
    assert (study.status().pending, study.status().completed) == (0, 1)


def test_repeats_allow_one_design_again(place):
    study = place.study(
        variables={"on": at.Choice([False, True])},
        objectives={"f": "min"},
        algorithm="nsga2",
        options={"repeats": True},
    )
    assert len(study.ask(9)) == 9
    assert study.add([{"on": True}] * 2, [[1], [2]]) == [9, 10]


def test_a_failure_keeps_its_reason(place, study):
    batch = study.ask(4)
    study.tell(batch[:2], [[1, math.nan], [-math.inf, 1]])
    study.fail(batch[2], ZeroDivisionError("no mesh"))
    study.tell(batch[3], [5, 5])
    study = place.restart(study)
    reasons = ["output 'g' is NaN", "output 'f' is -inf", "ZeroDivisionError: no mesh", None]
    assert [trial.reason for trial in study.trials()] == reasons
    assert study.front().ids.tolist() == study.population().ids.tolist() == [3]


def test_a_retry_is_bounded_and_free(place):
    study = place.study(**PLANE, algorithm="nsga2", options={"retries": 2}, budget=1)
    handed = []
    while batch := study.ask(1):
        handed += designs(batch)
        study.fail(batch, "licence server down", retry=True)
    assert handed == handed[:1] * 3
    assert study.trials()[0].reason == "licence server down (3 attempts)"
    assert study.done


def test_the_same_tell_again_is_harmless_and_another_is_refused(study):
    batch = study.ask(2)
    study.tell(batch, [[1, 2], [math.nan, 0]])
    before = contents(study)
    study.tell(batch, [[1, 2], [math.nan, 0]])
    with pytest.raises(at.ConflictError, match=r"trial 0 has the result.*2\.0.*got.*3\.0"):
        study.tell(batch[0], [1, 3])
    assert contents(study) == before


def test_only_a_leased_trial_is_handed_out_again(study, clock):
    study.ask(1)
    leased, renewed = study.ask(2, lease=10)
    clock.now += 9
    study.renew(renewed, 10)
    assert study.ask(1).ids.tolist() == [3]
    clock.now += 2
    assert study.ask(2).ids.tolist() == [leased.id, 4]


@pytest.mark.parametrize("first", [[1, 1], [2, 2]])
def test_of_two_holders_the_first_result_wins(study, clock, first):
    trial = study.ask(1, lease=1)[0]
    clock.now += 2
    assert study.ask(1, lease=1)[0].id == trial.id
    study.tell(trial, first)
    study.tell(trial, [3, 3])
    assert study.trials().objectives.tolist() == [first]


def test_status_counts_each_operator(study):
    drive(study, plane, 30)
    operators = study.status().operators
    assert {name: each.proposed for name, each in operators.items()} == {
        "initial": 6,
        "offspring": 24,
    }
    assert 0 < operators["offspring"].survived < 24


def test_optimize_finishes_the_budget(place):
    study = place.study(**PLANE, **SMALL, budget=30)
    front = study.optimize(lambda x, y: {"f": x + y, "g": 1 - x + y}, workers=3)
    assert study.status().completed == 30
    assert front.objectives.tolist() == plane(front).tolist()


def test_threads_share_a_study(place):
    study = place.study(**MIXED, **SMALL, budget=120)
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda _: drive(study, mixed, 120, n=1), range(6)))
    trials = place.restart(study).trials()
    assert len(set(designs(trials))) == 120
    assert trials["mass"].tolist() == mixed(trials)["mass"].tolist()


def test_a_table_is_a_copy(study):
    batch = study.ask(3)
    expected = designs(batch)
    batch["x"][:] = 7
    assert designs(study.trials()) == expected


def test_a_table_converts(place, tmp_path):
    trials = drive(place.study(**MIXED, **SMALL), mixed, 6).trials()
    trials.to_csv(tmp_path / "trials.csv")
    saved = pandas.read_csv(tmp_path / "trials.csv")
    frame = trials.to_pandas()
    assert list(saved) == list(frame)
    for table in saved, frame:
        assert table["shape[2]"].tolist() == pytest.approx(trials["shape"][:, 2], rel=1e-14)
        assert table["alloy"].tolist() == trials["alloy"].tolist()
    assert "stiffness" in repr(trials)
