"""The model's kernels against plain numpy, finite differences and moocore."""

import moocore
import numpy as np
import pytest

from asktell.algorithms.auto.yardstick import Yardstick, gains, penalties, pick
from asktell.kernels import descent, linear
from asktell.kernels import gaussian_process as process

N, D = 37, 4
RANDOM = np.random.default_rng(0)
FEATURES, NEW = RANDOM.normal(0, 0.5, (N, D)), RANDOM.normal(0, 0.5, (5, D))
VALUES = ((FEATURES - 0.2) ** 2).sum(axis=1) + 0.1 * RANDOM.random(N)
SCALES = np.array([0.5, 1.0, 1.5, 0.8])
SHAPE = np.array([0.7, 2.0, 1.0, 0.5, 0.3, 0.2, 1.1, 0.01, 0.6, 0.3])


def covariance(a, b, scales=SCALES, shape=SHAPE):
    sharpness, line, bowl, axes, cross, additive, reach = shape[:7]
    u, v = a * scales, b * scales
    r = np.sqrt(5 * sharpness) * np.linalg.norm(u[:, None] - v, axis=2)
    t = np.minimum(reach * abs(a[:, None] - b), 1)
    return (
        (1 + r + r**2 / 3) * np.exp(-r)
        + line * u @ v.T
        + bowl * np.outer((u**2).sum(axis=1), (v**2).sum(axis=1))
        + axes * u**2 @ v.T**2
        + cross * (u @ v.T) ** 2
        + additive * ((1 - t) ** 3 * (1 + 3 * t)).sum(axis=2)
    )


def plain_fit(scales=SCALES, shape=SHAPE):
    noise, power, shift = shape[7:]
    inverse = np.linalg.inv(covariance(FEATURES, FEATURES, scales, shape) + noise * np.eye(N))
    warped = (VALUES + shift) ** power / power
    mean = (inverse @ warped).sum() / inverse.sum()
    alpha = inverse @ (warped - mean)
    variance = alpha @ (warped - mean) / N
    likelihood = (np.linalg.slogdet(inverse)[1] - N * np.log(variance)) / 2
    return mean, variance, alpha, inverse, likelihood + (power - 1) * np.log(VALUES + shift).sum()


class Fitted:
    def __init__(self):
        self.points, self.root = np.empty((2 * D + 1, N)), np.empty((N, N))
        self.alpha, self.gradient = np.empty(N), np.empty(D + 10)
        self.reach = SHAPE[process.REACH] / SCALES
        outputs = self.points, self.root, self.alpha, self.gradient
        self.mean, self.variance = process.fit(
            FEATURES, VALUES, SCALES, SHAPE, self.reach, *outputs
        )
        self.arrays = self.points, SHAPE, self.reach

    def predict(self, features):
        out = np.empty((2, len(features)))
        process.predict(features * SCALES, *self.arrays, self.root, self.alpha, out)
        return out


def test_inversion():
    matrix = covariance(FEATURES, FEATURES) + np.eye(N)
    root, inverse = np.empty((2, N, N))
    assert linear.invert(matrix.copy(), root, inverse)
    assert np.allclose(inverse, np.linalg.inv(matrix))
    assert np.allclose(root @ root.T, inverse)
    assert not linear.invert(matrix - 2 * np.eye(N), root, inverse)


def test_the_fit_and_its_gradient():
    fitted, (mean, variance, alpha, *_) = Fitted(), plain_fit()
    assert (fitted.mean, fitted.variance) == pytest.approx((mean, variance))
    assert np.allclose(fitted.alpha, alpha, atol=1e-6)
    for slope, step in zip(fitted.gradient, 1e-5 * np.eye(D + 10), strict=True):
        up, down = (
            plain_fit(SCALES * np.exp(s[:D]), SHAPE * np.exp(s[D:]))[-1] for s in (step, -step)
        )
        assert slope == pytest.approx((up - down) / 2e-5, abs=1e-4)


def test_predictions_and_joint_draws():
    fitted, (_, _, alpha, inverse, _) = Fitted(), plain_fit()
    between = covariance(NEW, FEATURES)
    posterior = covariance(NEW, NEW) - between @ inverse @ between.T
    assert np.allclose(fitted.predict(NEW), [between @ alpha, np.diag(posterior)], atol=1e-6)

    scaled, factor = NEW * SCALES, np.zeros((5, 5))
    columns = np.vstack((scaled.T, scaled.T**2, (scaled**2).sum(axis=1))).copy()
    process.sample(scaled, columns, *fitted.arrays, fitted.root, np.eye(5), factor)
    assert np.allclose(factor.T @ factor, posterior + SHAPE[process.NOISE] * np.eye(5), atol=1e-6)


@pytest.mark.parametrize("least", [-1.0, 0.4])
def test_descent_reaches_the_least_prediction_within_its_box(least):
    fitted, x = Fitted(), np.full((1, D), 0.7)
    low, high = np.full((1, D), least), np.ones((1, D))
    link = np.array([fitted.mean, *SHAPE[process.POWER :], 0, 1, 1e9])
    stack = (each[None] for each in (SCALES, *fitted.arrays, fitted.alpha, link))
    one = np.ones((1, 1))
    descent.descend(x, low, high, 5 * one, one, one, np.ones(D), 40, *stack)
    assert ((low <= x) & (x <= high)).all()
    around = (x + np.random.default_rng(1).normal(0, 0.02, (500, D))).clip(low, high)
    assert fitted.predict(x)[0, 0] <= fitted.predict(around)[0].min() + 1e-5


def sphere(count, objectives, seed):
    points = abs(np.random.default_rng(seed).normal(size=(count, objectives)))
    return 0.9 * points / np.linalg.norm(points, axis=1, keepdims=True)


def exact_gains(points, front):
    ref = np.ones(front.shape[1])
    volumes = [moocore.hypervolume(np.vstack((front, point)), ref=ref) for point in points]
    return np.array(volumes) - moocore.hypervolume(front, ref=ref)


@pytest.mark.parametrize(("objectives", "error"), [(2, 0.03), (3, 0.15), (5, 0.25)])
def test_gains_and_volume(objectives, error):
    front = sphere(20, objectives, 0)
    points = sphere(60, objectives, 1) * np.linspace(0.85, 1.15, 60)[:, None]
    exact, estimated = exact_gains(points, front), gains(points, front)
    assert np.array_equal(exact > 1e-14, estimated > 0)
    assert abs(estimated - exact).sum() < error * exact.sum()
    yardstick = Yardstick(np.zeros(objectives), np.ones(objectives))
    exact_volume = moocore.hypervolume(front, ref=yardstick.span)
    assert yardstick.volume(front) == pytest.approx(exact_volume, rel=error / 2)


def test_picks_are_greedy_within_their_quotas():
    front, points = sphere(4, 2, 0), sphere(30, 2, 1)
    groups, quotas = np.arange(30) % 2, np.array([1, 5])
    chosen = pick(points, front, quotas, groups).chosen
    assert len(chosen) == 6
    for position in chosen:
        assert position == (exact_gains(points, front) * (quotas[groups] > 0)).argmax()
        quotas[groups[position]] -= 1
        front = np.vstack((front, points[position]))


def test_a_twin_adds_nothing_in_any_scenario():
    twins_then_another = np.array(
        [[[0.1, 0.1]] * 2 + [[0.9, 0.9]], [[0.9, 0.9]] * 2 + [[0.4, 0.4]]]
    )
    assert pick(twins_then_another, np.array([[0.5, 0.5]]), np.array([2])).chosen.tolist() == [0, 2]


def test_only_a_cliff_is_a_penalty():
    columns = [[1, 2, 3, 1e30, 1e20], [0, 1e-13, 2e-13, 0.3, 1], [1, 1e3, 1e6, 1e9, 1e12]]
    assert np.argwhere(penalties(np.array(columns).T)).tolist() == [[3, 0], [4, 0]]
