import numpy as np
import pytest

from asktell import problems
from asktell.indicators import epsilon, gd, hypervolume, igd, igd_plus, spacing

STAIRS = [[1, 3], [2, 2], [3, 1]]


def test_hypervolume_of_a_staircase():
    assert hypervolume(STAIRS, [4, 4]) == 6
    assert hypervolume([*STAIRS, [0, 4], [5, 0], [3, 3], [2, 2]], [4, 4]) == 6
    assert hypervolume(STAIRS, [0, 0], maximize=True) == 6
    assert hypervolume(STAIRS, [4, 0], maximize=[False, True]) == 9


def test_hypervolume_of_nothing_and_of_one_objective():
    assert hypervolume([], [1, 1]) == 0
    assert hypervolume(np.empty((0, 3)), [1, 1, 1]) == 0
    assert hypervolume([[2], [3]], [7]) == 5


@pytest.mark.parametrize("objectives", [3, 6, 10])
def test_sampled_hypervolume_is_close_whatever_the_units(objectives):
    units = 10.0 ** np.arange(objectives)
    points = np.abs(np.random.default_rng(0).normal(size=(25, objectives)))
    points *= units / np.linalg.norm(points, axis=1, keepdims=True)
    exact = hypervolume(points, 1.1 * units, samples=0)
    estimate = hypervolume(points, 1.1 * units, samples=100_000)
    assert estimate == pytest.approx(exact, rel=0.01)
    assert estimate != exact
    assert estimate == hypervolume(points, 1.1 * units, samples=100_000)


def test_many_objectives_are_sampled_by_default():
    front = problems.get("dtlz2", objectives=10).front(220)
    # The BCE paper's MOEA/D+PBI converges to these 220 points and scores 2.5092.
    assert hypervolume(front, [1.1] * 10) == pytest.approx(2.51, abs=0.015)


@pytest.mark.parametrize("objectives", [2, 5])
def test_distances_match_their_definitions(objectives):
    rng = np.random.default_rng(1)
    points, front = rng.random((400, objectives)) + 0.2, rng.random((300, objectives)) + 0.1
    gaps = points[:, None] - front
    distance = np.linalg.norm(gaps, axis=2)
    assert igd(points, front) == pytest.approx(distance.min(axis=0).mean())
    assert gd(points, front) == pytest.approx(distance.min(axis=1).mean())
    assert gd(points, front, power=2) == pytest.approx(np.linalg.norm(distance.min(axis=1)) / 400)
    worse = np.linalg.norm(np.maximum(gaps, 0), axis=2).min(axis=0).mean()
    assert igd_plus(points, front) == pytest.approx(worse)
    assert igd_plus(-points, -front, maximize=True) == pytest.approx(worse)
    assert epsilon(points, front) == pytest.approx(gaps.max(axis=2).min(axis=0).max())
    assert epsilon(-points, -front, maximize=True) == epsilon(points, front)
    factor = (points[:, None] / front).max(axis=2).min(axis=0).max()
    assert epsilon(points, front, multiplicative=True) == pytest.approx(factor)
    assert epsilon(1 / points, 1 / front, multiplicative=True, maximize=True) == pytest.approx(
        factor
    )


@pytest.mark.parametrize("norm", [1, 2])
def test_spacing_matches_its_definition(norm):
    points = np.random.default_rng(2).random((600, 3))
    distance = np.linalg.norm(points[:, None] - points, ord=norm, axis=2)
    assert spacing(points, norm=norm) == pytest.approx(np.sort(distance)[:, 1].std(ddof=1))
    assert spacing(STAIRS, norm=norm) == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: hypervolume(STAIRS, [4, 4, 4]), r"points: expected shape \(n, 3\), got \(3, 2\)"),
        (lambda: hypervolume(STAIRS, 4), "reference: expected one point"),
        (lambda: hypervolume([[1, np.nan]], [4, 4]), r"finite numbers, got nan at \[0, 1\]"),
        (lambda: hypervolume(STAIRS, [4, 4], samples=-1), "samples: .* got -1"),
        (lambda: hypervolume(STAIRS, [4, 4], maximize=["min", "max"]), "maximize: expected True"),
        (lambda: igd([], STAIRS), "points: expected 1 or more points, got 0"),
        (lambda: igd([1, 2], STAIRS), r"got \(2,\)"),
        (lambda: igd([[1]], [[2]]), "at least 2 objectives"),
        (lambda: gd(STAIRS, [["a", "b"]]), "front: expected a number"),
        (lambda: gd(STAIRS, STAIRS, power=0), "power: .* got 0"),
        (lambda: epsilon([[0, 1]], STAIRS, multiplicative=True), "points: .* above 0"),
        (lambda: spacing([[1, 2]]), "2 or more points, got 1"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
