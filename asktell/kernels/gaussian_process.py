"""A Gaussian process: a Matern 5/2 kernel over a quadratic trend, on Box-Cox warped values.

With z the features times their `scales`, the covariance of two points is

    matern(SHARPNESS |z - z'|^2) + LINEAR z.z' + BOWL |z|^2 |z'|^2 + AXES z^2.z'^2
        + CROSS (z.z')^2 + ADDITIVE sum_i wendland(reach_i |z_i - z'_i|) + NOISE [z is z']

The sum models what single variables do alone. It covers the first len(reach) features, and
`reach` is REACH over their scales. `shape` holds the numbers named here, then the POWER and the
SHIFT of the warp. Training points are the columns of `points`, already scaled, with their squares
stacked below them and their squared lengths in the last row.
"""

import numpy as np

from asktell.kernels.linear import accumulate, dot, fast_kernel, invert, times_upper

SHARPNESS, LINEAR, BOWL, AXES, CROSS, ADDITIVE, REACH, NOISE, POWER, SHIFT = range(10)
TERMS = 7


@fast_kernel
def covariances(
    z: np.ndarray,
    points: np.ndarray,
    shape: np.ndarray,
    reach: np.ndarray,
    weights: np.ndarray,
    out: np.ndarray,
) -> None:
    """For one scaled point z, fill the rows of `out` (TERMS, n) with its covariance to each
    training point, the Matern term's slope against squared distance, z.z', z^2.z'^2, |z - z'|^2,
    the additive sum, and that sum's slope against log(REACH).
    `weights` is scratch space of twice the size of z."""
    d, n, zero = len(z), points.shape[1], 0 * len(z)
    length = 0.0
    for i in range(d):
        weights[i], weights[d + i] = z[i], z[i] * z[i]
        length += z[i] * z[i]
    value, slope, inner, squares, distance = out[0], out[1], out[2], out[3], out[4]
    for b in range(n):
        inner[b] = squares[b] = out[5, b] = out[6, b] = 0.0
    added, stretch = out[5], out[6]
    for i in range(len(reach)):
        own, rate, row = z[i], reach[i], points[i]
        for b in range(n):
            r = min(abs(row[b] - own) * rate, 1.0)
            rest = (1 - r) * (1 - r)
            added[b] += rest * (1 - r) * (1 + 3 * r)
            stretch[b] -= 12 * r * r * rest
    accumulate(inner, weights, points, zero, d, zero, n)
    accumulate(squares, weights, points, d, 2 * d, zero, n)
    lengths = points[2 * d]
    sharpness, linear, bowl = 5 * shape[SHARPNESS], shape[LINEAR], shape[BOWL] * length
    axes, cross, additive = shape[AXES], shape[CROSS], shape[ADDITIVE]
    for b in range(n):
        distance[b] = max(length + lengths[b] - 2 * inner[b], 0.0)
        value[b] = (linear + cross * inner[b]) * inner[b] + bowl * lengths[b] + axes * squares[b]
    for b in range(n):
        r = min(np.sqrt(sharpness * distance[b]), 60.0)
        # exp(-r) as a short series raised to the power 256: unlike libm's, this vectorises.
        t = -r / 256
        e = 1 + t * (1 + t * (1 / 2 + t * (1 / 6 + t * (1 / 24 + t * (1 / 120 + t / 720)))))
        for _ in range(8):
            e *= e
        value[b] += (1 + r + r * r / 3) * e + additive * added[b]
        slope[b] = -sharpness / 6 * (1 + r) * e


@fast_kernel
def fit(
    features: np.ndarray,
    values: np.ndarray,
    scales: np.ndarray,
    shape: np.ndarray,
    reach: np.ndarray,
    points: np.ndarray,
    root: np.ndarray,
    alpha: np.ndarray,
    gradient: np.ndarray,
) -> tuple[float, float]:
    """Condition on `features` (n, d) and non-negative `values` (n,).

    Fills `points` (2d + 1, n), the inverse covariance's `root` (n, n), the weights `alpha` (n,)
    and the `gradient` (d + 10,) of the log likelihood against the logarithms of `scales` and
    `shape`. Returns the process's mean and variance, both estimated; the variance is 0 on failure.
    """
    n, d = features.shape
    scaled = np.empty((n, d))
    for a in range(n):
        for i in range(d):
            scaled[a, i] = points[i, a] = features[a, i] * scales[i]
            points[d + i, a] = scaled[a, i] ** 2
        points[2 * d, a] = dot(scaled[a], scaled[a])
    terms, matrix, scratch = np.empty((n, TERMS, n)), np.empty((n, n)), np.empty(2 * d)
    for a in range(n):
        covariances(scaled[a], points, shape, reach, scratch, terms[a])
        for b in range(n):
            matrix[a, b] = terms[a, 0, b]
        matrix[a, a] += shape[NOISE] + 1e-12 * matrix[a, a]
    inverse = np.empty((n, n))
    if not invert(matrix, root, inverse):
        return 0.0, 0.0

    power, shift = shape[POWER], shape[SHIFT]
    warped, ones, solved = np.empty(n), np.zeros(n), np.zeros(n)
    for a in range(n):
        warped[a] = (values[a] + shift) ** power / power
        for b in range(n):
            ones[b] += root[a, b]
            solved[b] += root[a, b] * warped[a]
    mean = dot(ones, solved) / dot(ones, ones)
    for a in range(n):
        solved[a] -= mean * ones[a]
    for a in range(n):
        alpha[a] = dot(root[a], solved)
    variance = dot(solved, solved) / n
    if not variance > 0:
        return 0.0, 0.0

    for i in range(d + 10):
        gradient[i] = 0.0
    lengths, pull, product = points[2 * d], np.empty(n), np.empty(n)
    for a in range(n):
        slope, inner, squares, distance = terms[a, 1], terms[a, 2], terms[a, 3], terms[a, 4]
        w, own = matrix[a], alpha[a] / variance
        for b in range(n):
            w[b] = (own * alpha[b] - inverse[a, b]) / 2
        for b in range(n):
            pull[b] = w[b] * slope[b]
            product[b] = w[b] * inner[b]
        bowl, pulls = dot(w, lengths), 0.0
        gradient[d + SHARPNESS] += dot(pull, distance)
        gradient[d + LINEAR] += shape[LINEAR] * dot(w, inner)
        gradient[d + BOWL] += shape[BOWL] * bowl * lengths[a]
        gradient[d + AXES] += shape[AXES] * dot(w, squares)
        gradient[d + CROSS] += shape[CROSS] * dot(product, inner)
        gradient[d + ADDITIVE] += shape[ADDITIVE] * dot(w, terms[a, 5])
        gradient[d + REACH] += shape[ADDITIVE] * dot(w, terms[a, 6])
        gradient[d + NOISE] += shape[NOISE] * w[a]
        linear, cross = 2 * shape[LINEAR], 4 * shape[CROSS]
        for b in range(n):
            pulls += pull[b]
            product[b] = linear * w[b] + cross * product[b] - 4 * pull[b]
        for i in range(d):
            even = pulls + shape[BOWL] * bowl + shape[AXES] * dot(w, points[d + i])
            gradient[i] += points[i, a] * dot(product, points[i]) + 4 * points[d + i, a] * even
        base, bent = values[a] + shift, warped[a]
        gradient[d + POWER] += power * np.log(base) - own * bent * (power * np.log(base) - 1)
        gradient[d + SHIFT] += shift / base * (power - 1 - own * bent * power)
    return mean, variance


@fast_kernel
def predict(
    scaled: np.ndarray,
    points: np.ndarray,
    shape: np.ndarray,
    reach: np.ndarray,
    root: np.ndarray,
    alpha: np.ndarray,
    out: np.ndarray,
) -> None:
    """Fill `out` (2, k) with the warped value at each scaled point, less the process's mean, and
    the variance there as a share of the process's. An empty `root` skips the variance."""
    d, n = scaled.shape[1], len(alpha)
    terms, scratch, solved = np.empty((TERMS, n)), np.empty(2 * d), np.empty(n)
    for c in range(len(scaled)):
        covariances(scaled[c], points, shape, reach, scratch, terms)
        out[0, c] = dot(terms[0], alpha)
        out[1, c] = 0.0
        if len(root):
            times_upper(solved, terms[0], root)
            length = dot(scaled[c], scaled[c])
            prior = 1 + (shape[LINEAR] + (shape[BOWL] + shape[CROSS]) * length) * length
            prior += shape[AXES] * dot(scratch[d:], scratch[d:]) + shape[ADDITIVE] * len(reach)
            out[1, c] = max(prior - dot(solved, solved), 0.0)


@fast_kernel
def sample(
    scaled: np.ndarray,
    columns: np.ndarray,
    points: np.ndarray,
    shape: np.ndarray,
    reach: np.ndarray,
    root: np.ndarray,
    normals: np.ndarray,
    out: np.ndarray,
) -> None:
    """Add to `out` (s, k) joint draws of the errors at k scaled points, noise included, for a
    process of variance 1. `columns` holds those points as `points` holds the training points."""
    (k, d), n = scaled.shape, len(root)
    zero = 0 * n
    # The Cholesky factor of the training points, continued through the new ones.
    factor, column = np.zeros((n + k, k)), np.empty(n + k)
    terms, others, scratch = np.empty((TERMS, n)), np.empty((TERMS, k)), np.empty(2 * d)
    for c in range(k):
        covariances(scaled[c], points, shape, reach, scratch, terms)
        times_upper(column, terms[0], root)
        for b in range(n):
            factor[b, c] = column[b]
    for c in range(k):
        covariances(scaled[c], columns, shape, reach, scratch, others)
        row, prior = others[0], others[0, c]
        for b in range(n + c):
            column[b] = -factor[b, c]
        accumulate(row, column, factor, zero, n + c, c, k)
        row[c] += shape[NOISE]
        if row[c] > 1e-11 * prior:
            for b in range(c, k):
                factor[n + c, b] = row[b] / np.sqrt(row[c])
    for s in range(len(out)):
        accumulate(out[s], normals[s], factor[n:], zero, k, zero, k)


@fast_kernel
def value_and_slope(
    z: np.ndarray,
    points: np.ndarray,
    shape: np.ndarray,
    reach: np.ndarray,
    alpha: np.ndarray,
    terms: np.ndarray,
    scratch: np.ndarray,
    slope: np.ndarray,
) -> float:
    """What `predict` gives for one point; `slope` receives its derivatives against the first
    len(reach) features."""
    d = len(z)
    covariances(z, points, shape, reach, scratch, terms)
    pulls, linear, cross = 0.0, shape[LINEAR], 2 * shape[CROSS]
    pull, inner, weights = terms[1], terms[2], terms[3]
    for b in range(len(alpha)):
        pulls += alpha[b] * pull[b]
        weights[b] = alpha[b] * (linear + cross * inner[b] - 2 * pull[b])
    pulls += shape[BOWL] * dot(alpha, points[2 * d])
    for i in range(len(slope)):
        even = pulls + shape[AXES] * dot(alpha, points[d + i])
        own, rate, row, bends = z[i], reach[i], points[i], 0.0
        for b in range(len(alpha)):
            rest = 1 - min(abs(row[b] - own) * rate, 1.0)
            bends += alpha[b] * (row[b] - own) * rest * rest
        slope[i] = dot(weights, row) + 2 * own * even + 12 * shape[ADDITIVE] * rate * rate * bends
    return dot(terms[0], alpha)
