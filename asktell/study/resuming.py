"""Whether a definition describes a study that exists already."""

from typing import Any

from asktell.algorithms.registry import recipe
from asktell.errors import ConflictError, show
from asktell.spec.definition import Definition


def resumed(stored: Definition, given: Definition) -> Definition:
    """`stored`, with the larger budget if one is given. A seed or budget left out is kept."""
    old, new = (recipe(each.algorithm, each.options) for each in (stored, given))
    differences = [
        *_differences("variable", stored.space.variables, given.space.variables),
        *_differences("objective", stored.objectives, given.objectives),
        *_differences("constraint", *(each.to_dict()["constraints"] for each in (stored, given))),
    ]
    if old.name != new.name:
        differences.append(f"algorithm: stored {old.name!r}, got {new.name!r}")
    else:
        differences += _differences("option", old.options, new.options)
    if given.seed not in (None, stored.seed):
        differences.append(f"seed: stored {stored.seed}, got {given.seed}")
    if given.budget is not None and (stored.budget is None or given.budget < stored.budget):
        differences.append(
            f"budget: stored {'no limit' if stored.budget is None else stored.budget}, "
            f"got {given.budget}; it may only grow"
        )
    if differences:
        raise ConflictError(
            f"study {stored.name!r} exists with another definition: {'; '.join(differences)}. "
            "Repeat the stored definition, or choose another name"
        )
    return stored if given.budget in (None, stored.budget) else stored.replace(budget=given.budget)


def _differences(what: str, stored: dict[str, Any], given: dict[str, Any]) -> list[str]:
    def entry(entries: dict[str, Any], name: str) -> str:
        return show(entries[name]) if name in entries else "none"

    if stored == given and list(stored) != list(given):
        return [f"order of {what}s: stored {show(list(stored))}, got {show(list(given))}"]
    return [
        f"{what} {name!r}: stored {entry(stored, name)}, got {entry(given, name)}"
        for name in stored | given
        if stored.get(name) != given.get(name)
    ]
