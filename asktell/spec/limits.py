"""The largest things a study accepts. Each is well above real use."""

from dataclasses import dataclass

from asktell.errors import LimitError


@dataclass(frozen=True)
class Limit:
    what: str
    most: int

    def check(self, amount: int) -> None:
        if amount > self.most:
            raise LimitError(f"the limit on {self.what} is {self.most:,}; got {amount:,}")


VARIABLES = Limit("variables (each element of a vector or permutation counts)", 10_000)
CHOICES = Limit("choices of one variable", 100_000)
OBJECTIVES = Limit("objectives", 64)
CONSTRAINTS = Limit("constraints", 1_000)
POPULATION = Limit("the population", 5_000)
BATCH = Limit("trials in one batch", 100_000)
BATCH_VALUES = Limit("values in one batch (trials times variables)", 5_000_000)
EXTRAS = Limit("bytes of extra outputs for one trial", 1_048_576)
NAME = Limit("characters in a name", 256)

# A longer reason is cut, not refused: the failure itself must not be lost.
REASON_CHARACTERS = 16_384
