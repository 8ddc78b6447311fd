"""Tells a broken evaluation from a design space that has bad regions."""

from asktell.errors import InputError
from asktell.runners.outcome import Failure, Result


class EvaluationError(InputError):
    """The first trials of a run all failed, so the run stopped to spare the budget."""


class Probation:
    """Judges a run by the trials that started first.

    Not by those that finished first: a crash takes a second, and a result may take an hour.
    """

    def __init__(self, budget: int | None) -> None:
        self._size = 10 if budget is None else min(10, max(5, budget // 4))
        self._first: list[int] = []
        self._failures: dict[int, Failure] = {}
        self._passed = False

    def started(self, trial_id: int) -> None:
        if len(self._first) < self._size and trial_id not in self._first:
            self._first.append(trial_id)

    def finished(self, trial_id: int, outcome: Result | Failure) -> None:
        if isinstance(outcome, Result):
            self._passed = True
        elif not self._passed:
            self._failures[trial_id] = outcome

    def holds_back(self, capacity: int) -> bool:
        """So much has failed that new trials should wait for the verdict."""
        return not self._passed and len(self._failures) >= max(self._size, capacity)

    def check(self, last_word: bool = False) -> None:
        """With `last_word`, no more trials will start, so judge by those that did."""
        if self._passed or not self._first or (len(self._first) < self._size and not last_word):
            return
        if all(trial_id in self._failures for trial_id in self._first):
            count, trial_id = len(self._first), self._first[0]
            failure = self._failures[trial_id]
            summary = f"the first {count} trials all failed" if count > 1 else "the trial failed"
            raise EvaluationError(
                f"{summary}, so the run has stopped.\nTrial {trial_id}: {failure.reason}"
            ) from failure.error
