"""The arguments that an integration passes on to its study."""

import secrets
from collections.abc import Mapping
from typing import NamedTuple

from asktell.spec.definition import Definition, OptionValue
from asktell.spec.variables import Real


class Settings(NamedTuple):
    algorithm: str
    seed: int
    options: dict[str, OptionValue]

    @classmethod
    def checked(
        cls, algorithm: str, seed: int | None, options: Mapping[str, OptionValue] | None
    ) -> "Settings":
        """Refuse a mistake now: the study may come into being only after an evaluation."""
        from asktell.algorithms.registry import recipe

        given = Definition({"x": Real(0, 1)}, {"f": "min"}, None, algorithm, options, seed=seed)
        recipe(given.algorithm, given.options)
        seed = secrets.randbits(32) if given.seed is None else given.seed
        return cls(given.algorithm, seed, given.options)
