"""The generator, the genes and the variation kernels against their plain references."""

import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import asktell as at
from asktell.algorithms.layout import layout_of
from asktell.kernels import crossover, genes, mutation, random
from asktell.kernels.mating import tournament
from asktell.kernels.powers import power
from asktell.spec.space import Space
from tests.kernels import reference
from tests.places import MIXED

SPACE = Space(MIXED["variables"] | {"n": at.Integer(1, 1000, log=True), "k": at.Real(2, 2)})
LAYOUT = layout_of(SPACE)
CUBE = layout_of(Space({"x": at.Real(0, 1, size=10)}))
UNIT, CHANCE, ETA = st.floats(0, 1), st.floats(1e-9, 1 - 1e-9), st.floats(0, 100)


def test_the_generator_gives_splitmix64s_published_sequence():
    rng = np.array([1234567], np.uint64)
    expected = [6457827717110365317, 3203168211198807973, 9817491932198370423]
    assert [random.bits(rng) for _ in expected] == expected


@given(st.floats(1e-12, 1e12), st.floats(-20, 20))
def test_power(base, exponent):
    assert power(base, exponent) == pytest.approx(base**exponent, rel=1e-9, abs=0)


@given(UNIT, UNIT, st.booleans(), CHANCE, ETA)
def test_sbx(own, other, upward, chance, eta):
    low, high = sorted((own, other))
    expected = reference.sbx(low, high, upward, chance, eta) if high - low > 1e-14 else own
    assert crossover.sbx_gene(own, other, upward, chance, eta) == pytest.approx(expected, abs=1e-6)


@given(UNIT, CHANCE, ETA)
def test_polynomial_mutation(gene, chance, eta):
    expected = reference.polynomial(gene, chance, eta)
    assert mutation.polynomial(gene, chance, eta) == pytest.approx(expected, abs=1e-6)


def test_sbx_crosses_half_the_genes_and_keeps_the_twins_apart():
    parents = np.tile([[0.4] * 10, [0.6] * 10], (500, 1))
    children = crossover.simulated_binary(random.new_rng(1), parents, CUBE, 0.8, 20.0, True)
    assert np.mean(children != parents) == pytest.approx(0.8 * 0.5, abs=0.03)
    np.testing.assert_allclose(children[::2] + children[1::2], 1)


def test_order_crossover():
    child, donor = np.empty(9), np.array([3.0, 4, 1, 0, 7, 6, 5, 8, 2])
    crossover.order_crossover(child, np.arange(9.0), donor, 3, 6)
    assert child.tolist() == [1, 0, 7, 3, 4, 5, 6, 8, 2]


def test_differential_evolution():
    parents = np.random.default_rng(1).random((30, 10))
    expected = np.clip(parents[::3] + 0.5 * (parents[1::3] - parents[2::3]), 0, 1)
    rng = random.new_rng(1)
    np.testing.assert_allclose(crossover.differential(rng, parents, CUBE, 1.0, 0.5), expected)
    changed = crossover.differential(rng, parents, CUBE, 0.0, 0.5) != parents[::3]
    assert changed.sum(axis=1).tolist() == [1] * 10


@pytest.mark.parametrize("rate", [0.0, 0.1, 1.0])
def test_each_gene_mutates_at_the_rate(rate):
    rows = np.full((4000, 10), 0.5)
    mutation.mutate(random.new_rng(1), rows, CUBE, rate, 20.0)
    np.testing.assert_allclose((rows != 0.5).mean(axis=0), rate, atol=0.02)


def test_random_designs_are_uniform():
    space = Space({"n": at.Integer(1, 3), "c": at.Choice([0, 1]), "p": at.Permutation(3)})
    layout = layout_of(space)
    values = genes.decode(genes.random_genes(random.new_rng(1), 36_000, layout), layout)
    counts = Counter(map(tuple, values))
    assert {design[2:] for design in counts} == set(itertools.permutations(range(3)))
    assert len(counts) == 36
    assert 880 < min(counts.values()) < max(counts.values()) < 1120


@given(st.integers(0, 2**32))
def test_children_are_valid_designs_that_survive_a_round_trip(seed):
    rng = random.new_rng(seed)
    parents = genes.random_genes(rng, 12, LAYOUT)
    children = np.vstack(
        (
            crossover.simulated_binary(rng, parents, LAYOUT, 1.0, 2.0, True),
            crossover.differential(rng, parents, LAYOUT, 0.7, 1.5),
        )
    )
    mutation.mutate(rng, children, LAYOUT, 0.3, 1.0)
    values = genes.decode(children, LAYOUT)
    SPACE.check(values)
    again = genes.decode(genes.encode(values, np.arange(len(values)), LAYOUT), LAYOUT)
    assert again.tolist() == values.tolist()


def test_the_tournament_favours_lower_fitness():
    wins = np.bincount(tournament(random.new_rng(1), np.array([2.0, 0, 1]), 6000), minlength=3)
    np.testing.assert_allclose(wins / 6000, [0, 2 / 3, 1 / 3], atol=0.02)
