"""Errors as gRPC status codes, and back."""

from urllib.parse import quote

from grpc import StatusCode

from asktell import errors

# A subclass comes before its base.
_CODES: dict[type[errors.AsktellError], StatusCode] = {
    errors.NotFoundError: StatusCode.NOT_FOUND,
    errors.ConflictError: StatusCode.FAILED_PRECONDITION,
    errors.LimitError: StatusCode.RESOURCE_EXHAUSTED,
    errors.AuthenticationError: StatusCode.UNAUTHENTICATED,
    errors.InputError: StatusCode.INVALID_ARGUMENT,
    errors.StorageError: StatusCode.ABORTED,
    errors.ServerError: StatusCode.UNAVAILABLE,
}
_CLASSES = {code: kind for kind, code in _CODES.items()}

# After these the call may or may not have happened, and the same request is sent again. The
# server never says UNKNOWN, but gRPC does for some broken connections.
TRANSIENT = frozenset(
    {StatusCode.UNAVAILABLE, StatusCode.DEADLINE_EXCEEDED, StatusCode.CANCELLED, StatusCode.UNKNOWN}
)

# The message travels percent-encoded in a header, and clients drop headers from 8 KiB on.
_MESSAGE_BYTES = 7_000
_UNESCAPED = bytes(range(32, 127)).replace(b"%", b"")


def to_status(error: BaseException) -> tuple[StatusCode, str]:
    for kind, code in _CODES.items():
        if isinstance(error, kind):
            return code, _fit(str(error))
    return StatusCode.INTERNAL, _fit(f"{type(error).__name__}: {error}")


def from_status(code: StatusCode, message: str) -> errors.AsktellError:
    if code in _CLASSES:
        return _CLASSES[code](message)
    return errors.ServerError(f"the server answered {code.name}: {message}")


def _fit(message: str) -> str:
    whole = message = message.encode(errors="replace").decode()
    keep = _MESSAGE_BYTES // 2
    while len(quote(message, safe=_UNESCAPED)) > _MESSAGE_BYTES:
        keep = keep * 3 // 4
        message = f"{whole[:keep]} ... {whole[-keep:]}"
    return message
