"""The examples that the four papers work through."""

import math

import numpy as np
import pytest

from asktell.kernels.crowding import crowding_distances
from asktell.kernels.grid import box_sharing
from asktell.kernels.niches import niche_room
from asktell.kernels.random import new_rng
from asktell.kernels.segments import macro_jump, segment_jumps
from asktell.kernels.strength import distance_matrix, truncate
from asktell.kernels.transposons import copy_and_paste, cut_and_paste, jumping_genes

# SDE, section II-B: seen from A, the others move to (10, 18), (11, 17) and (18, 17).
ABCD = np.array([[10.0, 17], [1, 18], [11, 6], [18, 2]])


def test_sde_shifts_the_others_onto_a():
    matrix = np.sqrt(distance_matrix(ABCD.T.copy(), True))
    assert matrix[0, 1:].tolist() == [1, 1, 8]
    assert matrix[1:, 0].tolist() == [9, 11, 15]  # it is not symmetric


@pytest.mark.parametrize(("shifted", "removed"), [(True, 0), (False, 2)])
def test_sde_removes_the_poorly_converged_a(shifted, removed):
    alive = np.ones(4, bool)
    truncate(distance_matrix(ABCD.T.copy(), shifted), alive, 3)
    assert np.flatnonzero(~alive).tolist() == [removed]


def test_sde_crowds_a_in_the_other_two_estimators():
    room = [crowding_distances(ABCD, np.arange(4), shifted, False)[0] for shifted in (False, True)]
    assert room == [(11 - 1) + (18 - 6), 1 + 1]
    crowds = [box_sharing(ABCD.T.copy() / 20, 5, shifted)[0].sum() for shifted in (False, True)]
    assert crowds == [1, 3]


# SBS, figure 1: six segments span the points, and one more lies at either end. p is in segment 2.
LOW, HIGH, LENGTH, P = 0.2, 0.8, 0.1, 0.33


def jumps(micro, relaxation=1, rate=1.0, width=1):
    front = np.array([[LOW] * width, [HIGH] * width])
    parents = np.full((3000, width), P)
    return segment_jumps(new_rng(1), parents, front, np.arange(width), 6, rate, micro, relaxation)


def test_sbs_jumps_three_segments_to_the_right():
    assert macro_jump(P, LOW - LENGTH, LENGTH, 5) == pytest.approx(P + 3 * LENGTH)


@pytest.mark.parametrize(("relaxation", "segments"), [(1, range(8)), (0, range(1, 7))])
def test_sbs_macro_jumps_reach_every_segment(relaxation, segments):
    expected = [P + (segment - 2) * LENGTH for segment in segments]
    assert np.unique(jumps(0.0, relaxation).round(9)) == pytest.approx(expected)


def test_sbs_micro_jumps_stay_within_a_segments_length():
    mutants = jumps(1.0)
    assert [mutants.min(), mutants.max()] == pytest.approx([P - LENGTH, P + LENGTH], abs=1e-3)


def test_sbs_draws_one_segment_for_all_variables_and_always_varies_one():
    assert np.ptp(jumps(0.0, width=4), axis=1).max() == 0
    assert set((jumps(1.0, rate=0.0, width=4) != P).sum(axis=1)) == {1}


def test_sbs_clips_to_the_bounds():
    mutants = jumps(0.0, relaxation=4)
    assert (mutants.min(), mutants.max()) == (0, 1)


# JGBL, figures 2a and 3a: of seven genes, b, d and f jump to the place after a.
CHROMOSOME = np.array([float(ord(gene)) for gene in "abcdefg"])
BDF = np.array([gene in "bdf" for gene in "abcdefg"])


def spelled(genes):
    return "".join(chr(int(gene)) for gene in genes)


def test_jgbl_cut_and_paste():
    mutant = CHROMOSOME.copy()
    cut_and_paste(mutant, CHROMOSOME, BDF, CHROMOSOME, BDF, 1, np.arange(7))
    assert spelled(mutant) == "abdfceg"


def test_jgbl_copy_and_paste():
    mutant = CHROMOSOME.copy()
    copy_and_paste(mutant, CHROMOSOME, BDF, 1, np.arange(7))
    assert spelled(mutant) == "abdfefg"


def test_jgbl_gives_six_mutants():
    capitals = CHROMOSOME - 32
    mutants = jumping_genes(new_rng(1), CHROMOSOME[None], capitals[None], np.arange(7), 3)
    words = [spelled(mutant) for mutant in mutants]
    assert [sum(map(str.isupper, word)) for word in words] == [0, 3, 4, 0, 3, 4]
    assert sorted(words[0]) == list("abcdefg")
    assert sorted(words[1] + words[2]) == list("ABCDEFGabcdefg")  # cutting loses no gene


@pytest.mark.parametrize(
    ("neighbours", "degree"),
    [([0.2, 0.8], 0.84), ([0.4, 0.6], 0.76), ([0.2], 0.8), ([1.5], 0), ([0, 0.5], 1)],
)
def test_bce_crowding_degree(neighbours, degree):
    """Section III-B, with a radius of 1."""
    points = np.array([[0.0, *neighbours]])
    room = niche_room(points, 0, np.ones(points.size, bool), 1.0, np.empty(points.size))
    assert math.isclose(1 - room, degree)
