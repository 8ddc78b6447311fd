"""A pymoo problem, unchanged, as the objective of a study.

problem = Problem(pymoo.problems.get_problem("bnh"))
study = asktell.Study(problem.variables, problem.objectives, problem.constraints, budget=500)
front = study.optimize(problem)
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from asktell.errors import InputError, show
from asktell.extras import require
from asktell.spec import checks
from asktell.spec.checks import Floats
from asktell.spec.variables import Choice, Integer, Permutation, Real, Variable
from asktell.study.trials import Trials

__all__ = ["Problem"]

_problem = require("pymoo.core.problem", extra="pymoo")
_variable = require("pymoo.core.variable", extra="pymoo")


class Problem:
    """`variables`, `objectives` and `constraints` are the dicts that `Study` takes.

    The design is the vector `x`, or the problem's named `vars`. pymoo leaves it to the operators
    to make `x` a permutation, so say so with `permutation`. The outputs are f1, f2 and so on, then
    g1, g2 and so on, then h1, h2 and so on: the absolute errors of the equality constraints, met
    up to `tolerance`, whose default is pymoo's.
    """

    def __init__(self, problem: Any, *, permutation: bool = False, tolerance: float = 1e-4) -> None:
        if not isinstance(problem, _problem.Problem):
            raise InputError(
                f"problem: expected an instance of a pymoo Problem; got {show(problem)}"
            )
        tolerance = checks.number("tolerance", tolerance, 0)
        self._problem = problem
        self._named = getattr(problem, "vars", None) is not None
        self._dtype = _dtype(problem.vtype)
        self._options: dict[str, list[Any]] = {}  # of the choices that the study knows by index
        self.variables: dict[str, Variable]
        if checks.flag("permutation", permutation):
            if self._named:
                raise InputError("permutation: expected a problem over a vector; got one with vars")
            self.variables, self._dtype = {"x": Permutation(problem.n_var)}, int
        elif self._named:
            self.variables = {n: self._named_variable(n, v) for n, v in problem.vars.items()}
        else:
            self.variables = {"x": self._vector()}
        self.objectives = {f"f{i + 1}": "min" for i in range(problem.n_obj)}
        self.constraints = {f"g{i + 1}": "<= 0" for i in range(problem.n_ieq_constr)}
        self.constraints |= {f"h{i + 1}": f"<= {tolerance!r}" for i in range(problem.n_eq_constr)}

    def __call__(self, /, **params: Any) -> dict[str, float]:
        """One design's outputs by name, so that `study.optimize(problem)` works."""
        row = self._evaluate([params] if self._named else [params["x"]])[0]
        return dict(zip([*self.objectives, *self.constraints], row.tolist(), strict=True))

    def evaluate(self, trials: Trials) -> Floats:
        """The array that `tell` takes for these trials, from one call of the pymoo problem."""
        if not isinstance(trials, Trials):
            raise InputError(f"trials: expected what Study.ask returns; got {show(trials)}")
        if not trials:
            return np.empty((0, len(self.objectives) + len(self.constraints)))
        return self._evaluate([trial.params for trial in trials] if self._named else trials["x"])

    def _evaluate(self, designs: Any) -> Floats:
        if self._named:
            x = np.array([self._with_options(design) for design in designs], dtype=object)
        else:
            x = np.array(designs, dtype=self._dtype)
        out = self._problem.evaluate(x, return_as_dictionary=True)
        parts = [out["F"]]
        if self._problem.n_ieq_constr:
            parts.append(out["G"])
        if self._problem.n_eq_constr:
            parts.append(np.abs(out["H"]))
        return np.hstack(parts)

    def _with_options(self, params: Mapping[str, Any]) -> dict[str, Any]:
        return {**params, **{name: listed[params[name]] for name, listed in self._options.items()}}

    def _vector(self) -> Variable:
        problem = self._problem
        if problem.n_var < 1:
            raise InputError(f"problem: expected n_var of at least 1, or vars; got {problem.n_var}")
        if self._dtype is bool:
            return Integer(0, 1, size=problem.n_var)
        if not problem.has_bounds():
            raise InputError("problem: expected the bounds xl and xu; got none")
        if self._dtype is int:
            return Integer(np.ceil(problem.xl), np.floor(problem.xu), size=problem.n_var)
        return Real(problem.xl, problem.xu, size=problem.n_var)

    def _named_variable(self, name: str, declared: Any) -> Variable:
        if isinstance(declared, _variable.Binary):
            return Choice([False, True])
        if isinstance(declared, _variable.Choice):
            try:
                return Choice(list(declared.options))
            except InputError:
                self._options[name] = list(declared.options)
                return Choice(range(len(declared.options)))
        if isinstance(declared, _variable.Real | _variable.Integer) and None not in declared.bounds:
            return (Real if isinstance(declared, _variable.Real) else Integer)(*declared.bounds)
        raise InputError(
            f"variable {name!r}: expected pymoo's Binary or Choice, or its Real or Integer with "
            f"bounds; got {show(declared)}"
        )


def _dtype(vtype: Any) -> type:
    """pymoo's `vtype` is a hint, and may be anything."""
    if isinstance(vtype, type) and issubclass(vtype, bool | np.bool_):
        return bool
    return int if isinstance(vtype, type) and issubclass(vtype, int | np.integer) else float
