"""A power function in plain arithmetic.

The C library's `pow` keeps a loop scalar, and was half the time of a generation. This one
vectorises, and gives the same bits on every processor.
"""

import math

import numpy as np

from asktell.kernels.jit import inlined

_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_LN2 = math.log(2.0)


@inlined
def power(base: float, exponent: float) -> float:
    """base ** exponent for base > 0, within 1e-10 or so, and kept within 2 ** ±1000."""
    # base = 2 ** whole * mantissa, with the mantissa between 0.71 and 1.41.
    word = np.float64(base).view(np.int64)
    whole = (word - _ROOT_HALF_BITS) >> 52
    mantissa = np.int64(word - (whole << 52)).view(np.float64)
    t = (mantissa - 1.0) / (mantissa + 1.0)
    s = t * t
    series = 1 + s * (1 / 3 + s * (1 / 5 + s * (1 / 7 + s * (1 / 9 + s * (1 / 11 + s * (1 / 13))))))
    doublings: float = exponent * (np.float64(np.int32(whole)) + t * series * (2 / _LN2))

    doublings = doublings if doublings > -1000.0 else -1000.0
    doublings = doublings if doublings < 1000.0 else 1000.0
    nearest = np.rint(doublings)
    r = (doublings - nearest) * _LN2
    tail = 1 / 120 + r * (1 / 720 + r * (1 / 5040 + r * (1 / 40320 + r * (1 / 362880))))
    rest = 1 + r * (1 + r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * tail))))
    return rest * np.int64((np.int64(np.int32(nearest)) + 1023) << 52).view(np.float64)
