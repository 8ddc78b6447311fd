"""Spaces and populations that have tripped similar optimizers, under every algorithm."""

import numpy as np
import pytest

import asktell as at
from tests.places import PLANE, designs, drive, plane

OBJECTIVES = PLANE["objectives"]
CONSTANTS = {"r": at.Real(2, 2), "i": at.Integer(1, 1), "c": at.Choice(["only"])}


def test_constant_variables_are_held(create):
    study = create(variables=CONSTANTS | PLANE["variables"], objectives=OBJECTIVES)
    trials = drive(study, plane, 150).trials()
    assert [set(trials[name]) for name in CONSTANTS] == [{2}, {1}, {"only"}]


def test_nothing_but_constants_is_one_design(create):
    study = create(variables=CONSTANTS, objectives=OBJECTIVES)
    study.tell(study.ask(5), [1, 2])
    assert study.done


def test_an_import_outside_the_bounds(create):
    study = create(**PLANE)
    with pytest.raises(ValueError, match=r"variable 'x': .* got -1"):
        study.add({"x": -1, "y": 0}, [1, 2])
    assert not study.trials()


def test_two_integers_never_repeat(create):
    study = create(variables=dict.fromkeys("xy", at.Integer(0, 9)), objectives=OBJECTIVES)
    for turn in range(60):
        batch = study.ask(1)
        if turn % 4:
            study.tell(batch, plane(batch))
    assert len(set(designs(study.trials()))) == 60
    assert len(set(designs(drive(study, plane, 1000).trials()))) == len(study.trials()) == 100


def test_two_booleans_run_out(create):
    study = create(variables=dict.fromkeys("xy", at.Choice([False, True])), objectives=OBJECTIVES)
    batch = study.ask(5)
    assert len(set(designs(batch))) == len(batch) == 4
    assert not study.ask(1)
    study.tell(batch, np.ones((4, 2)))
    assert study.done


def test_a_permutation_alone_is_enumerated(create):
    study = create(variables={"p": at.Permutation(5)}, objectives=OBJECTIVES)
    drive(study, lambda t: np.column_stack((t["p"] @ np.arange(5), -t["p"] @ np.arange(5))), 500)
    assert len(set(designs(study.trials()))) == len(study.trials()) == 120


def test_a_range_of_three_floats_runs_out(create):
    study = create(variables={"x": at.Real(1, 1 + 2 * 2.0**-52)}, objectives={"f": "min"})
    assert len(drive(study, lambda t: t["x"], 100).trials()) == 3
    assert study.done


@pytest.mark.parametrize("population", [1, 2, 3, 5, 7])
def test_small_and_odd_populations(create, population):
    study = drive(create(**PLANE, population=population, budget=60), plane, 60)
    assert study.status().completed == len(set(designs(study.trials()))) == 60
    assert 1 <= len(study.population()) <= population


def test_asking_far_past_the_population(create):
    assert len(set(designs(create(**PLANE, population=4).ask(20)))) == 20
