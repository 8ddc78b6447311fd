import pickle

import numpy as np
import pytest
from pymoo.core import variable
from pymoo.core.problem import ElementwiseProblem
from pymoo.problems import get_problem
from pymoo.problems.functional import FunctionalProblem
from pymoo.problems.single.knapsack import create_random_knapsack_problem
from pymoo.problems.single.traveling_salesman import create_random_tsp_problem

import asktell as at
from asktell.integrations.pymoo import Problem


def study_of(problem, budget):
    return at.Study(
        problem.variables,
        problem.objectives,
        problem.constraints,
        algorithm="nsga2",
        options={"population": 20},
        budget=budget,
        seed=1,
    )


def run(problem, budget):
    study = study_of(problem, budget)
    while not study.done:
        batch = study.ask()
        study.tell(batch, problem.evaluate(batch))
    return study


@pytest.mark.parametrize("name", ["zdt1", "bnh", "welded_beam", "dtlz2", "sphere"])
def test_the_front_is_feasible_and_has_pymoos_values(name):
    original = get_problem(name)
    front = run(Problem(original), 300).front()
    out = original.evaluate(front["x"], return_as_dictionary=True)
    assert len(front)
    assert ((original.xl <= front["x"]) & (front["x"] <= original.xu)).all()
    np.testing.assert_allclose(front.objectives, out["F"])
    assert np.all(out.get("G", 0) <= 0)


def test_optimize_agrees_with_batches_after_pickling():
    problem = pickle.loads(pickle.dumps(Problem(get_problem("bnh"))))
    study = study_of(problem, 30)
    study.optimize(problem)
    trials = study.trials()
    told = np.column_stack([trials[name] for name in ("f1", "f2", "g1", "g2")])
    np.testing.assert_allclose(told, problem.evaluate(trials))
    assert problem.evaluate(study.ask(1)).shape == (0, 4)


def test_an_equality_is_met_from_both_sides_within_the_tolerance():
    original = FunctionalProblem(1, lambda x: x[0], constr_eq=[lambda x: x[0] - 0.5], xl=0, xu=1)
    assert Problem(original).constraints == {"h1": "<= 0.0001"}
    best = run(Problem(original, tolerance=0.05), 300).front()["x"]
    assert 0.45 <= best[0, 0] < 0.47


def test_named_variables_of_every_kind():
    class Mixed(ElementwiseProblem):
        def __init__(self):
            kinds = {
                "on": variable.Binary(),
                "mode": variable.Choice(options=["slow", "fast"]),
                "curve": variable.Choice(options=[np.cos, np.sin]),
                "count": variable.Integer(bounds=(1, 5)),
                "self": variable.Real(bounds=(0, 1)),
            }
            super().__init__(vars=kinds, n_obj=1)

        def _evaluate(self, x, out):
            out["F"] = x["curve"](x["self"]) + x["count"] - x["on"] + (x["mode"] == "slow")

    problem = Problem(Mixed())
    best = run(problem, 400).front()[0]
    assert best.params == {
        "on": True,
        "mode": "fast",
        "curve": 1,
        "count": 1,
        "self": pytest.approx(0, abs=0.1),
    }
    assert problem(**best.params) == best.outputs


def test_bits_and_integers_arrive_in_their_types():
    seen = []
    knapsack = create_random_knapsack_problem(12)
    counts = FunctionalProblem(3, lambda x: x.sum(), xl=0.5, xu=4.5, vtype=int)
    knapsack.callback = counts.callback = lambda x, out: seen.append(x.dtype.kind)
    assert len(run(Problem(knapsack), 100).trials()) == 100
    assert set(seen) == {"b"}
    seen.clear()
    assert run(Problem(counts), 100).front()["x"].tolist() == [[1, 1, 1]]
    assert set(seen) == {"i"}


def test_a_permutation():
    tour = create_random_tsp_problem(7)
    best = run(Problem(tour, permutation=True), 100).front()[0]
    assert sorted(best.params["x"]) == list(range(7))
    assert best.outputs["f1"] == pytest.approx(tour.get_route_length(best.params["x"]))


@pytest.mark.parametrize(
    ("original", "words"),
    [
        ("zdt1", "instance of a pymoo Problem"),
        (FunctionalProblem(2, sum), "xl and xu"),
        (ElementwiseProblem(), "n_var"),
        (ElementwiseProblem(vars={"a": variable.Real()}), "variable 'a'"),
    ],
)
def test_what_cannot_be_searched_is_refused(original, words):
    with pytest.raises(at.InputError, match=words):
        Problem(original)
