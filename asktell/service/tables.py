"""Arrays, trials and statuses as messages, and back."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from google.protobuf.message import Message
from numpy.typing import NDArray

from asktell.errors import InputError
from asktell.service.generated import study_pb2 as pb
from asktell.service.limits import CHUNK_BYTES
from asktell.spec.checks import Floats, Ints
from asktell.spec.definition import Definition
from asktell.study.backend import View
from asktell.study.status import OperatorStatus, Status
from asktell.study.trials import Trials

VIEWS = {view: getattr(pb, f"VIEW_{view.name}") for view in View}
_COUNTS = (
    "completed",
    "failed",
    "pending",
    "leased",
    "queued",
    "feasible",
    "spent",
    "generation",
    "done",
)


def put_doubles(message: Message, field: str, array: Floats) -> None:
    """Append to a repeated double. Its packed form is the array's own bytes, so none is boxed."""
    data = np.ascontiguousarray(array, dtype="<f8").tobytes()
    tag = message.DESCRIPTOR.fields_by_name[field].number << 3 | 2
    message.MergeFromString(_varint(tag) + _varint(len(data)) + data)


def _varint(number: int) -> bytes:
    digits = bytearray()
    while number > 127:
        digits.append(number & 127 | 128)
        number >>= 7
    digits.append(number)
    return bytes(digits)


def get_ids(field: Sequence[int]) -> Ints:
    return np.array(field, dtype=np.int64)


def get_rows(what: str, field: Sequence[float], width: int, rows: int | None = None) -> Floats:
    """A packed field as (rows, width)."""
    if rows is None and len(field) % width:
        raise InputError(f"{what}: expected whole rows of {width} numbers; got {len(field)}")
    if rows is not None and len(field) != rows * width:
        raise InputError(
            f"{what}: expected {rows * width} numbers, {width} for each of {rows} trials; "
            f"got {len(field)}"
        )
    return np.array(field, dtype=np.float64).reshape(-1, width)


def get_extras(field: Mapping[int, str], rows: int) -> dict[int, str]:
    extras = dict(sorted(field.items())) if field else {}
    for position in extras:
        if not 0 <= position < rows:
            raise InputError(f"extras: expected positions below {rows}, from 0; got {position}")
    return extras


def put_trials(message: pb.Trials, trials: Trials, outputs: bool = True) -> None:
    ids = trials.ids.tolist()
    message.ids.extend(ids)
    put_doubles(message, "values", trials._values)
    if outputs:
        put_doubles(message, "outputs", trials._outputs)
    message.states.extend((trials._states + 1).tolist())
    message.origins.extend(trials._origins.tolist())
    message.origin_names.extend(trials._origin_names)
    if trials._extras:
        message.extras.update(_by_row(trials._extras, ids))
    if trials._reasons:
        message.reasons.update(_by_row(trials._reasons, ids))


def _by_row(texts: Mapping[int, str], ids: list[int]) -> dict[int, str]:
    return {row: texts[id_] for row, id_ in enumerate(ids) if id_ in texts}


def get_trials(definition: Definition, chunks: Sequence[pb.Trials]) -> Trials:
    """One table from one or more chunks."""
    width, outputs = definition.space.width, len(definition.output_names)
    codes: dict[str, int] = {}
    extras, reasons, parts = {}, {}, []
    for chunk in chunks:
        ids = chunk.ids
        recode = [codes.setdefault(name, len(codes)) for name in chunk.origin_names]
        parts.append(
            (
                get_ids(ids),
                get_rows("values", chunk.values, width, len(ids)),
                get_rows("outputs", chunk.outputs, outputs, len(ids))
                if chunk.outputs
                else np.full((len(ids), outputs), np.nan),
                np.array(chunk.states, dtype=np.uint8) - 1,
                np.array(recode, dtype=np.uint8)[get_ids(chunk.origins)],
            )
        )
        extras.update({ids[row]: text for row, text in chunk.extras.items()})
        reasons.update({ids[row]: text for row, text in chunk.reasons.items()})
    columns: Any = parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))
    ids_, values, told, states, origins = columns
    return Trials(definition, ids_, values, told, states, origins, list(codes), extras, reasons)


def row_bytes(definition: Definition) -> int:
    """At least the size of a row in a message, without its texts."""
    return 8 * (definition.space.width + len(definition.output_names)) + 16


def chunks(definition: Definition, rows: int, *texts: Mapping[int, str]) -> Iterator[slice]:
    """Cut rows, with their texts by row, into at least one message of about CHUNK_BYTES."""
    sizes: NDArray[np.int64] = np.full(rows, row_bytes(definition))
    for by_row in texts:
        for row, text in by_row.items():
            sizes[row] += len(text.encode()) + 16
    starts = np.cumsum(sizes) - sizes
    cuts = (np.flatnonzero(np.diff(starts // CHUNK_BYTES)) + 1).tolist()
    return map(slice, [0, *cuts], [*cuts, rows])


def split_trials(trials: Trials) -> Iterator[Trials]:
    ids = trials.ids.tolist()
    texts = [_by_row(texts, ids) for texts in (trials._extras, trials._reasons) if texts]
    return (trials[rows] for rows in chunks(trials._definition, len(ids), *texts))


def encode_status(status: Status) -> pb.StudyStatus:
    message = pb.StudyStatus(budget=status.budget, **{key: getattr(status, key) for key in _COUNTS})
    for name, operator in status.operators.items():
        message.operators.add(name=name, **vars(operator))
    if (trial := status.least_violating) is not None:
        put_trials(message.least_violating, trial._table[trial._row : trial._row + 1])
    return message


def decode_status(definition: Definition, message: pb.StudyStatus) -> Status:
    nearest = message.least_violating
    return Status(
        budget=_optional(message, "budget"),
        operators={
            o.name: OperatorStatus(
                o.proposed, o.survived, _optional(o, "share"), _optional(o, "gain")
            )
            for o in message.operators
        },
        least_violating=get_trials(definition, [nearest])[0] if nearest.ids else None,
        **{key: getattr(message, key) for key in _COUNTS},
    )


def _optional(message: Message, field: str) -> Any:
    return getattr(message, field) if message.HasField(field) else None
