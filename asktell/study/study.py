"""Study: the interface that users hold, wherever the optimizer runs."""

import os
from collections.abc import Callable, Mapping
from types import TracebackType
from typing import Any, Self

from asktell.spec import checks
from asktell.spec.definition import Definition, OptionValue
from asktell.spec.variables import Variable
from asktell.study.arguments import TrialRefs, design_rows, output_rows, trial_ids
from asktell.study.backend import Backend, View
from asktell.study.status import Status
from asktell.study.trials import Trials


class Study:
    """One optimization: it hands out candidates, takes their results and keeps the front.

    With `storage`, the study is created in that SQLite file, or resumed if it is there already.
    Every method may be called from any thread.
    """

    _backend: Backend

    def __init__(
        self,
        variables: Mapping[str, Variable],
        objectives: Mapping[str, str],
        constraints: Mapping[str, str] | None = None,
        *,
        algorithm: str = "auto",
        options: Mapping[str, OptionValue] | None = None,
        budget: int | None = None,
        seed: int | None = None,
        storage: str | os.PathLike[str] | None = None,
        name: str | None = None,
    ) -> None:
        definition = Definition(
            variables, objectives, constraints, algorithm, options, budget, seed, name
        )
        from asktell.study.local import LocalBackend

        self._backend = LocalBackend.create(definition, storage)

    @classmethod
    def _over(cls, backend: Backend) -> Self:
        study = cls.__new__(cls)
        study._backend = backend
        return study

    @property
    def name(self) -> str:
        return self._backend.definition.name

    @property
    def variables(self) -> dict[str, Variable]:
        return dict(self._backend.definition.space.variables)

    @property
    def objectives(self) -> dict[str, str]:
        return dict(self._backend.definition.objectives)

    @property
    def constraints(self) -> dict[str, str]:
        return {name: str(bound) for name, bound in self._backend.definition.constraints.items()}

    @property
    def done(self) -> bool:
        """Nothing is left to hand out, and nothing is pending."""
        return self._backend.done()

    def ask(self, n: int | None = None, lease: float | None = None) -> Trials:
        """`n` new candidates; fewer only when the budget or a finite space runs out.

        Without `n`, what the algorithm's current step still lacks. A trial with a `lease`, in
        seconds, is handed out again if that time passes without a result or a renewal.
        """
        n = None if n is None else checks.whole_number("n", n, 0)
        return self._backend.ask(n, None if lease is None else checks.seconds("lease", lease))

    def tell(self, trials: TrialRefs, outputs: Any) -> None:
        """Record results: a dict, a list of dicts, a dict of columns, or an array.

        An array holds the objectives, then the constraints. Further dict keys are stored with the
        trial. NaN or infinity fails that trial alone.
        """
        definition = self._backend.definition
        ids = trial_ids(definition, trials)
        self._backend.tell(ids, *output_rows(definition, outputs, len(ids)))

    def fail(self, trials: TrialRefs, reason: str | BaseException, retry: bool = False) -> None:
        """Record that trials gave no values. `retry` hands them out again, a few times at most."""
        if isinstance(reason, BaseException):
            reason = f"{type(reason).__name__}: {reason}"
        ids = trial_ids(self._backend.definition, trials)
        self._backend.fail(ids, checks.reason(reason), checks.flag("retry", retry))

    def renew(self, trials: TrialRefs, lease: float) -> None:
        """Let the leases of pending trials end `lease` seconds from now."""
        ids = trial_ids(self._backend.definition, trials)
        self._backend.renew(ids, checks.seconds("lease", lease))

    def enqueue(self, params: Any) -> list[int]:
        """Hand out these designs next, except those already known. Returns their ids."""
        values = design_rows(self._backend.definition.space, params)
        return self._backend.enqueue(values).tolist()

    def add(self, params: Any, outputs: Any) -> list[int]:
        """Import designs that are already evaluated, free of the budget. Returns their ids."""
        definition = self._backend.definition
        values = design_rows(definition.space, params)
        return self._backend.add(values, *output_rows(definition, outputs, len(values))).tolist()

    def front(self) -> Trials:
        """The feasible non-dominated set of everything told, by the first objective, best first."""
        return self._backend.read(View.FRONT)

    def population(self) -> Trials:
        """The algorithm's own bounded result set; with BCE, the Pareto population."""
        return self._backend.read(View.POPULATION)

    def trials(self) -> Trials:
        """Every trial, by id."""
        return self._backend.read(View.ALL)

    def status(self) -> Status:
        return self._backend.status()

    def optimize(
        self, function: Callable[..., Any], workers: int | None = None, executor: Any = None
    ) -> Trials:
        """Evaluate `function(**params)` until done, and return the front.

        `workers` evaluations run at once: by default one, or as many as the `executor` has workers.
        """
        from asktell.runners import optimize

        optimize(self, function, workers, executor)
        return self.front()

    def close(self) -> None:
        """Release the file or the connection. Everything acknowledged is stored already."""
        self._backend.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self.close()

    def __repr__(self) -> str:
        definition = self._backend.definition
        return (
            f"Study(name={self.name!r}, variables={list(self.variables)}, "
            f"objectives={self.objectives}, algorithm={definition.algorithm!r})"
        )


def load(storage: str | os.PathLike[str], name: str | None = None) -> Study:
    """Open a stored study; `name` may be left out if the file holds only one.

    It reads beside a running writer, and becomes the file's writer at its first change.
    """
    from asktell.study.local import LocalBackend

    return Study._over(LocalBackend.load(storage, name))
