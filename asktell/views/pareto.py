"""Fronts of plain points, which are minimized here."""

import numpy as np

from asktell.errors import InputError, show
from asktell.spec.checks import Floats, Ints
from asktell.study.fronts import nondominated
from asktell.study.study import Study
from asktell.study.trials import Trials


def minimized(trials: Trials) -> Floats:
    return trials.objectives * trials._definition.signs


def front_of(source: Study | Trials) -> Trials:
    """A study's front, or the feasible non-dominated rows of a table in the same order."""
    if isinstance(source, Study):
        return source.front()
    if not isinstance(source, Trials):
        raise InputError(f"expected a Study or its Trials; got {show(source)}")
    feasible = source[source.feasible]
    best = feasible[nondominated(minimized(feasible))]
    return best[np.lexsort(minimized(best).T[::-1])]


def scaled(values: Floats, front: Floats) -> Floats:
    """`values` on the scale that runs from 0, the front's best, to 1, its worst.

    An objective in which the whole front is equal is 0 for every value.
    """
    low, high = front.min(axis=0) / 2, front.max(axis=0) / 2  # halved, so that no span overflows
    with np.errstate(over="ignore"):
        unit = (values / 2 - low) / np.where(high > low, high - low, np.inf)
    return np.asarray(unit.clip(-1e100, 1e100))


def evenly(rows: Ints, most: int) -> Ints:
    """At most `most` of the rows, at even steps from the first to the last."""
    if len(rows) <= most:
        return rows
    return rows[np.linspace(0, len(rows) - 1, most).round().astype(np.int64)]
