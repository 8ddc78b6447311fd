"""Everything that defines a study, checked once."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from asktell.errors import InputError, show
from asktell.spec import checks, limits
from asktell.spec.checks import Floats
from asktell.spec.space import Space
from asktell.spec.variables import Variable, variable_from_dict, variable_to_dict

OptionValue = bool | int | float | str
DEFAULT_NAME = "study"
RESERVED_NAMES = ("id", "state", "origin", "reason")


class Constraint(NamedTuple):
    relation: str  # "<=" or ">="
    limit: float

    def __str__(self) -> str:
        return f"{self.relation} {self.limit!r}"


class Definition:
    """A study's definition. The algorithm's name and options are checked by the registry.

    A row of *outputs* holds the objectives, then the constraints, in the user's signs. A name
    that is both has one column, among the objectives.
    """

    def __init__(
        self,
        variables: Mapping[str, Variable],
        objectives: Mapping[str, str],
        constraints: Mapping[str, str] | None = None,
        algorithm: str = "auto",
        options: Mapping[str, OptionValue] | None = None,
        budget: int | None = None,
        seed: int | None = None,
        name: str | None = None,
    ) -> None:
        self.space = Space(variables)
        self.objectives = _objectives(objectives)
        self.constraints = _constraints({} if constraints is None else constraints)
        self.algorithm = checks.name("algorithm", algorithm)
        self.options = _options({} if options is None else options)
        self.budget = None if budget is None else checks.whole_number("budget", budget, 0)
        self.seed = None if seed is None else checks.whole_number("seed", seed, 0, 2**64 - 1)
        self.name = DEFAULT_NAME if name is None else checks.name("study name", name)
        self.output_names = list(self.objectives | self.constraints)
        self._check_names()

        # Multiplied by its sign, an objective is minimized and a constraint is an upper limit.
        bounds = self.constraints.values()
        self.signs = np.array([1.0 if d == "min" else -1.0 for d in self.objectives.values()])
        self.constraint_signs = np.array([1.0 if c.relation == "<=" else -1.0 for c in bounds])
        self.constraint_limits = np.array([c.limit for c in bounds])
        self.constraint_columns = np.array(
            [self.output_names.index(name) for name in self.constraints], dtype=np.int64
        )

    def excess(self, outputs: Floats) -> Floats:
        """(n, constraints): how far each output is past its limit; at most 0 where it is met."""
        with np.errstate(over="ignore", invalid="ignore"):
            beyond = outputs[:, self.constraint_columns] - self.constraint_limits
        return beyond * self.constraint_signs

    def feasible(self, outputs: Floats) -> NDArray[np.bool_]:
        return checks.finite_rows(outputs) & (self.excess(outputs) <= 0).all(axis=1)

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as it is stored."""
        return {
            "variables": {n: variable_to_dict(v) for n, v in self.space.variables.items()},
            "objectives": dict(self.objectives),
            "constraints": {name: str(bound) for name, bound in self.constraints.items()},
            "algorithm": self.algorithm,
            "options": dict(self.options),
            "budget": self.budget,
            "seed": self.seed,
            "name": self.name,
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Definition":
        variables = {name: variable_from_dict(v) for name, v in data["variables"].items()}
        return cls(**{**data, "variables": variables})

    def replace(self, **changes: Any) -> "Definition":
        return self.from_dict(self.to_dict() | changes)

    def _check_names(self) -> None:
        names = list(self.output_names)
        for variable in self.space.variables:
            names += {variable, *self.space.flat_names(variable)}
        for name, uses in Counter(names).items():
            if name in RESERVED_NAMES:
                raise InputError(
                    f"the name {name!r} is taken by a column of the table of trials; "
                    f"expected a name other than {', '.join(RESERVED_NAMES)}"
                )
            if uses > 1:
                raise InputError(
                    f"expected variables and outputs with distinct names; got {name!r} twice"
                )


def _entries(what: str, given: object, example: str) -> list[tuple[str, Any]]:
    if not isinstance(given, Mapping):
        raise InputError(f"{what}s: expected a dict such as {example}; got {show(given)}")
    return [(checks.name(f"{what} name", name), value) for name, value in given.items()]


def _objectives(given: Mapping[str, str]) -> dict[str, str]:
    entries = _entries("objective", given, "{'mass': 'min'}")
    if not entries:
        raise InputError("objectives: expected at least one; got none")
    limits.OBJECTIVES.check(len(entries))
    for name, direction in entries:
        if not isinstance(direction, str) or direction not in ("min", "max"):
            raise InputError(f"objective {name!r}: expected 'min' or 'max'; got {show(direction)}")
    return dict(entries)


def _constraints(given: Mapping[str, str]) -> dict[str, Constraint]:
    entries = _entries("constraint", given, "{'stress': '<= 250'}")
    limits.CONSTRAINTS.check(len(entries))
    return {name: _constraint(name, bound) for name, bound in entries}


def _constraint(name: str, bound: object) -> Constraint:
    if isinstance(bound, str):
        spelled = bound.strip().replace("≤", "<=").replace("≥", ">=")
        match = re.fullmatch(r"([<>]=)\s*([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)", spelled)
        if match and math.isfinite(float(match[2])):
            return Constraint(match[1], float(match[2]))
    raise InputError(
        f"constraint {name!r}: expected '<=' or '>=' and a finite number, such as '<= 250'; "
        f"got {show(bound)}"
    )


def _options(given: Mapping[str, OptionValue]) -> dict[str, OptionValue]:
    options = {}
    for name, value in _entries("option", given, "{'population': 200}"):
        value = value.item() if isinstance(value, np.generic) else value
        if not isinstance(value, OptionValue):
            hint = "; options are flat, as in 'sbs.rate'" if isinstance(value, Mapping) else ""
            raise InputError(
                f"option {name!r}: expected a number, a boolean or text; got {show(value)}{hint}"
            )
        options[name] = value
    return options
