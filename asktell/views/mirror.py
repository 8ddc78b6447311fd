"""A copy of a study's results that reads only what is new, and finds the front by itself.

So a server does no more for someone who watches than hand over each result once.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from asktell.spec.checks import Floats, Ints
from asktell.spec.states import FAILED
from asktell.study.backend import Backend, View
from asktell.study.fronts import nondominated
from asktell.study.status import Status
from asktell.study.trials import Trials
from asktell.views.pareto import minimized
from asktell.views.progress import Progress, progress

MOST_UNFINISHED = 1_000
_ARRAYS = ("ids", "_values", "_outputs", "_states", "_origins")


@dataclass(frozen=True)
class Snapshot:
    """A study at one moment. Rows are positions in `log`."""

    status: Status
    log: Trials  # as they finished; a late result lists its trial again
    front: Ints
    unfinished: Trials  # the first of them

    @cached_property
    def current(self) -> Ints:
        """The rows that no late result has replaced."""
        ids = self.log.ids
        last = np.zeros(ids.max(initial=0) + 1, np.int64)
        np.maximum.at(last, ids, np.arange(len(ids)))
        return np.flatnonzero(last[ids] == np.arange(len(ids)))

    @cached_property
    def failed(self) -> Ints:
        return self.current[self.log._states[self.current] == FAILED]

    def progress(self, reference: Floats | None = None) -> Progress:
        points = np.where(self.log.feasible[:, None], minimized(self.log), np.nan)
        return progress(points[self.current], points[self.front], reference)


class Mirror:
    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._room = backend.read(View.FINISHED, 0, 0)  # its first `_count` rows are in use
        self._count = 0
        self._origin_names: list[str] = []
        self._extras: dict[int, str] = {}
        self._reasons: dict[int, str] = {}
        self._front = np.empty(0, np.int64)
        self._signature: object = None
        self._snapshot: Snapshot | None = None

    def refresh(self) -> Snapshot:
        """The same object as last time if nothing has changed. Earlier snapshots stay valid."""
        status = self._backend.status()
        unfinished = self._backend.read(View.UNFINISHED, 0, MOST_UNFINISHED)
        fresh = self._backend.read(View.FINISHED, self._count)
        signature = repr(status), unfinished.ids.tolist(), unfinished._reasons
        if self._snapshot is None or len(fresh) or signature != self._signature:
            log = self._extend(fresh)
            self._merge_front(log, len(log) - len(fresh) + np.flatnonzero(fresh.feasible))
            unfinished = unfinished[~np.isin(unfinished.ids, fresh.ids)]
            self._snapshot = Snapshot(status, log, self._front, unfinished)
            self._signature = signature
        return self._snapshot

    def _extend(self, fresh: Trials) -> Trials:
        start, stop = self._count, self._count + len(fresh)
        for name in _ARRAYS:
            array = getattr(self._room, name)
            if stop > len(array):
                grown = np.empty((stop * 3 // 2, *array.shape[1:]), array.dtype)
                grown[:start] = array[:start]
                setattr(self._room, name, array := grown)
            array[start:stop] = getattr(fresh, name)
        # Each reply of a server numbers the origins in its own way.
        names = self._origin_names
        names += [name for name in fresh._origin_names if name not in names]
        codes = np.array([names.index(name) for name in fresh._origin_names], np.uint8)
        self._room._origins[start:stop] = codes[fresh._origins]
        self._extras |= fresh._extras
        self._reasons |= fresh._reasons
        for id_ in self._reasons.keys() & fresh.ids[fresh._states != FAILED].tolist():
            del self._reasons[id_]
        self._count = stop
        ids, values, outputs, states, origins = (getattr(self._room, n)[:stop] for n in _ARRAYS)
        texts = self._extras, self._reasons
        return Trials(fresh._definition, ids, values, outputs, states, origins, names, *texts)

    def _merge_front(self, log: Trials, feasible: Ints) -> None:
        if len(feasible):
            rows = np.concatenate((self._front, feasible))
            points = log.objectives[rows] * log._definition.signs
            self._front = rows[nondominated(points, settled=len(self._front))]
