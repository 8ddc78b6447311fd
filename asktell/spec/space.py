"""The variables of one study, side by side in a row of values."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from asktell.errors import InputError, show
from asktell.spec import checks, limits
from asktell.spec.checks import Floats
from asktell.spec.variables import Variable


class Space:
    def __init__(self, variables: Mapping[str, Variable]) -> None:
        if not isinstance(variables, Mapping) or not variables:
            raise InputError(
                "variables: expected a dict such as {'x': Real(0, 1)}, with at least one entry; "
                f"got {show(variables)}"
            )
        self.variables: dict[str, Variable] = {}
        self.slices: dict[str, slice] = {}
        self.width = 0
        for name, variable in variables.items():
            name = checks.name("variable name", name)
            if not isinstance(variable, Variable):
                raise InputError(
                    f"variable {name!r}: expected a Real, Integer, Choice or Permutation; "
                    f"got {show(variable)}"
                )
            self.variables[name] = variable
            self.slices[name] = slice(self.width, self.width + variable._width)
            self.width += variable._width
        limits.VARIABLES.check(self.width)

    def flat_names(self, name: str) -> list[str]:
        """A variable's columns in a table: `name`, or `name[0]`, `name[1]` and so on."""
        variable = self.variables[name]
        return [f"{name}[{i}]" for i in range(variable._width)] if variable._shape else [name]

    def column(self, name: str, values: Floats) -> NDArray[Any]:
        """One variable of (n, width) values, in the user's types."""
        return self.variables[name]._column(values[:, self.slices[name]])

    def params(self, row: Floats) -> dict[str, Any]:
        return {
            name: variable._param(row[self.slices[name]])
            for name, variable in self.variables.items()
        }

    def values(self, columns: Mapping[str, Any]) -> Floats:
        """Checked (n, width) values from one column, in the user's types, for each variable."""
        parts = {
            name: variable._values(f"variable {name!r}", columns[name])
            for name, variable in self.variables.items()
        }
        lengths = {name: len(part) for name, part in parts.items()}
        if len(set(lengths.values())) > 1:
            raise InputError(f"params: expected columns of one length; got {show(lengths)}")
        values = np.hstack(list(parts.values()))
        self.check(values)
        return values

    def check(self, values: Floats) -> None:
        if values.ndim != 2 or values.shape[1] != self.width:
            raise InputError(f"params: expected shape (n, {self.width}); got {values.shape}")
        for name, variable in self.variables.items():
            variable._check(f"variable {name!r}", values[:, self.slices[name]])
