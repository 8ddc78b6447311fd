"""The selection rules as their papers state them: slow, plain and without shortcuts."""

import math

import numpy as np
from hypothesis import strategies as st


@st.composite
def point_sets(draw, axes=(1, 5), ties=True, front=False):
    """(n, m) points. On a coarse grid they share coordinates; on a `front` none dominates."""
    shape = draw(st.integers(1, 24)), draw(st.integers(*axes))
    points = np.random.default_rng(draw(st.integers(0, 2**32))).random(shape)
    if front:
        return points / np.linalg.norm(points, axis=1, keepdims=True)
    return np.floor(points * 4) / 4 if ties and draw(st.booleans()) else points


def columns(points):
    return np.array(points, float).T.copy()


def dominates(p, q):
    return (p <= q).all() and (p < q).any()


def ranks(points):
    found, rank = {}, 0
    while len(found) < len(points):
        rest = [i for i in range(len(points)) if i not in found]
        found |= {i: rank for i in rest if not any(dominates(points[j], points[i]) for j in rest)}
        rank += 1
    return [found[i] for i in range(len(points))]


def crowding(points, shifted):
    distances = np.zeros(len(points))
    for column in points.T:
        if np.ptp(column) == 0 and len(points) > 1:
            continue
        order = sorted(range(len(points)), key=lambda i: column[i])
        for lower, own, upper in zip(order, order[1:], order[2:], strict=False):
            below = max(column[lower], column[own]) if shifted else column[lower]
            distances[own] += (column[upper] - below) / np.ptp(column)
        distances[order[0] if shifted else [order[0], order[-1]]] = math.inf
    return distances


def distance(p, q, shifted=False):
    return math.dist(p, np.maximum(p, q) if shifted else q)


def sorted_distances(points, i, among, shifted=False):
    return sorted(distance(points[i], points[j], shifted) for j in among if j != i)


def raw_fitness(points):
    strength = [sum(dominates(p, q) for q in points) for p in points]
    return [
        sum(s for s, p in zip(strength, points, strict=True) if dominates(p, q)) for q in points
    ]


def thinned(count, size, worth):
    """Remove the one of least `worth(i, alive)`, the first among equals, until `size` are left."""
    alive = list(range(count))
    while len(alive) > size:
        alive.remove(min(alive, key=lambda i: worth(i, alive)))
    return alive


def epsilon_fitness(points, i, among, kappa):
    return -sum(math.exp(-max(points[j] - points[i]) / kappa) for j in among if j != i)


def niche_room(points, i, among, radius):
    return math.prod(min(d / radius, 1) for d in sorted_distances(points, i, among))


def scalarized(point, weight, penalty):
    if penalty is None:
        return max(point / np.maximum(weight, 1e-6))
    along = point @ weight
    return along + penalty * math.dist(point, along * weight)


def sbx(low, high, upward, chance, eta):
    beta = 1 + 2 * (1 - high if upward else low) / (high - low)
    alpha = 2 - beta ** -(eta + 1)
    spread = (chance * alpha if chance <= 1 / alpha else 1 / (2 - chance * alpha)) ** (
        1 / (eta + 1)
    )
    return (low + high + (spread if upward else -spread) * (high - low)) / 2


def polynomial(gene, chance, eta):
    if chance <= 0.5:
        return (
            gene + (2 * chance + (1 - 2 * chance) * (1 - gene) ** (eta + 1)) ** (1 / (eta + 1)) - 1
        )
    return gene + 1 - (2 - 2 * chance + (2 * chance - 1) * gene ** (eta + 1)) ** (1 / (eta + 1))
