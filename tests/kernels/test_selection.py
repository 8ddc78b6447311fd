"""The selection kernels against their plain references."""

import math

import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from asktell.algorithms.weights import nearest_weights, spread_weights, unit_length
from asktell.kernels import (
    contributions,
    crowding,
    decomposition,
    distances,
    dominance,
    epsilon,
    grid,
    niches,
    reference_lines,
    sorting,
    strength,
)
from asktell.kernels.random import new_rng
from tests.kernels import reference
from tests.kernels.reference import columns, point_sets

SIZES = st.integers(1, 20)


@given(point_sets())
def test_sorts(points):
    assert (
        sorting.argsort(points[:, 0].copy()).tolist()
        == points[:, 0].argsort(kind="stable").tolist()
    )
    assert sorting.lexical_order(points).tolist() == np.lexsort(points.T[::-1]).tolist()


@given(point_sets())
def test_pareto_ranks(points):
    assert dominance.pareto_ranks(points).tolist() == reference.ranks(points)


@given(point_sets(axes=(1, 3)))
def test_nadir(points):
    front = points[np.array(reference.ranks(points)) == 0]
    assert decomposition.nadir_of(points).tolist() == front.max(axis=0).tolist()


@given(point_sets(), SIZES, st.booleans())
def test_selection_by_crowding(points, size, shifted):
    ranks, room = np.array(reference.ranks(points)), np.empty(len(points))
    for rank in set(ranks):
        room[ranks == rank] = reference.crowding(points[ranks == rank], shifted)
    kept, fitness = crowding.select_by_crowding(points, size, shifted, True)
    assert kept.tolist() == np.lexsort((-room, ranks))[:size].tolist()
    assert (np.diff(fitness) >= 0).all()


@given(point_sets())
def test_scaling(points):
    span = np.ptp(points, axis=0)
    expected = (points - points.min(axis=0)) / np.where(span > 0, span, 1)
    np.testing.assert_allclose(distances.scaled_columns(points, points), expected.T)


@given(point_sets())
def test_raw_fitness(points):
    assert strength.raw_fitness(columns(points)).tolist() == reference.raw_fitness(points)


@given(point_sets().filter(lambda points: len(points) > 1), st.booleans())
def test_density(points, shifted):
    everyone, k = np.arange(len(points)), math.isqrt(len(points))
    kth = [reference.sorted_distances(points, i, everyone, shifted)[k - 1] for i in everyone]
    matrix = strength.distance_matrix(columns(points), shifted)
    np.testing.assert_allclose(strength.densities(matrix, everyone), 1 / (2 + np.array(kth)))


@given(point_sets(), SIZES, st.booleans())
def test_truncation(points, size, shifted):
    def worth(i, alive):
        return np.round(reference.sorted_distances(points, i, alive, shifted), 12).tolist()

    alive = np.ones(len(points), bool)
    strength.truncate(strength.distance_matrix(columns(points), shifted), alive, size)
    assert np.flatnonzero(alive).tolist() == reference.thinned(len(points), size, worth)


@given(point_sets(), st.booleans())
def test_box_sharing(points, shifted):
    def box(point):
        return np.minimum(np.floor(point * 3), 2).tolist()

    expected = [[box(np.maximum(p, q) if shifted else q) == box(p) for q in points] for p in points]
    assert grid.box_sharing(columns(points), 3, shifted).tolist() == expected


@given(point_sets(), st.booleans())
def test_thinning_takes_from_the_fullest_box(points, shifted):
    shares = grid.box_sharing(columns(points), 3, shifted)
    before = np.arange(len(points))
    for size in range(len(points) - 1, 0, -1):
        kept, crowds, _ = grid.thin_boxes(new_rng(1), shares, size)
        counts = shares[np.ix_(before, before)].sum(axis=1)
        assert counts[~np.isin(before, kept)].tolist() == [counts.max()]
        assert crowds.tolist() == shares[np.ix_(kept, kept)].sum(axis=1).tolist()
        before = kept


def test_the_box_tournament_is_between_boxes():
    crowds, boxes = np.array([3.0, 1, 3, 2, 3, 2]), np.array([0, 1, 0, 3, 0, 3])
    wins = np.bincount(grid.box_tournament(new_rng(1), crowds, boxes, 6000), minlength=6)
    np.testing.assert_allclose(wins / 6000, [0, 2 / 3, 0, 1 / 6, 0, 1 / 6], atol=0.02)


def contribution(points, i, among):
    corner = np.full(points.shape[1], 2.0)
    others = [j for j in among if j != i]
    without = moocore.hypervolume(points[others], ref=corner) if others else 0
    return moocore.hypervolume(points[list(among)], ref=corner) - without


@given(point_sets(axes=(3, 3)))
def test_exact_contributions(points):
    points = points[points[:, 2].argsort()]
    alive, everyone = np.ones(len(points), bool), range(len(points))
    found = [contributions.exact_contribution(columns(points), alive, i, 2.0) for i in everyone]
    assert found == pytest.approx([contribution(points, i, everyone) for i in everyone], abs=1e-12)


@given(point_sets(axes=(3, 3), front=True), SIZES)
def test_dropping_the_least_contributors(points, size):
    points = points[points[:, 2].argsort()]
    alive = contributions.drop_least_contributors(columns(points), size, 2.0, np.empty((0, 3)))
    expected = reference.thinned(len(points), size, lambda *at: contribution(points, *at))
    assert np.flatnonzero(alive).tolist() == expected


def test_sampled_contributions_approach_the_exact_ones():
    draws = unit_length(np.abs(np.random.default_rng(1).normal(size=(50_008, 4))))
    points, rays, alive = draws[:8], draws[8:], np.ones(8, bool)
    means = [
        contributions.sampled_contribution(columns(points), alive, i, 2.0, rays) for i in range(8)
    ]
    orthant = math.pi**2 / 2 / 16  # of the unit ball
    exact = [contribution(points, i, range(8)) for i in range(8)]
    np.testing.assert_allclose(orthant * np.array(means), exact, rtol=0.15)


@given(point_sets(axes=(2, 5), front=True), SIZES)
def test_selection_by_epsilon(points, size):
    def fitness(i, among):
        return reference.epsilon_fitness(points, i, among, 0.05)

    kept, losses = epsilon.select_by_epsilon(columns(points), size, 0.05)
    assert kept.tolist() == reference.thinned(len(points), size, fitness)
    assert losses == pytest.approx([-fitness(i, kept) for i in kept], abs=1e-9)


@given(point_sets(ties=False).filter(lambda points: len(points) > 4), SIZES)
def test_niches(points, size):
    everyone = range(len(points))
    radius = np.mean([reference.sorted_distances(points, i, everyone)[2] for i in everyone])
    assert niches.niche_radius(columns(points), 3) == pytest.approx(radius)

    before = list(everyone)
    for left in range(len(points) - 1, size - 1, -1):  # mutual neighbours tie, and chance decides
        kept = np.flatnonzero(niches.thin_niches(new_rng(1), columns(points), left, radius))
        rooms = {i: reference.niche_room(points, i, before, radius) for i in before}
        (removed,) = set(before) - set(kept)
        assert rooms[removed] == pytest.approx(min(rooms.values()))
        before = kept

    own, others = points[:2], points[2:]
    lonely = [sum(math.dist(p, q) <= radius for q in others) <= 1 for p in own]
    assert niches.neglected(columns(own), columns(others), radius).tolist() == lonely


@given(point_sets(axes=(2, 4)).filter(lambda p: len(p) > 6), st.sampled_from([None, 5.0]))
def test_replacement_in_subproblems(points, penalty):
    weights = unit_length(spread_weights(6, points.shape[1]))
    near, notes = nearest_weights(weights, 3), np.arange(len(points) - 6) % 12
    points = points + np.random.default_rng(0).random(points.shape) * 1e-6
    violations = np.arange(len(points)) % 3 // 2 * 1.0

    def badness(row, problem):
        return violations[row], reference.scalarized(points[row], weights[problem], penalty)

    members = list(range(6))
    for child, note in enumerate(notes, start=6):
        for problem in range(6) if note % 2 else near[note // 2]:
            if badness(child, problem) < badness(members[problem], problem):
                members[problem] = child
    kind = penalty or decomposition.TCHEBYCHEFF
    found = decomposition.replace_members(
        new_rng(1), points, violations, notes, weights, near, kind, 6
    )
    assert found.tolist() == members


@pytest.mark.parametrize(("note", "replaced"), [(1, 2), (-1, 1)])
def test_a_child_replaces_few_members_and_one_from_elsewhere_only_one(note, replaced):
    weights, points = unit_length(spread_weights(6, 2)), np.vstack((np.ones((6, 2)), [0, 0]))
    members = decomposition.replace_members(
        new_rng(1),
        points,
        np.zeros(7),
        np.array([note]),
        weights,
        nearest_weights(weights, 3),
        5.0,
        2,
    )
    assert (members == 6).sum() == replaced


@given(point_sets(axes=(2, 4), ties=False), SIZES)
def test_reference_lines(points, size):
    lines = unit_length(spread_weights(7, points.shape[1]))
    gaps = np.array([[math.dist(p, (p @ line) * line) for line in lines] for p in points])
    nearest, squares = reference_lines.associate(points, columns(lines))
    assert nearest.tolist() == gaps.argmin(axis=1).tolist()
    np.testing.assert_allclose(squares, gaps.min(axis=1) ** 2, atol=1e-12)

    kept, size = np.zeros(len(points), bool), min(size, len(points))
    reference_lines.fill_niches(new_rng(1), nearest, squares, kept, size, 7)
    used = np.bincount(nearest[kept], minlength=7)
    assert kept.sum() == size
    assert all(used[line] >= used.max() - 1 for line in nearest[~kept])
    for line in nearest[kept]:
        assert squares[kept & (nearest == line)].min() == squares[nearest == line].min()
