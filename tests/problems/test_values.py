"""Function values against pymoo, pygmo and worked examples."""

import numpy as np
import pygmo
import pytest
from pymoo.problems import get_problem

from asktell import problems


def bounds(problem):
    variable = problem.variables["x"]
    return [np.broadcast_to(end, variable.size) for end in (variable.low, variable.high)]


def sample(problem, count=200):
    low, high = bounds(problem)
    return np.random.default_rng(0).uniform(low, high, (count, len(low)))


def assert_matches_pygmo(problem, definition):
    peer, x = pygmo.problem(definition), sample(problem)
    np.testing.assert_allclose(bounds(problem), peer.get_bounds())
    expected = [peer.fitness(row) for row in x]
    np.testing.assert_allclose(problem.evaluate(x), expected, rtol=1e-9, atol=1e-11)


@pytest.mark.parametrize("number", [1, 2, 3, 4, 6])
def test_zdt(number):
    assert_matches_pygmo(problems.get(f"zdt{number}", variables=7), pygmo.zdt(number, 7))


@pytest.mark.parametrize("objectives", [2, 3, 10])
@pytest.mark.parametrize("number", range(1, 8))
def test_dtlz(number, objectives):
    problem = problems.get(f"dtlz{number}", objectives=objectives, variables=14)
    assert_matches_pygmo(problem, pygmo.dtlz(number, 14, objectives))


@pytest.mark.parametrize(("objectives", "position", "size"), [(2, 4, 10), (3, 6, 14), (5, 4, 8)])
@pytest.mark.parametrize("number", range(1, 10))
def test_wfg(number, objectives, position, size):
    problem = problems.get(f"wfg{number}", objectives=objectives, position=position, variables=size)
    peer, x = get_problem(f"wfg{number}", size, objectives, k=position), sample(problem)
    np.testing.assert_allclose(bounds(problem), peer.bounds())
    np.testing.assert_allclose(problem.evaluate(x), peer.evaluate(x), rtol=1e-8, atol=1e-10)


@pytest.mark.parametrize("size", [10, 30])
@pytest.mark.parametrize("number", range(1, 11))
def test_uf(number, size):
    problem = problems.get(f"uf{number}", variables=size)
    assert_matches_pygmo(problem, pygmo.cec2009(number, False, size))


@pytest.mark.parametrize(
    ("name", "theirs"),
    [("kur", "kursawe"), ("binh", "bnh"), ("osy2", "osy"), ("tnk", "tnk"), ("truss", "truss2d")],
)
def test_classics(name, theirs):
    problem, peer = problems.get(name), get_problem(theirs)
    x = sample(problem, 2000)
    outputs = problem.evaluate(x)
    objectives, constraints = peer.evaluate(x, return_values_of=["F", "G"])
    np.testing.assert_allclose(outputs[:, :2], objectives, atol=1e-9)
    # pymoo scales some constraints.
    np.testing.assert_array_equal(outputs[:, 2:] <= 0, constraints <= 0)


def test_dtlz5im_worked_example():
    x = [0.3, 0.6] + [0.5] * 17
    first = [0.046291, 0.046291, 0.065465, 0.092582, 0.130930]
    last = [0.185163, 0.261860, 0.370326, 0.720839, 0.453990]
    problem = problems.get("dtlz5im", essential=3)
    np.testing.assert_allclose(problem.evaluate(x), first + last, atol=1e-6)
    x[-1] = 0.6
    assert np.linalg.norm(problem.evaluate(x)) == pytest.approx(1 + 100 * 0.01)


def test_pareto_box_measures_distance_to_corners():
    outputs = problems.get("pareto-box").evaluate([50, 88])
    assert outputs[[0, 1, 5]] == pytest.approx([0, np.hypot(20, 8), 76])


def tours(count, cities=30):
    return np.random.default_rng(0).random((count, cities)).argsort(axis=1)


def test_a_tour_costs_the_same_from_any_start_and_in_reverse():
    problem, x = problems.get("tsp"), tours(20)
    np.testing.assert_array_equal(problem.evaluate(x), problem.evaluate(np.roll(x, 7, 1)[:, ::-1]))
    assert not np.allclose(problem.evaluate(x), problems.get("tsp", seed=1).evaluate(x))


@pytest.mark.parametrize("correlation", [-0.5, 0, 0.5])
def test_tsp_objectives_correlate_as_asked(correlation):
    costs = problems.get("tsp", objectives=2, correlation=correlation).evaluate(tours(2000))
    expected = correlation / np.hypot(correlation, 1 - correlation)
    assert np.corrcoef(costs.T)[0, 1] == pytest.approx(expected, abs=0.12)
    assert costs.mean() == pytest.approx(15, abs=1)
