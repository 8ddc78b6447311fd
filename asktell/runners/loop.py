"""The asynchronous loop: whenever a worker is free, it gets a new trial."""

import contextlib
import queue
import time
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any, TypeVar

import numpy as np

from asktell.errors import AsktellError, ConflictError
from asktell.runners.background import Interrupts, every, within
from asktell.runners.outcome import Failure, MachineError, Result, outcome_of
from asktell.runners.pools import Job, Pool
from asktell.runners.probation import Probation
from asktell.runners.progress import Progress
from asktell.spec import checks, limits
from asktell.spec.checks import Ints
from asktell.study.study import Study
from asktell.study.trials import Trial

LEASE = 30.0
_POLL = 0.5  # how often to look for new workers, and for trials that others gave up
_FAREWELL = 10.0  # how long a run that is ending waits for a server

T = TypeVar("T")


def run(study: Study, job_for: Callable[[Trial], Job], pool: Pool, progress: Progress) -> None:
    """Evaluate until the study is done, or until only trials without a lease are pending."""
    with Interrupts() as interrupts:
        loop = _Loop(study, job_for, pool, progress, interrupts)
        with every(LEASE / 5, loop.renew):
            try:
                loop.run()
            finally:
                loop.wind_up()


class _Loop:
    def __init__(
        self,
        study: Study,
        job_for: Callable[[Trial], Job],
        pool: Pool,
        progress: Progress,
        interrupts: Interrupts,
    ) -> None:
        self._backend = study._backend
        self._definition = study._backend.definition
        self._is_local = hasattr(self._backend, "reclaim")
        self._job_for = job_for
        self._pool = pool
        self._progress = progress
        self._interrupts = interrupts
        self._probation = Probation(self._definition.budget)
        self._most_at_once = min(
            limits.BATCH.most, limits.BATCH_VALUES.most // self._definition.space.width
        )
        self._held: dict[int, Future[Any] | None] = {}  # None until it is submitted
        self._finished: queue.SimpleQueue[int] = queue.SimpleQueue()
        self._renewed = time.time()

    def run(self) -> None:
        if hasattr(self._backend, "reclaim"):
            self._backend.reclaim()
        while True:
            self._start_trials()
            if not self._held and self._nothing_to_wait_for():
                return
            self._record(self._wait())
            self._probation.check()

    def renew(self) -> None:
        self._renewed = time.time()
        if held := sorted(self._held.copy()):
            with contextlib.suppress(AsktellError):  # the loop meets the same fault, and reports it
                self._backend.renew(np.array(held), LEASE)

    def wind_up(self) -> None:
        """Keep the results that are in, and give back the rest."""
        results = {}
        for trial_id, future in self._held.items():
            if future is not None and future.done():
                with contextlib.suppress(KeyboardInterrupt, SystemExit, MachineError):
                    outcome = outcome_of(self._definition, future)
                    # A failure at this point may well come from the signal that stops us.
                    if isinstance(outcome, Result):
                        results[trial_id] = outcome
            elif future is not None:
                future.cancel()
        unfinished = sorted(self._held.keys() - results.keys())

        def hand_over() -> None:
            with contextlib.suppress(AsktellError):  # then the leases run out instead
                self._tell(results)
                results.clear()
                if unfinished:
                    self._backend.release(np.array(unfinished))

        within(None if self._is_local else _FAREWELL, hand_over)
        for trial_id, result in results.copy().items():
            outputs = result.as_dict(self._definition)
            self._progress.note(f"Trial {trial_id} could not be stored. It gave: {outputs}")

    def _start_trials(self) -> None:
        with self._interrupts.allowed():
            capacity = self._pool.capacity()
        free = min(capacity - len(self._held), self._most_at_once)
        if free <= 0 or (self._held and self._probation.holds_back(capacity)):
            return
        if time.time() - self._renewed > LEASE / 2:
            self.renew()  # the machine slept, or an evaluation kept the GIL
        asked = self._call(partial(self._backend.ask, free, LEASE))
        trials = [trial for trial in asked if trial.id not in self._held]
        self._held.update(dict.fromkeys(trial.id for trial in trials))
        for trial in trials:
            self._probation.started(trial.id)
            job = self._job_for(trial)
            with self._interrupts.allowed():
                future = self._held[trial.id] = self._pool.submit(job)
            future.add_done_callback(partial(self._announce, trial.id))

    def _announce(self, trial_id: int, _: Future[Any]) -> None:
        self._finished.put(trial_id)

    def _wait(self) -> list[int]:
        with self._interrupts.allowed():
            try:
                finished = [self._finished.get(timeout=_POLL)]
            except queue.Empty:
                return []
        while not self._finished.empty():
            finished.append(self._finished.get())
        return finished

    def _record(self, finished: list[int]) -> None:
        outcomes = {
            trial_id: outcome_of(self._definition, future)
            for trial_id in finished
            if (future := self._held[trial_id]) is not None
        }
        results = {key: value for key, value in outcomes.items() if isinstance(value, Result)}
        self._call(partial(self._tell, results))
        for trial_id, outcome in outcomes.items():
            if isinstance(outcome, Failure):
                self._call(partial(self._fail, trial_id, outcome))
                self._progress.failed(trial_id, outcome)
            del self._held[trial_id]
            self._probation.finished(trial_id, outcome)

    def _tell(self, results: dict[int, Result]) -> None:
        if not results:
            return
        ids: Ints = np.array(list(results))
        outputs = np.array([result.outputs for result in results.values()])
        extras = {at: result.extras for at, result in enumerate(results.values()) if result.extras}
        try:
            self._backend.tell(ids, outputs, extras)
        except ConflictError as error:
            # Someone settled one of these by hand. The others still count.
            if len(results) == 1:
                self._progress.note(f"A result was set aside: {error}")
                return
            for trial_id, result in results.items():
                self._tell({trial_id: result})

    def _fail(self, trial_id: int, failure: Failure) -> None:
        with contextlib.suppress(ConflictError):  # it has a result from elsewhere
            self._backend.fail(np.array([trial_id]), checks.reason(failure.reason), failure.retry)

    def _nothing_to_wait_for(self) -> bool:
        status = self._call(self._backend.status)
        if not status.done and (status.leased or not status.pending):
            return False
        if not status.completed:
            self._probation.check(last_word=True)
        if not status.done:
            self._progress.note(
                f"Stopped with {status.pending:,} pending: they were asked without a lease, so "
                "they wait for whoever asked to tell or fail them."
            )
        return True

    def _call(self, call: Callable[[], T]) -> T:
        """A server that is down can hold a call for minutes, so Ctrl-C must get through."""
        with contextlib.nullcontext() if self._is_local else self._interrupts.allowed():
            return call()
