"""Results from a host library, which may evaluate a design twice and get two answers."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from asktell.errors import ConflictError
from asktell.study.study import Study


def tell_unless_known(study: Study, trial_id: int, outputs: Sequence[float]) -> bool:
    """False if the trial has another result, which stands."""
    with suppress(ConflictError):
        study.tell(trial_id, outputs)
        return True
    return False


def add_unless_known(
    study: Study, designs: list[dict[str, Any]], outputs: Sequence[Sequence[float]]
) -> list[int | None]:
    """Each design's id, or None if the design has another result, which stands."""
    if not designs:
        return []
    try:
        return list(study.add(designs, outputs))
    except ConflictError:
        if len(designs) == 1:
            return [None]
    half = len(designs) // 2
    first = add_unless_known(study, designs[:half], outputs[:half])
    return first + add_unless_known(study, designs[half:], outputs[half:])
