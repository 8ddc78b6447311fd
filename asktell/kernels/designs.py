"""The set of designs seen so far: a hash table over the rows of the table of trials.

`keys` holds each row's 64-bit hash. `slots`, whose length is a power of two, holds row numbers or
-1. Designs with equal keys count as one: among a million designs, the chance that any two collide
is 3 in 100 million, and the cost would be one candidate skipped.
"""

import numpy as np
from numpy.typing import NDArray

from asktell.kernels.genes import KIND, LOG_REAL, STEPS, randomize, to_gene, to_value
from asktell.kernels.jit import Floats, kernel
from asktell.kernels.mutation import mutate_gene
from asktell.kernels.random import Rng, below, scramble

Keys = NDArray[np.uint64]
Slots = NDArray[np.int32]

_NUDGES = 24
_ATTEMPTS = 64


@kernel
def design_key(values: Floats, row: int, layout: Floats) -> np.uint64:
    key = np.uint64(0)
    for column in range(values.shape[1]):
        level = values[row, column]
        if layout[KIND, column] <= LOG_REAL:
            level = np.rint(to_gene(level, layout, column) * STEPS)
        salt = np.uint64(column + 1) * np.uint64(0x9E3779B97F4A7C15)
        key += scramble(np.uint64(np.int64(level)) + salt)
    return key


@kernel
def design_keys(values: Floats, layout: Floats) -> Keys:
    keys = np.empty(len(values), np.uint64)
    for row in range(len(values)):
        keys[row] = design_key(values, row, layout)
    return keys


@kernel
def _slot_of(key: np.uint64, keys: Keys, slots: Slots) -> int:
    """The slot that holds `key`, or the free one where it belongs."""
    slot = int(key >> np.uint64(1)) & (len(slots) - 1)
    while slots[slot] >= 0 and keys[slots[slot]] != key:
        slot = (slot + 1) & (len(slots) - 1)
    return slot


@kernel
def find_rows(wanted: Keys, keys: Keys, slots: Slots) -> NDArray[np.int64]:
    """The row with each key, or -1."""
    rows = np.empty(len(wanted), np.int64)
    for i in range(len(wanted)):
        rows[i] = slots[_slot_of(wanted[i], keys, slots)]
    return rows


@kernel
def index_rows(start: int, stop: int, keys: Keys, slots: Slots) -> None:
    for row in range(start, stop):
        slots[_slot_of(keys[row], keys, slots)] = row


@kernel
def admit(
    rng: Rng,
    genes: Floats,
    layout: Floats,
    values: Floats,
    start: int,
    keys: Keys,
    slots: Slots,
    repeats: bool,
) -> int:
    """Write candidates into `values` from row `start`, and index them. Returns how many.

    A candidate that is known already is mutated until it is new, and at last drawn at random. If
    that fails too, the space is all but used up, and the rest are left to the caller.
    """
    width = genes.shape[1]
    for i in range(len(genes)):
        row = start + i
        for attempt in range(_ATTEMPTS + 1):
            if attempt == _ATTEMPTS:
                return i
            if attempt > _NUDGES:
                randomize(rng, genes, i, layout)
            elif attempt > 0:
                mutate_gene(rng, genes, i, below(rng, width), layout, 20.0 / attempt)
            for column in range(width):
                values[row, column] = to_value(genes[i, column], layout, column)
            keys[row] = design_key(values, row, layout)
            slot = _slot_of(keys[row], keys, slots)
            if slots[slot] < 0 or repeats:
                slots[slot] = row
                break
    return len(genes)
