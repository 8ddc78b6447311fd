"""A study's definition as a message, and back."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from asktell.errors import InputError, show
from asktell.service.generated import definition_pb2 as pb
from asktell.spec import checks, limits
from asktell.spec.definition import Definition
from asktell.spec.variables import Choice, Integer, Label, Permutation, Real, Variable

_DIRECTIONS = {"min": pb.DIRECTION_MINIMIZE, "max": pb.DIRECTION_MAXIMIZE}
_RELATIONS = {"<=": pb.RELATION_AT_MOST, ">=": pb.RELATION_AT_LEAST}

_Named = TypeVar("_Named", pb.Variable, pb.Objective, pb.Constraint, pb.Option)


def encode_definition(definition: Definition) -> pb.Definition:
    return pb.Definition(
        name=definition.name,
        variables=[_encode_variable(n, v) for n, v in definition.space.variables.items()],
        objectives=[
            pb.Objective(name=name, direction=_DIRECTIONS[direction])
            for name, direction in definition.objectives.items()
        ],
        constraints=[
            pb.Constraint(name=name, relation=_RELATIONS[bound.relation], limit=bound.limit)
            for name, bound in definition.constraints.items()
        ],
        algorithm=definition.algorithm,
        options=[
            pb.Option(name=name, value=_encode_value(f"option {name!r}", value))
            for name, value in definition.options.items()
        ],
        budget=definition.budget,
        seed=definition.seed,
    )


def decode_definition(message: pb.Definition) -> Definition:
    # Counted first, so that a huge list is refused before it is read.
    limits.OBJECTIVES.check(len(message.objectives))
    limits.CONSTRAINTS.check(len(message.constraints))
    return Definition(
        variables=_decode_variables(message.variables),
        objectives={
            name: _word(f"objective {name!r}", objective.direction, _DIRECTIONS, pb.Direction)
            for name, objective in _by_name("objective", message.objectives)
        },
        constraints={
            name: _word(f"constraint {name!r}", bound.relation, _RELATIONS, pb.Relation)
            + f" {bound.limit!r}"
            for name, bound in _by_name("constraint", message.constraints)
        },
        algorithm=message.algorithm or "auto",
        options={
            name: _decode_value(option.value)
            for name, option in _by_name("option", message.options)
        },
        budget=message.budget if message.HasField("budget") else None,
        seed=message.seed if message.HasField("seed") else None,
        name=message.name or None,
    )


def _by_name(what: str, entries: Iterable[_Named]) -> Iterable[tuple[str, _Named]]:
    seen = set()
    for entry in entries:
        name = checks.name(f"{what} name", entry.name)
        if name in seen:
            raise InputError(f"expected {what}s with distinct names; got {name!r} twice")
        seen.add(name)
        yield name, entry


def _word(what: str, number: int, words: dict[str, Any], enum: Any) -> str:
    for word, known in words.items():
        if number == known:
            return word
    wanted = " or ".join(enum.Name(known) for known in words.values())
    got = enum.Name(number) if number in enum.values() else number
    raise InputError(f"{what}: expected {wanted}; got {got}")


def _encode_variable(name: str, variable: Variable) -> pb.Variable:
    if isinstance(variable, Real | Integer):
        fields: dict[str, Any] = {"log": variable.log, "size": variable.size}
        for side, bound in (("low", variable.low), ("high", variable.high)):
            fields[side] = bound if isinstance(bound, list) else [bound]
        if isinstance(variable, Real):
            return pb.Variable(name=name, real=pb.RealRange(**fields))
        return pb.Variable(name=name, integer=pb.IntegerRange(**fields))
    if isinstance(variable, Choice):
        labels = [_encode_value(f"variable {name!r}", label) for label in variable.choices]
        return pb.Variable(name=name, choice=pb.Choice(choices=labels))
    assert isinstance(variable, Permutation)
    return pb.Variable(name=name, permutation=pb.Permutation(length=variable.length))


def _decode_variables(messages: Sequence[pb.Variable]) -> dict[str, Variable]:
    limits.VARIABLES.check(len(messages))
    variables, width = {}, 0
    for name, message in _by_name("variable", messages):
        try:
            variables[name] = _decode_variable(message)
        except InputError as error:
            raise type(error)(f"variable {name!r}: {error}") from None
        width += variables[name]._width
        limits.VARIABLES.check(width)
    return variables


def _decode_variable(message: pb.Variable) -> Variable:
    match message.WhichOneof("kind"):
        case "real":
            return Real(*_range_arguments(message.real))
        case "integer":
            return Integer(*_range_arguments(message.integer))
        case "choice":
            limits.CHOICES.check(len(message.choice.choices))
            return Choice([_decode_value(label) for label in message.choice.choices])
        case "permutation":
            return Permutation(message.permutation.length)
    raise InputError("expected one of real, integer, choice and permutation to be set; got none")


def _range_arguments(message: pb.RealRange | pb.IntegerRange) -> tuple[Any, Any, bool, int | None]:
    ends = []
    for side, end in (("low", message.low), ("high", message.high)):
        if not end:
            raise InputError(f"{side}: expected one number, or one for each element; got none")
        limits.VARIABLES.check(len(end))
        ends.append(end[0] if len(end) == 1 else list(end))
    return ends[0], ends[1], message.log, message.size if message.HasField("size") else None


def _encode_value(what: str, value: Label) -> pb.Value:
    if isinstance(value, bool):
        return pb.Value(flag=value)
    if isinstance(value, int):
        if not -(2**63) <= value < 2**63:
            raise InputError(f"{what}: expected a number that fits in 64 bits; got {show(value)}")
        return pb.Value(integer=value)
    if isinstance(value, float):
        return pb.Value(number=value)
    return pb.Value() if value is None else pb.Value(text=checks.text(what, value))


def _decode_value(message: pb.Value) -> Any:
    kind = message.WhichOneof("kind")
    return None if kind is None else getattr(message, kind)
