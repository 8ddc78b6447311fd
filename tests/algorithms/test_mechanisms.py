"""Each mechanism does what its paper claims, and the same run without it does not."""

import itertools
import statistics

import numpy as np
import pytest

import asktell as at
from asktell import indicators, problems
from asktell.algorithms.registry import ADD_ONS, HOSTS, recipe
from tests.places import PLANE, designs, drive


def run(algorithm, problem, evaluations, seed=1, **options):
    study = at.Study(
        problem.variables,
        problem.objectives,
        problem.constraints,
        algorithm=algorithm,
        options=options,
        budget=evaluations,
        seed=seed,
    )
    return drive(study, lambda batch: problem.evaluate(batch["x"]), evaluations)


def igd(algorithm, problem, evaluations, **options):
    studies = (run(algorithm, problem, evaluations, seed, **options) for seed in (1, 2, 3))
    front = problem.front()
    return statistics.median(indicators.igd(s.population().objectives, front) for s in studies)


@pytest.mark.parametrize("host", HOSTS)
def test_each_host_converges_and_spreads(host):
    assert igd(host, problems.get("zdt1", variables=10), 10_000) < 0.03


@pytest.mark.parametrize(
    ("host", "add_on", "problem", "evaluations", "options"),
    [
        ("nsga2", "sbs", problems.get("dtlz6"), 30_000, {}),
        ("spea2", "sbs", problems.get("dtlz6"), 30_000, {}),
        ("nsga2", "jgbl", problems.get("dtlz3"), 30_000, {"jgbl.trigger": "split"}),
        ("spea2", "sde", problems.get("dtlz2", objectives=8), 10_000, {}),
        ("pesa2", "sde", problems.get("dtlz1", objectives=6), 20_000, {}),
        ("moead-tch", "bce", problems.get("dtlz5"), 20_000, {}),
        ("ibea", "bce", problems.get("dtlz5"), 20_000, {}),
    ],
)
def test_an_add_on_halves_its_hosts_distance(host, add_on, problem, evaluations, options):
    with_it = igd(f"{host}+{add_on}", problem, evaluations, **options)
    assert with_it < igd(host, problem, evaluations) / 2


def steps(algorithm, evaluate, count, **options):
    """(origin, size) of each step in lockstep, with a population of 10."""
    options = {"population": 10} | options
    study, taken = at.Study(**PLANE, algorithm=algorithm, options=options, seed=1), []
    for _ in range(count):
        batch = study.ask()
        study.tell(batch, evaluate(batch))
        (origin,) = set(batch["origin"])
        taken.append((origin, len(batch)))
    return taken


def all_on_the_front(batch):
    return np.column_stack((batch["x"] + batch["y"] / 7, -batch["x"] - batch["y"] / 7))


def ever_better(batch):
    return -np.column_stack((batch.ids, batch.ids))


START = [("initial", 10), ("offspring", 10)]


def test_sbs_waits_for_the_front_to_overflow():
    assert steps("nsga2+sbs", ever_better, 4)[2:] == [("offspring", 10)] * 2
    assert steps("nsga2+sbs", all_on_the_front, 4) == [*START, ("sbs", 10), ("sbs", 10)]


def test_offspring_replace_the_sbs_mutants_that_their_parents_dominate():
    def three_bad_mutants(batch):
        return all_on_the_front(batch) + 9 * np.isin(batch.ids, [20, 21, 22])[:, None]

    assert steps("nsga2+sbs", three_bad_mutants, 4) == [*START, ("sbs", 10), ("offspring", 3)]


def test_jgbl_follows_the_offspring_with_six_mutants_for_each_one_cut():
    taken = steps("nsga2+jgbl", all_on_the_front, 4, **{"jgbl.rate": 1})
    assert taken == [*START, ("jgbl", 60), ("offspring", 10)]
    assert steps("nsga2+jgbl", all_on_the_front, 3, **{"jgbl.rate": 0})[2][0] == "offspring"


@pytest.mark.parametrize(
    ("trigger", "third"), [("front", ("offspring", 10)), ("split", ("jgbl", 54))]
)
def test_jgbl_triggers(trigger, third):
    def one_ahead(batch):
        outputs = all_on_the_front(batch) - 9 * (batch.ids == 0)[:, None]
        return outputs + 9 * (batch.ids == 1)[:, None]

    assert (
        steps("nsga2+jgbl", one_ahead, 3, **{"jgbl.rate": 1, "jgbl.trigger": trigger})[2] == third
    )


def test_bce_explores_before_the_offspring():
    origins = [origin for origin, _ in steps("moead-tch+bce", all_on_the_front, 40)]
    assert "bce" in origins
    assert ("bce", "bce") not in itertools.pairwise(origins)


def test_asks_beyond_a_step_get_offspring():
    study = at.Study(**PLANE, algorithm="nsga2+sbs", options={"population": 10}, seed=1)
    origins = drive(study, all_on_the_front, 20).ask(13)["origin"]
    assert origins.tolist() == ["sbs"] * 10 + ["offspring"] * 3


@pytest.mark.parametrize("algorithm", [*HOSTS, "spea2+sde+sbs+jgbl", "ibea+bce"])
def test_the_units_of_an_objective_do_not_matter(algorithm):
    problem = problems.get("dtlz2")

    def candidates(scales):
        study = at.Study(problem.variables, problem.objectives, algorithm=algorithm, seed=1)
        return designs(drive(study, lambda t: problem.evaluate(t["x"]) * scales, 600).trials())

    assert candidates([1, 1, 1]) == candidates([2.0**20, 1, 2.0**-20])


OPTIONS = {
    "nsga2+sde+sbs+jgbl": {
        "population": 21,
        "crossover.kind": "de",
        "crossover.probability": 0.5,
        "crossover.eta": 2,
        "mutation.probability": 0.5,
        "mutation.eta": 2,
        "sbs.rate": 0.9,
        "sbs.micro": 0.9,
        "sbs.relaxation": 0,
        "jgbl.rate": 0.9,
        "jgbl.percentage": 0.2,
        "sde.normalize": False,
    },
    "moead-pbi+bce": {
        "normalize": False,
        "moead.neighbours": 5,
        "moead.locality": 0.1,
        "moead.replacements": 3,
        "moead.penalty": 1,
        "bce.neighbour": 1,
    },
    "spea2": {"normalize": False},
    "pesa2": {"pesa2.divisions": 2},
    "smsemoa": {"smsemoa.samples": 5},
    "ibea": {"ibea.kappa": 1},
}


@pytest.mark.parametrize(
    ("algorithm", "option"), [(name, key) for name, options in OPTIONS.items() for key in options]
)
def test_each_option_has_an_effect(algorithm, option):
    problem, small = problems.get("dtlz2", objectives=4), {"population": 20}
    usual = run(algorithm, problem, 1000, **small)
    changed = run(algorithm, problem, 1000, **small | {option: OPTIONS[algorithm][option]})
    assert not np.array_equal(usual.trials()["x"], changed.trials()["x"])


def test_the_order_of_add_ons_in_a_name_does_not_matter():
    assert {
        recipe("+".join(("spea2", *order)), {}).name
        for order in itertools.permutations(ADD_ONS.keys() - {"bce"})
    } == {"spea2+sde+sbs+jgbl"}
