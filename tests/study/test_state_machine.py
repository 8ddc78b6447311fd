"""Any order of calls keeps the eight rules.

A study on disk, which is reopened at random, runs beside a twin in memory, which never is, and
beside a plain model of what each trial should hold.
"""

import math
import shutil
import tempfile
from collections import Counter
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

import asktell as at
from tests.places import Clock, contents

RETRIES, LEASE, DESIGNS = 2, 10, 7 * 3 * 2
DEFINITION = {
    "variables": {"n": at.Integer(0, 6), "c": at.Choice(["a", "b", "c"]), "p": at.Permutation(2)},
    "objectives": {"f": "min", "g": "max"},
    "constraints": {"h": "<= 1"},
}
ALGORITHMS = ["auto", "nsga2+sbs+jgbl", "spea2+sde", "ibea+bce", "moead-tch+bce", "pesa2", "nsga3"]
PARAMS = st.fixed_dictionaries(
    {"n": st.integers(0, 6), "c": st.sampled_from("abc"), "p": st.permutations([0, 1])}
)
OUTPUTS = st.tuples(st.integers(0, 4), st.integers(0, 4), st.integers(0, 2))
PICK = st.integers(0, 1000)


def key(params):
    return params["n"], params["c"], tuple(params["p"])


class Rules(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.path = Path(tempfile.mkdtemp()) / "study.db"
        self.clock = Clock()
        self.patch = mock.patch("asktell.study.local.time", self.clock)
        self.patch.start()
        self.studies = []
        self.ids = {}  # by design
        self.states, self.results, self.deadlines = {}, {}, {}
        self.waiting, self.contested = set(), set()
        self.retries = Counter()
        self.spent = 0

    def teardown(self):
        self.patch.stop()
        for study in self.studies:
            study.close()
        shutil.rmtree(self.path.parent)

    @initialize(
        algorithm=st.sampled_from(ALGORITHMS),
        population=st.integers(2, 5),
        budget=st.sampled_from([12, 30, 1000]),
    )
    def create(self, algorithm, population, budget):
        options = {"population": population, "retries": RETRIES}
        self.budget = budget
        self.studies = [
            at.Study(**DEFINITION, algorithm=algorithm, options=options, budget=budget, seed=1, **s)
            for s in ({"storage": self.path}, {})
        ]

    def in_state(self, state):
        return [id_ for id_, held in self.states.items() if held == state]

    def pick(self, state, number):
        ids = self.in_state(state)
        return ids[number % len(ids)]

    def finish(self, id_, outputs):
        self.states[id_] = "failed" if outputs is None else "completed"
        self.results[id_] = outputs
        self.deadlines.pop(id_, None)
        self.waiting.discard(id_)

    def retry(self, id_):
        self.deadlines.pop(id_, None)
        self.retries[id_] += 1
        self.waiting.add(id_)
        if self.retries[id_] > RETRIES:
            self.finish(id_, None)

    @rule(n=st.integers(1, 9), leased=st.booleans())
    def ask(self, n, leased):
        for id_, deadline in list(self.deadlines.items()):
            if deadline <= self.clock.now:
                self.contested.add(id_)
                self.retry(id_)
        unseen = DESIGNS - len(self.ids) + len(self.in_state("queued"))
        available = len(self.waiting) + min(unseen, self.budget - self.spent)
        batch, _ = (study.ask(n, LEASE if leased else None) for study in self.studies)
        assert len(batch) == len(set(batch.ids)) == min(n, available)  # no barrier
        for trial in batch:
            assert self.ids.setdefault(key(trial.params), trial.id) == trial.id  # never pay twice
            if trial.id not in self.waiting:
                assert self.states.get(trial.id, "queued") == "queued"  # leases are opt-in
                self.spent += 1
            self.waiting.discard(trial.id)
            self.states[trial.id] = "pending"
            if leased:
                self.deadlines[trial.id] = self.clock.now + LEASE

    @precondition(lambda self: self.in_state("pending"))
    @rule(told=st.lists(st.tuples(PICK, st.none() | OUTPUTS | OUTPUTS), min_size=1, max_size=8))
    def tell(self, told):
        results = {self.pick("pending", number): outputs for number, outputs in told}
        for study in self.studies:
            study.tell(list(results), [each or (0, math.nan, 0) for each in results.values()])
        for id_, outputs in results.items():
            self.finish(id_, outputs)

    @precondition(lambda self: self.in_state("pending"))
    @rule(number=PICK, retry=st.booleans())
    def fail(self, number, retry):
        id_ = self.pick("pending", number)
        for study in self.studies:
            study.fail(id_, "crashed", retry)
        if not retry:
            self.finish(id_, None)
        elif id_ not in self.waiting:
            self.retry(id_)

    @precondition(lambda self: self.in_state("completed"))
    @rule(number=PICK)
    def tell_again(self, number):
        id_, study = self.pick("completed", number), self.studies[0]
        study.tell(id_, self.results[id_])
        if id_ not in self.contested:
            with pytest.raises(at.ConflictError):
                study.tell(id_, [9, 9, 9])

    @rule()
    def refused_call(self):
        ids = [*self.in_state("pending"), 999]
        with pytest.raises(at.NotFoundError):
            self.studies[0].tell(ids, [[1, 1, 1]] * len(ids))

    @rule(params=PARAMS, outputs=OUTPUTS)
    def add(self, params, outputs):
        id_ = self.ids.setdefault(key(params), len(self.ids))
        if self.results.get(id_) not in (None, outputs):
            with pytest.raises(at.ConflictError):
                self.studies[0].add(params, outputs)
            return
        assert [study.add(params, outputs) for study in self.studies] == [[id_], [id_]]
        self.finish(id_, outputs)

    @rule(params=PARAMS)
    def enqueue(self, params):
        id_ = self.ids.setdefault(key(params), len(self.ids))
        assert [study.enqueue(params) for study in self.studies] == [[id_], [id_]]
        self.states.setdefault(id_, "queued")

    @rule()
    def time_passes(self):
        self.clock.now += 0.6 * LEASE

    @rule()
    def reopen(self):
        self.studies[0].close()
        self.studies[0] = at.load(self.path)

    @invariant()
    def both_studies_agree(self):
        assert contents(self.studies[0]) == contents(self.studies[1])

    @invariant()
    def every_trial_is_as_told(self):
        study = self.studies[0]
        assert {trial.id: trial.state for trial in study.trials()} == self.states
        for trial in study.trials():
            assert self.ids[key(trial.params)] == trial.id
            assert tuple(trial.outputs.values()) == (self.results.get(trial.id) or ())
        assert set(study.population().ids) <= set(self.in_state("completed"))
        used_up = len(self.ids) == DESIGNS and not self.in_state("queued")
        nothing_left = used_up or self.spent == self.budget
        assert study.done == (nothing_left and not self.in_state("pending"))

    @invariant()
    def the_front_is_right(self):
        feasible = {id_: (r[0], -r[1]) for id_, r in self.results.items() if r and r[2] <= 1}
        front = {
            id_
            for id_, p in feasible.items()
            if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in feasible.values())
        }
        assert set(self.studies[0].front().ids) == front
        nothing_feasible = bool(self.in_state("completed")) and not feasible
        assert (self.studies[0].status().least_violating is not None) == nothing_feasible


TestRules = Rules.TestCase
TestRules.settings = settings(max_examples=60, stateful_step_count=40)
