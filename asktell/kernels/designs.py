"""The set of designs seen so far: a hash table over the rows of the table of trials.

`keys` holds each row's 64-bit hash. `slots`, whose length is a power of two, holds row numbers or
-1. Designs with equal keys count as one: among a million designs, the chance that any two collide
is 3 in 100 million, and the cost would be one candidate skipped.
"""

import numpy as np
from numpy.typing import NDArray

from asktell.kernels.genes import KIND, LOG_REAL, STEPS, decode_into, encode, randomize
from asktell.kernels.jit import Floats, kernel
from asktell.kernels.mutation import mutate_gene
from asktell.kernels.random import STRIDE, Rng, below, scramble

Keys = NDArray[np.uint64]
Slots = NDArray[np.int32]

_NUDGES = 24
_ATTEMPTS = 64


@kernel
def write_keys(values: Floats, layout: Floats, keys: Keys) -> None:
    """Hash each row of `values`: a real by its step, anything else by its value."""
    rows = np.empty(len(values), np.int64)
    for row in range(len(values)):
        rows[row] = row
    genes = encode(values, rows, layout)
    for row in range(len(values)):
        key = np.uint64(0)
        for j in range(values.shape[1]):
            step, value = np.rint(genes[row, j] * STEPS), values[row, j]
            level = (step if layout[KIND, j] <= LOG_REAL else value) + 0.0  # no -0.0
            key += scramble(np.float64(level).view(np.uint64) + np.uint64(j + 1) * STRIDE)
        keys[row] = key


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
    values, fresh_keys = values[start : start + len(genes)], keys[start : start + len(genes)]
    decode_into(genes, layout, values)
    write_keys(values, layout, fresh_keys)
    for i in range(len(genes)):
        slot, attempt = _slot_of(fresh_keys[i], keys, slots), 0
        while slots[slot] >= 0 and not repeats:
            attempt += 1
            if attempt == _ATTEMPTS:
                return i
            if attempt > _NUDGES:
                randomize(rng, genes, i, layout)
            else:
                mutate_gene(rng, genes, i, below(rng, genes.shape[1]), layout, 20.0 / attempt)
            decode_into(genes[i : i + 1], layout, values[i : i + 1])
            write_keys(values[i : i + 1], layout, fresh_keys[i : i + 1])
            slot = _slot_of(fresh_keys[i], keys, slots)
        slots[slot] = start + i
    return len(genes)
