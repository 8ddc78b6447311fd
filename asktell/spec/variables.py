"""The four kinds of variable.

Inside asktell a design is a row of floats, its *values*: a real or an integer as it is, a choice
as its index, a permutation as its elements. Each variable converts its own columns.
"""

import math
from collections.abc import Iterable, Mapping, Set
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from asktell.errors import InputError, show
from asktell.spec import checks, limits
from asktell.spec.checks import Floats

Label = str | int | float | bool | None
_LARGEST_INTEGER = 2**53 - 1


class Variable:
    """The base of Real, Integer, Choice and Permutation."""

    _kind: ClassVar[str]
    _shape: tuple[int, ...] = ()

    @property
    def _width(self) -> int:
        return math.prod(self._shape)

    def _arguments(self) -> dict[str, Any]:
        """Plain data from which the constructor rebuilds this variable."""
        raise NotImplementedError

    def _check(self, what: str, values: Floats) -> None:
        """Refuse (n, width) values that lie outside this variable."""
        raise NotImplementedError

    def _column(self, values: Floats) -> NDArray[Any]:
        """(n, width) values in the user's types."""
        return values.reshape(len(values), *self._shape).astype(np.int64)

    def _param(self, values: Floats) -> Any:
        """One design's (width,) values as the user's function receives them."""
        raise NotImplementedError

    def _values(self, what: str, column: Any) -> Floats:
        """A user's column as (n, width) values, not yet checked against the bounds."""
        array = checks.numbers(what, column)
        if array.shape[1:] != self._shape and len(array):
            wanted = f"{self._width} numbers" if self._shape else "one number"
            raise InputError(
                f"{what}: expected {wanted} for each design; got shape {array.shape[1:]}"
            )
        return array.reshape(len(array), self._width)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and repr(other) == repr(self)

    def __hash__(self) -> int:
        return hash(repr(self))

    def __repr__(self) -> str:
        given = (
            repr(value) if key not in ("log", "size") else f"{key}={value!r}"
            for key, value in self._arguments().items()
        )
        return f"{type(self).__name__}({', '.join(given)})"


class _Range(Variable):
    _type: ClassVar[type]

    def __init__(
        self, low: ArrayLike, high: ArrayLike, log: bool = False, size: int | None = None
    ) -> None:
        what = type(self).__name__
        self.log = checks.flag(f"{what} log", log)
        ends = {
            "low": checks.numbers(f"{what} low", low),
            "high": checks.numbers(f"{what} high", high),
        }
        if size is None:
            size = next((len(end) for end in ends.values() if end.ndim), None)
        if size is not None:
            size = checks.whole_number(f"{what} size", size, 1)
            limits.VARIABLES.check(size)
            self._shape = (size,)
        self.size = size
        for side, end in ends.items():
            if end.shape not in ((), self._shape):
                raise InputError(
                    f"{what} {side}: expected one number or {size}; got shape {end.shape}"
                )
            self._check_bound(f"{what} {side}", end)
        self._low, self._high = (np.full(self._width, end) + 0.0 for end in ends.values())
        for at in np.flatnonzero(self._low > self._high)[:1]:
            where = f" at element {at}" if size else ""
            raise InputError(
                f"{what} bounds are reversed{where}: expected low <= high; "
                f"got low={self._type(self._low[at])}, high={self._type(self._high[at])}"
            )
        if self.log and self._low.min() <= 0:
            raise InputError(f"{what} low: expected above 0 with log=True; got {show(low)}")

    @property
    def low(self) -> Any:
        """A number, or a list where the elements of a vector differ."""
        return self._plain(self._low)

    @property
    def high(self) -> Any:
        return self._plain(self._high)

    def _plain(self, bound: Floats) -> Any:
        numbers = [self._type(item) for item in bound]
        return numbers if len(set(numbers)) > 1 else numbers[0]

    def _check_bound(self, what: str, bound: Floats) -> None:
        raise NotImplementedError

    def _arguments(self) -> dict[str, Any]:
        optional = {"log": self.log, "size": self.size}
        return {"low": self.low, "high": self.high} | {k: v for k, v in optional.items() if v}

    def _check(self, what: str, values: Floats) -> None:
        inside = (values >= self._low) & (values <= self._high)
        if self._type is int:
            inside &= values == np.floor(values)
        for row, at in np.argwhere(~inside)[:1]:
            where = f", element {at}" if self.size else ""
            raise InputError(
                f"{what}{where}: expected a {'whole ' if self._type is int else ''}number from "
                f"{self._type(self._low[at])} to {self._type(self._high[at])}; "
                f"got {values[row, at]:.15g}{_in_row(row, values)}"
            )

    def _param(self, values: Floats) -> Any:
        return values.astype(self._type) if self.size else self._type(values[0])


class Real(_Range):
    """A number from `low` to `high`. `size`, or arrays as bounds, make it a vector."""

    _kind = "real"
    _type = float

    def _check_bound(self, what: str, bound: Floats) -> None:
        if not (np.abs(bound) <= 1e300).all():
            raise InputError(
                f"{what}: expected a finite number within ±1e300; got {show(bound.tolist())}"
            )

    def _column(self, values: Floats) -> NDArray[Any]:
        return values if self.size else values[:, 0]


class Integer(_Range):
    """A whole number from `low` to `high`, both included. It can be a vector, like Real."""

    _kind = "integer"
    _type = int

    def _check_bound(self, what: str, bound: Floats) -> None:
        if not ((np.abs(bound) <= _LARGEST_INTEGER) & (bound == np.floor(bound))).all():
            raise InputError(
                f"{what}: expected a whole number within ±2**53; got {show(bound.tolist())}"
            )


class Choice(Variable):
    """One of some unordered options: text, numbers, booleans or None."""

    _kind = "choice"

    def __init__(self, choices: Iterable[Label]) -> None:
        if isinstance(choices, str | bytes | Set | Mapping) or not isinstance(choices, Iterable):
            raise InputError(f"Choice: expected a list of options; got {show(choices)}")
        self.choices = tuple(_label(choice) for choice in choices)
        if not self.choices:
            raise InputError("Choice: expected at least one option; got none")
        limits.CHOICES.check(len(self.choices))
        self._index: dict[object, int] = {}
        for index, choice in enumerate(self.choices):
            if self._index.setdefault(_key(choice), index) != index:
                raise InputError(f"Choice: expected distinct options; got {show(choice)} twice")
        kinds = {type(choice) for choice in self.choices}
        native = len(kinds) == 1 and kinds <= {int, float, bool}
        self._labels = np.array(self.choices, dtype=None if native else object)

    def _arguments(self) -> dict[str, Any]:
        return {"choices": list(self.choices)}

    def _check(self, what: str, values: Floats) -> None:
        for row in np.flatnonzero(~np.isin(values[:, 0], np.arange(len(self.choices))))[:1]:
            raise InputError(
                f"{what}: expected the index of a choice, from 0 to {len(self.choices) - 1}; "
                f"got {values[row, 0]:.15g}{_in_row(row, values)}"
            )

    def _column(self, values: Floats) -> NDArray[Any]:
        return self._labels[values[:, 0].astype(np.int64)]

    def _param(self, values: Floats) -> Any:
        return self.choices[int(values[0])]

    def _values(self, what: str, column: Any) -> Floats:
        values = np.empty((len(column), 1))
        for row, choice in enumerate(column):
            try:
                values[row] = self._index[_key(_label(choice))]
            except (KeyError, InputError):
                raise InputError(
                    f"{what}: expected one of {show(list(self.choices))}; "
                    f"got {show(choice)}{_in_row(row, values)}"
                ) from None
        return values


class Permutation(Variable):
    """An order of the numbers 0 to `length` - 1."""

    _kind = "permutation"

    def __init__(self, length: int) -> None:
        self.length = checks.whole_number("Permutation length", length, 1)
        limits.VARIABLES.check(self.length)
        self._shape = (self.length,)

    def _arguments(self) -> dict[str, Any]:
        return {"length": self.length}

    def _check(self, what: str, values: Floats) -> None:
        wrong = (np.sort(values, axis=1) != np.arange(self.length)).any(axis=1)
        for row in np.flatnonzero(wrong)[:1]:
            raise InputError(
                f"{what}: expected each of 0 to {self.length - 1} once; "
                f"got {show(values[row].tolist())}{_in_row(row, values)}"
            )

    def _param(self, values: Floats) -> Any:
        return values.astype(np.int64).tolist()


def variable_to_dict(variable: Variable) -> dict[str, Any]:
    return {"kind": variable._kind, **variable._arguments()}


def variable_from_dict(data: Mapping[str, Any]) -> Variable:
    kinds: dict[str, Any] = {kind._kind: kind for kind in (Real, Integer, Choice, Permutation)}
    return kinds[data["kind"]](**{key: value for key, value in data.items() if key != "kind"})


def _label(choice: object) -> Label:
    if isinstance(choice, np.generic):
        choice = choice.item()
    if isinstance(choice, str):
        return checks.text("Choice", str.__str__(choice))
    if choice is None or isinstance(choice, bool):
        return choice
    if isinstance(choice, int) and abs(choice) < 2**63:
        return int(choice)
    if isinstance(choice, float) and not math.isnan(choice):
        return float(choice)
    raise InputError(f"Choice: expected text, numbers, booleans or None; got {show(choice)}")


def _key(choice: Label) -> object:
    # Python holds True equal to 1; as options they differ.
    return isinstance(choice, bool), choice


def _in_row(row: int, values: Floats) -> str:
    return f" in design {row}" if len(values) > 1 else ""
