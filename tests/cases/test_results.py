"""Results that have tripped similar optimizers, under every algorithm."""

import math

import numpy as np
import pytest

import asktell as at
from tests.places import MIXED, PLANE, designs, drive, mixed, plane


def test_one_nan_in_a_batch_with_three_constraints(create):
    study = create(**PLANE, constraints={"a": "<= 1", "b": ">= 0", "c": "<= 9"})

    def evaluate(trials):
        outputs = np.hstack((plane(trials), np.full((len(trials), 3), 0.5)))
        outputs[0, trials.ids[0] % 5] = math.nan
        return outputs

    status = drive(study, evaluate, 96, n=12).status()
    assert (status.failed, status.completed) == (8, 88)
    assert study.population().feasible.all()


def test_an_infinite_objective(create):
    study = create(**PLANE, population=3)
    study.tell(study.ask(3), [(1, 3), (2, 2), (math.inf, 1)])
    assert study.trials()["state"].tolist() == ["completed", "completed", "failed"]
    assert study.front().ids.tolist() == [0, 1]
    assert np.isfinite(drive(study, plane, 30).population().objectives).all()


def test_one_result_only(create):
    study = create(**PLANE)
    study.tell(study.ask(1), [1, 2])
    assert study.front().ids.tolist() == study.population().ids.tolist() == [0]
    assert len(study.ask(30)) == 30


def test_a_constant_objective_contributes_nothing(create):
    study = drive(create(**PLANE), lambda t: {"f": t["x"] + t["y"], "g": np.full(len(t), 7)}, 400)
    assert study.population()["f"].min() < 0.1


def test_every_objective_constant(create):
    study = drive(create(**PLANE, budget=150), lambda t: np.ones((len(t), 2)), 150)
    assert len(set(designs(study.front()))) == 150


@pytest.mark.parametrize("scales", [(1e-9, 1e9), (1e300, 1e-300)])
def test_objectives_far_apart_in_size(create, scales):
    study = drive(create(**PLANE), lambda t: plane(t) * scales, 300)
    assert np.median(study.front()["y"]) < 0.2


def test_a_huge_penalty(create):
    study = drive(create(**PLANE), lambda t: np.where(t["y"][:, None] > 0.6, 1e30, plane(t)), 300)
    assert np.median(study.front()["y"]) < 0.2


def test_every_result_infeasible(create):
    study = create(**PLANE, constraints={"c": "<= -1"})

    def evaluate(trials):
        violation = (trials["x"] - 0.7) ** 2 + (trials["y"] - 0.8) ** 2
        return np.column_stack((plane(trials), violation))

    status = drive(study, evaluate, 400).status()
    assert not study.front()
    assert status.least_violating.outputs["c"] == study.trials()["c"].min()
    assert np.median(study.population()["c"]) < np.median(study.trials()["c"][:12]) / 10
    assert "Nothing is feasible" in str(status)


def test_a_small_feasible_region_is_found(create):
    variables = {"x": at.Real(0, 1), "y": at.Real(0, 1), "z": at.Real(0, 1, size=4)}
    study = create(**PLANE | {"variables": variables}, constraints={"c": ">= 3.7"})
    drive(study, lambda t: np.column_stack((plane(t), t["z"].sum(axis=1))), 1000)
    assert len(study.front())  # one random design in 3,000 is feasible


def test_the_whole_first_population_fails(create):
    study = create(**PLANE)
    for _ in range(3):
        study.fail(study.ask(), "no licence")
    assert not study.population()
    drive(study, plane, 300)
    assert np.median(study.front()["y"]) < 0.2


def test_the_search_leaves_a_region_that_fails(create):
    study = create(**PLANE)
    drive(study, lambda t: np.where(t["y"][:, None] > 0.4, math.nan, plane(t)), 400)
    assert np.mean(study.trials()["state"][200:] == "failed") < 0.3  # at random it would be 0.6


def test_one_objective(create):
    study = create(variables=PLANE["variables"], objectives={"f": "max"})
    drive(study, lambda t: t["x"] + t["y"], 400)
    assert study.front()["f"].tolist() == [study.trials()["f"].max()]
    assert study.front()["f"][0] > 1.9


def test_fifteen_objectives(create):
    study = create(
        variables={"x": at.Real(0, 1, size=15)}, objectives={f"f{i}": "min" for i in range(15)}
    )
    drive(study, lambda t: t["x"] / (0.1 + np.linalg.norm(t["x"], axis=1, keepdims=True)), 120)
    assert study.status().completed >= 120
    assert 0 < len(study.population()) <= len(study.front())


def test_mixed_variables_improve(create):
    trials = drive(create(**MIXED), mixed, 600).trials()

    def volume(part):
        points = part[part.feasible].objectives * [1, -1]
        return at.indicators.hypervolume(points, [15, 0])

    assert volume(trials) > volume(trials[:60])
