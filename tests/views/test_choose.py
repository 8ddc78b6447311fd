import itertools

import numpy as np
import pytest

import asktell as at
from tests.views.studies import holding, line, sphere


def closest(points):
    return min(np.linalg.norm(a - b) for a, b in itertools.combinations(points, 2))


@pytest.mark.parametrize(
    ("weights", "targets", "expected"),
    [
        (None, None, 5),
        ({"cost": 4}, None, 2),
        ({"cost": 1, "gain": 4}, None, 8),
        ({"cost": 0}, None, 10),
        (None, {"cost": 3.5}, 3),  # the most gain that this cost buys
        (None, {"gain": 7}, 7),
        (None, {"cost": 8, "gain": 4}, 6),  # the widest margin
        (None, {"cost": 1, "gain": 5}, 3),  # the least miss
        ({"gain": 3}, {"cost": 1, "gain": 5}, 4),
        (None, {"gain": 1e9}, 10),
    ],
)
def test_compromise(weights, targets, expected):
    study = line()
    assert at.choose.compromise(study, weights, targets).id == expected
    assert at.choose.compromise(study.trials(), weights, targets).id == expected


def test_the_compromise_may_lie_in_a_hollow_and_ignores_units():
    points = np.array([[0, 1], [0.7, 0.7], [1, 0]])
    for factors in ([1, 1], [1e-9, 1e300]):
        assert at.choose.compromise(holding(points * factors)).id == 1


def test_infeasible_designs_flat_objectives_and_a_single_one():
    study = holding([[0, 0, 1], [1, 5, 0], [2, 5, 0]], ["min", "max"], {"g": "<= 0"})
    assert at.choose.compromise(study.trials()).id == 1
    assert at.choose.compromise(holding([[3], [7], [5]], ["max"])).id == 1
    assert at.choose.compromise(holding([[0, 2, 5], [1, 1, 5], [2, 0, 5]])).id == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"weights": {"cots": 1}}, "did you mean 'cost'"),
        ({"weights": {"cost": -1}}, "at least 0"),
        ({"weights": {"cost": 0, "gain": 0}}, "at least one above 0"),
        ({"weights": [1, 2]}, "expected a dict"),
        ({"targets": {"cost": float("nan")}}, "finite number"),
    ],
)
def test_bad_preferences(arguments, message):
    with pytest.raises(at.InputError, match=message):
        at.choose.compromise(line(), **arguments)


def test_nothing_to_choose_from():
    with pytest.raises(at.NotFoundError, match="nothing to choose from"):
        at.choose.compromise(line(points=0))
    assert len(at.choose.spread(line(points=0), 3)) == 0
    with pytest.raises(at.InputError, match="k: expected a whole number of at least 1"):
        at.choose.spread(line(), 0)
    with pytest.raises(at.InputError, match="expected a Study"):
        at.choose.spread([[1, 2]], 1)


def test_spread_on_a_line():
    picks = [at.choose.spread(line(), k).ids.tolist() for k in (1, 2, 3, 6, 99)]
    assert picks == [[5], [0, 10], [0, 5, 10], [0, 2, 4, 6, 8, 10], list(range(11))]


@pytest.mark.parametrize("seed", range(5))
def test_with_two_objectives_no_choice_is_better_spread(seed):
    points = sphere(2, 12, seed)
    unit = (points - points.min(axis=0)) / np.ptp(points, axis=0)
    best = max(map(closest, itertools.combinations(unit, 5)))
    assert closest(unit[at.choose.spread(holding(points), 5).ids]) == pytest.approx(best)


def test_spread_finds_small_clusters_beside_a_large_one():
    centres = np.repeat([*np.eye(3), np.full(3, 1 / 3)], [3, 3, 3, 500], axis=0)
    noise = np.random.default_rng(0).normal(0, 0.01, centres.shape)
    study = holding(centres + noise - noise.mean(axis=1, keepdims=True))
    assert sorted(np.minimum(at.choose.spread(study, 4).ids // 3, 3)) == [0, 1, 2, 3]


@pytest.mark.parametrize("objectives", [1, 2, 3])
def test_designs_with_equal_results_are_each_picked_once(objectives):
    study = holding(np.repeat(np.eye(objectives), 4, axis=0))
    k = 4 * objectives - 1
    assert len(set(at.choose.spread(study, k).ids)) == k
