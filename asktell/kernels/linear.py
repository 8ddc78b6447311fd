"""Small dense linear algebra.

numba's own needs SciPy, and numpy's starts threads that stall on a busy machine and change the
last digits with their number. Everything here is one serial, vectorised loop over rows.
"""

from typing import Any

import numpy as np

from asktell.kernels.jit import Function, kernel

_REORDERING: Any = {"contract", "reassoc", "nsz", "arcp"}


def fast_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered, so that they vectorise."""
    return kernel(function, fastmath=_REORDERING)


# Ranges that are multiples of this leave no scalar remainder to the vectorised loops.
LANES = 8


@fast_kernel
def accumulate(
    out: np.ndarray,
    weights: np.ndarray,
    rows: np.ndarray,
    first: int,
    last: int,
    start: int,
    stop: int,
) -> None:
    """out[start:stop] += weights[first:last] @ rows[first:last, start:stop]."""
    # Unsigned indices spare the test for a negative one, which would prevent vectorisation.
    low, high = np.uint64(start), np.uint64(stop)
    k = first
    while k + 4 <= last:
        w0, w1, w2, w3 = weights[k], weights[k + 1], weights[k + 2], weights[k + 3]
        for j in range(low, high):
            out[j] += (
                w0 * rows[k, j] + w1 * rows[k + 1, j] + w2 * rows[k + 2, j] + w3 * rows[k + 3, j]
            )
        k += 4
    while k < last:
        w0 = weights[k]
        for j in range(low, high):
            out[j] += w0 * rows[k, j]
        k += 1


@fast_kernel
def times_upper(out: np.ndarray, weights: np.ndarray, upper: np.ndarray) -> None:
    """out[:n] = weights @ upper, for an (n, n) upper triangle."""
    n = len(upper)
    for j in range(n):
        out[j] = 0.0
    for first in range(0, n, 2 * LANES):
        accumulate(out, weights, upper, first, min(first + 2 * LANES, n), first, n)


@fast_kernel
def dot(a: np.ndarray, b: np.ndarray) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@fast_kernel
def invert(matrix: np.ndarray, root: np.ndarray, inverse: np.ndarray) -> bool:
    """Fill `inverse` with that of a symmetric matrix, which is overwritten, and `root` with the
    upper triangle for which root @ root.T is the inverse. Solving by `root` loses fewer digits.

    Returns False if the matrix is not positive definite. Costs n**3 operations.
    """
    n = len(matrix)
    zero = 0 * n  # A literal would compile `accumulate` once more.
    column = np.empty(n)
    lower = np.zeros((n, n))
    for j in range(n):
        # Row j of the Cholesky factor U, then row j of the inverse of its transpose.
        for k in range(j):
            column[k] = -matrix[k, j]
        start = j - j % LANES
        accumulate(matrix[j], column, matrix, zero, j, start, n)
        if not matrix[j, j] > 0:
            return False
        scale = 1 / np.sqrt(matrix[j, j])
        lower[j, j] = 1
        accumulate(lower[j], column, lower, zero, j, zero, min(start + LANES, n))
        for k in range(n):
            matrix[j, k] *= scale
            lower[j, k] *= scale
    for j in range(n):
        for k in range(n):
            root[j, k] = lower[k, j]
            inverse[j, k] = 0
        accumulate(inverse[j], root[j], lower, j, n, zero, min(j - j % LANES + LANES, n))
        for k in range(j):
            inverse[k, j] = inverse[j, k]
    return True
