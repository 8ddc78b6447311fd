"""The table of trials: the History that algorithms read, and the means to write it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from asktell.algorithms.base import Candidates
from asktell.algorithms.history import NO_NOTE, NO_ROWS, History
from asktell.kernels import designs
from asktell.kernels.jit import Floats, Ints
from asktell.kernels.random import Rng
from asktell.spec import enumeration
from asktell.spec.definition import Definition
from asktell.spec.states import PENDING

# A constraint's scale is the median of its first violations. It then stays fixed, so that the
# order of two infeasible designs does not keep changing.
_SCALE_SAMPLES = 31
_COLUMNS = ("values", "outputs", "states", "origins", "notes", "_keys")


class Table(History):
    """A trial's id is its row. Outputs are NaN until it is completed."""

    def __init__(self, definition: Definition, repeats: bool) -> None:
        super().__init__(definition)
        self.repeats = repeats
        self.design_count = enumeration.design_count(definition.space)
        self.ran_dry = False  # a range of reals so narrow that its floats are used up
        self.feasible_count = 0
        self._keys = np.empty(0, np.uint64)
        self._slots = np.full(64, -1, np.int32)
        self._keyed = self._indexed = 0  # rows are indexed on demand: a reader never needs it
        self._log = NO_ROWS
        self._logged = 0
        self._violation_samples: list[list[float]] = [[] for _ in definition.constraints]
        self._front = NO_ROWS
        self._front_logged = 0

    @property
    def exhausted(self) -> bool:
        return not self.repeats and (self.ran_dry or self.count >= self.design_count)

    @property
    def finished(self) -> Ints:
        """Rows in the order in which they finished. A late result lists its row again."""
        return self._log[: self._logged]

    def append_new(self, rng: Rng, candidates: Candidates) -> None:
        """Add the candidates as pending rows, each changed if need be to a design not yet seen."""
        genes = np.ascontiguousarray(candidates.genes)
        start, stop = self.count, self.count + len(genes)
        self._reserve(stop)
        self._index(stop)
        self.states[start:stop], self.outputs[start:stop] = PENDING, np.nan
        self.origins[start:stop] = candidates.origins
        self.notes[start:stop] = candidates.notes
        self.count += designs.admit(
            rng, genes, self.layout, self.values, start, self._keys, self._slots, self.repeats
        )
        self._keyed = self._indexed = self.count
        if self.count < stop:
            self._append_unseen(stop)

    def append(self, values: Floats, state: int, origins: Any, notes: Any = NO_NOTE) -> Ints:
        """Add designs as they are, and return their rows."""
        rows = slice(self.count, self.count + len(values))
        self._reserve(rows.stop)
        self.values[rows], self.states[rows], self.outputs[rows] = values, state, np.nan
        self.origins[rows], self.notes[rows] = origins, notes
        self.count = rows.stop
        return np.arange(rows.start, rows.stop)

    def locate(self, values: Floats) -> tuple[Ints, Ints]:
        """The row that each design has or would get, and the positions of those to append."""
        if self.repeats:
            return self.count + np.arange(len(values)), np.arange(len(values))
        keys = np.empty(len(values), np.uint64)
        designs.write_keys(np.array(values, order="C"), self.layout, keys)
        self._index(self.count)
        rows = designs.find_rows(keys, self._keys, self._slots)
        unknown = np.flatnonzero(rows < 0)
        _, first, same = np.unique(keys[unknown], return_index=True, return_inverse=True)
        rows[unknown] = self.count + first.argsort().argsort()[same]
        return rows, unknown[np.sort(first)]

    def log_finished(self, rows: Ints) -> None:
        """Note that these rows, whose states and outputs are written, have just finished."""
        stop = self._logged + len(rows)
        if stop > len(self._log):
            self._log = _grown(self._log, self._logged, 2 * stop)
        self._log[self._logged : stop] = rows
        self._logged = stop

    def count_feasible(self, completed: Ints) -> None:
        """Take newly completed rows into the count and into the constraints' scales."""
        if not self.constrained:
            self.feasible_count += len(completed)
            return
        excess = self.excess(completed)
        broken = excess > 0
        self.feasible_count += len(completed) - int(broken.any(axis=1).sum())
        for column in np.flatnonzero(broken.any(axis=0)).tolist():
            samples = self._violation_samples[column]
            if room := _SCALE_SAMPLES - len(samples):
                samples += excess[broken[:, column], column][:room].tolist()
                self.violation_scales[column] = max(sorted(samples)[len(samples) // 2], 1e-150)

    def front(self) -> Ints:
        """Only the results since the last call are merged in."""
        if self._front_logged < self._logged:
            from asktell.study.fronts import nondominated  # moocore is slow to import

            fresh = self.feasible(self.completed(self.finished[self._front_logged :]))
            rows = np.concatenate((self._front, np.setdiff1d(fresh, self._front)))
            points = self.outputs[rows, : self.objective_count] * self.definition.signs
            best = nondominated(points, settled=len(self._front))
            self._front = rows[best][np.lexsort((rows[best], *points[best].T[::-1]))]
            self._front_logged = self._logged
        return self._front

    def _append_unseen(self, stop: int) -> None:
        """Fill up to row `stop` by going through a finite space in order."""
        if self.design_count == np.inf:
            self.ran_dry = True
            return
        total, chunk = int(self.design_count), 4096
        for first in range(0, total, chunk):
            values = enumeration.designs(self.definition.space, first, min(first + chunk, total))
            unseen = values[self.locate(values)[1]][: stop - self.count]
            self.values[self.count : self.count + len(unseen)] = unseen
            self.count += len(unseen)
            if self.count == stop:
                return

    def _reserve(self, rows: int) -> None:
        if rows > len(self.states):
            # Untouched pages of an empty array take no memory, so room to spare is free.
            capacity = max(rows, 4 * len(self.states) if rows < 2**16 else rows * 3 // 2, 256)
            for name in _COLUMNS:
                setattr(self, name, _grown(getattr(self, name), self.count, capacity))

    def _index(self, room: int) -> None:
        """Bring the set of designs up to date, with space for `room` rows."""
        while self._keyed < self.count:
            fresh = slice(self._keyed, min(self.count, self._keyed + 4096))
            designs.write_keys(self.values[fresh], self.layout, self._keys[fresh])
            self._keyed = fresh.stop
        if 2 * room > len(self._slots):
            self._slots, self._indexed = np.full(4 << room.bit_length(), -1, np.int32), 0
        if self._indexed < self.count:
            designs.index_rows(self._indexed, self.count, self._keys, self._slots)
            self._indexed = self.count


def last_occurrences(rows: Ints) -> Ints:
    """A stretch of the log without the entries that a late result replaced."""
    _, from_end = np.unique(rows[::-1], return_index=True)
    return rows[np.sort(len(rows) - 1 - from_end)]


def _grown(column: NDArray[Any], used: int, capacity: int) -> NDArray[Any]:
    grown = np.empty((capacity, *column.shape[1:]), column.dtype)
    grown[:used] = column[:used]
    return grown
