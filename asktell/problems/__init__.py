"""Test problems with their true fronts.

problem = asktell.problems.get("dtlz2", objectives=10, variables=19)
study = asktell.Study(problem.variables, problem.objectives, problem.constraints)
batch = study.ask()
study.tell(batch, problem.evaluate(batch["x"]))
"""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

from asktell.errors import InputError, unknown
from asktell.problems import classic, constrained, dtlz, many, uf, wfg, zdt
from asktell.problems.problem import Problem

__all__ = ["Problem", "get", "names"]

_BUILDERS: dict[str, Callable[..., Problem]] = {
    name: builder
    for family in (zdt, dtlz, wfg, uf, classic, constrained, many)
    for name, builder in family.BUILDERS.items()
}


def names() -> list[str]:
    """Every name that `get` accepts."""
    return list(_BUILDERS)


def get(name: str, **settings: Any) -> Problem:
    """The problem of this name, in any case. Scalable ones take `objectives` and `variables`."""
    key = name.lower() if isinstance(name, str) else None
    if key is None or key not in _BUILDERS:
        raise InputError(unknown("problem", name, _BUILDERS))
    builder = _BUILDERS[key]
    allowed = list(inspect.signature(builder).parameters)[1:]
    for setting in settings:
        if setting not in allowed:
            raise InputError(
                f"{key}: unknown setting {setting!r}; it takes {', '.join(allowed) or 'none'}"
            )
    return builder(key, **settings)
