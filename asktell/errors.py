"""What asktell raises. A call that raises an InputError has changed nothing."""

import difflib
import reprlib
from collections.abc import Iterable


class AsktellError(Exception):
    """The base of every error that asktell raises on purpose."""


class InputError(AsktellError, ValueError):
    """An argument, a message or a file is not what was expected."""


class NotFoundError(InputError):
    """No such study, trial or file."""


class ConflictError(InputError):
    """The call contradicts what is stored: other results, another definition, another writer."""


class LimitError(InputError):
    """One of the limits in `asktell.spec.limits` would be passed."""


class AuthenticationError(InputError):
    """The server wants a token, or another token."""


class ServerError(AsktellError, ConnectionError):
    """The server could not be reached, or broke down. The call may or may not have taken effect."""


class StorageError(AsktellError, OSError):
    """The disk refused a read or a write. What was acknowledged before is still there."""


_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = 80


def show(value: object) -> str:
    """A repr short enough for an error message."""
    return _SHORT.repr(value)


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """The message for a name that is not among `known`, with the nearest one if any is near."""
    names = list(known)
    near = difflib.get_close_matches(str(name)[:200], names, n=1)
    hint = f" (did you mean {near[0]!r}?)" if near else ""
    listed = ", ".join(names[:30]) + (", ..." if len(names) > 30 else "")
    return f"unknown {what} {show(name)}{hint}; expected one of: {listed}"
