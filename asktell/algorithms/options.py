"""How hosts and add-ons declare their options."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from asktell.errors import InputError, show
from asktell.spec import checks, limits


class Option(NamedTuple):
    default: Any  # None where it depends on the study
    check: Callable[[str, Any], Any]


def flag(default: bool) -> Option:
    return Option(default, checks.flag)


def number(default: float | None, low: float, high: float = math.inf) -> Option:
    return Option(default, lambda what, value: checks.number(what, value, low, high))


def share(default: float | None) -> Option:
    return number(default, 0, 1)


def count(default: int | None, low: int, high: int) -> Option:
    return Option(default, lambda what, value: checks.whole_number(what, value, low, high))


def one_of(default: str, *others: str) -> Option:
    def check(what: str, value: Any) -> str:
        if value not in (default, *others):
            raise InputError(f"{what}: expected one of {[default, *others]}; got {show(value)}")
        return value

    return Option(default, check)


def population(default: int | None) -> Option:
    def check(what: str, value: Any) -> int:
        size = checks.whole_number(what, value, 1)
        limits.POPULATION.check(size)
        return size

    return Option(default, check)
