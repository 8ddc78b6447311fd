"""A multi-objective optimizer that hands out candidates with `ask` and takes results with `tell`."""

from asktell.errors import (
    AsktellError,
    ConflictError,
    InputError,
    LimitError,
    NotFoundError,
    StorageError,
)
from asktell.spec.variables import Choice, Integer, Permutation, Real
from asktell.study.status import Status
from asktell.study.study import Study, load
from asktell.study.trials import Trial, Trials

__all__ = [
    "AsktellError",
    "Choice",
    "ConflictError",
    "InputError",
    "Integer",
    "LimitError",
    "NotFoundError",
    "Permutation",
    "Real",
    "Status",
    "StorageError",
    "Study",
    "Trial",
    "Trials",
    "load",
]
