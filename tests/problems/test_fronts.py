"""Reference fronts: optimal, complete and even."""

from functools import cache

import moocore
import numpy as np
import pytest

from asktell import indicators, problems

KNOWN = [name for name in problems.names() if name != "tsp"]


@cache
def front_of(name, **settings):
    return problems.get(name, **settings).front(1000)


@pytest.mark.parametrize("name", KNOWN)
def test_no_random_design_beats_the_front(name):
    problem, front = problems.get(name), front_of(name)
    m, variable = len(problem.objectives), problem.variables["x"]
    assert front.shape[1] == m
    assert (21 if name == "uf5" else 900) <= len(front) <= 1000
    assert moocore.is_nondominated(front).all()
    x = np.random.default_rng(0).uniform(variable.low, variable.high, (2000, variable.size))
    outputs = problem.evaluate(x)
    feasible = outputs[(outputs[:, m:] <= 0).all(axis=1), :m]
    margin = 1e-3 * np.ptp(front, axis=0)
    assert not (feasible[:, None] < front[::5] - margin).all(axis=2).any()


@pytest.mark.parametrize(
    ("name", "settings", "reference", "volume"),
    [
        ("zdt1", {}, (2, 2), 11 / 3),
        ("zdt2", {}, (2, 2), 10 / 3),
        ("zdt3", {}, (2, 2), 4.8178),
        ("dtlz1", {}, (1, 1, 1), 1 - 1 / 48),
        ("dtlz2", {}, (2, 2, 2), 8 - np.pi / 6),
        ("wfg3", {}, (3, 5), 11),
        ("wfg4", {}, (3, 5), 15 - 2 * np.pi),
        ("uf6", {}, (1, 1), 7 / 16),
        ("uf7", {}, (2, 2), 3.5),
        ("sch1", {}, (5, 5), 22.333),
        ("fon1", {}, (2, 2), 3.0650),
        ("fon2", {}, (2, 2), 3.3421),
        ("pol", {}, (18, 26), 408.02),
        ("bel", {}, (1, 11), 71),
        ("binh", {}, (199, 50), 7999.3),
        ("binh", {"variant": "sbs"}, (199, 50), 8283.3),
        ("osy2", {}, (-41, 76), 12748),
        ("tnk", {}, (2, 2), 3.1484),
        ("tnk", {"variant": "sbs"}, (2, 2), 3.2280),
        ("srin", {}, (226, 3), 26117),
        ("constrex", {}, (2, 10), 13.433),
        ("vnt1", {}, (5, 6, 5), 62.94),
        ("vnt2", {}, (5, -16, -12), 1.9220),
        ("vnt3", {}, (9, 18, 1), 28.417),
        ("vnt4", {}, (8, -11, 26), 90.97),
    ],
)
def test_front_has_the_known_hypervolume(name, settings, reference, volume):
    found = indicators.hypervolume(front_of(name, **settings), reference)
    assert found == pytest.approx(volume, rel=0.0015 if len(reference) == 2 else 0.007)


@pytest.mark.parametrize(
    ("name", "settings", "position", "optimum"),
    [
        ("dtlz1", {}, 2, 0.5),
        ("dtlz5", {"objectives": 6}, 5, 0.5),
        ("dtlz6", {}, 2, 0),
        ("dtlz7", {}, 2, 0),
        ("dtlz5im", {"essential": 3}, 9, 0.5),
        ("wfg2", {}, 2, 0.35),
        ("wfg2", {"objectives": 3, "position": 2}, 2, 0.35),
        ("wfg3", {"objectives": 3, "position": 2}, 2, 0.35),
        ("wfg6", {"objectives": 3, "position": 2}, 2, 0.35),
    ],
)
def test_front_is_where_the_optimal_designs_land(name, settings, position, optimum):
    problem, front = problems.get(name, **settings), front_of(name, **settings)
    unit = np.random.default_rng(0).random((4000, problem.variables["x"].size))
    unit[:, position:] = optimum
    reached = problem.evaluate(unit * problem.variables["x"].high)
    reached = reached[moocore.is_nondominated(reached)]
    span = np.ptp(front, axis=0)
    assert indicators.igd(reached / span, front / span) < 0.025
    assert indicators.gd(reached[:500] / span, front / span) < 0.035


def test_kur_front_covers_a_grid_around_its_pareto_set():
    axis = np.linspace(-1.2, 0, 50)
    outputs = problems.get("kur").evaluate(np.stack(np.meshgrid(*[axis] * 3), -1).reshape(-1, 3))
    assert (
        0 <= indicators.epsilon(front_of("kur"), outputs[moocore.is_nondominated(outputs)]) < 0.02
    )


def test_truss_front_is_the_analytic_one():
    volume, stress = front_of("truss").T
    assert (stress.max(), stress.min()) == pytest.approx((1e5, 8000 * 10**0.5 / 3))
    free = stress > 4000 * 5**0.5
    np.testing.assert_allclose(volume[free] * stress[free], 400)
    assert volume.max() == pytest.approx(0.051387, rel=1e-4)


def test_uf9_front_is_two_triangles():
    f1, f2, f3 = front_of("uf9").T
    np.testing.assert_allclose(f1 + f2 + f3, 1)
    assert not ((f1 > (1 - f3) / 4 + 1e-9) & (f1 < 3 * (1 - f3) / 4 - 1e-9)).any()


@pytest.mark.parametrize("name", ["zdt1", "zdt6", "wfg1", "uf7", "fon1", "truss"])
def test_curves_are_evenly_spaced(name):
    front = front_of(name)
    gaps = np.linalg.norm(np.diff(front / np.ptp(front, axis=0), axis=0), axis=1)
    assert gaps.max() < 1.25 * gaps.min()


@pytest.mark.parametrize("name", ["dtlz1", "dtlz5", "dtlz7", "wfg1", "wfg2", "wfg4"])
@pytest.mark.parametrize("points", [10, 300])
def test_fronts_scale_to_many_objectives(name, points):
    front = problems.get(name, objectives=10).front(points)
    assert front.shape[1] == 10
    assert points / 2 <= len(front) <= points
    assert moocore.is_nondominated(front).all()
