"""What came of one evaluation."""

import json
import traceback
from collections.abc import Mapping
from concurrent.futures import BrokenExecutor, CancelledError, Future
from dataclasses import dataclass
from typing import Any

import numpy as np

from asktell.errors import AsktellError, InputError, show
from asktell.spec import limits
from asktell.spec.checks import Floats
from asktell.spec.definition import Definition
from asktell.study.arguments import output_rows


class TrialFailed(Exception):
    """The design gave no result. The message is the whole reason."""


class ProgramFailed(TrialFailed):
    """The program itself gave up, so its last words may say why."""


class WorkerLost(Exception):
    """The evaluation was ended from outside, which says nothing about the design."""


class MachineError(AsktellError):
    """This machine cannot evaluate any design, so going on would only burn the budget."""


@dataclass(frozen=True)
class Result:
    outputs: Floats
    extras: str | None  # JSON

    def as_dict(self, definition: Definition) -> dict[str, Any]:
        named = dict(zip(definition.output_names, self.outputs.tolist(), strict=True))
        return named | json.loads(self.extras or "{}")


@dataclass(frozen=True)
class Failure:
    reason: str
    retry: bool = False
    error: BaseException | None = None


def outcome_of(definition: Definition, future: Future[Any]) -> Result | Failure:
    """KeyboardInterrupt, SystemExit and MachineError are no outcomes: they are raised again."""
    try:
        return as_result(definition, future.result())
    except MachineError:
        raise
    except (WorkerLost, BrokenExecutor, CancelledError) as error:
        return Failure(f"its worker was lost: {str(error) or 'cancelled'}", True, error)
    except Exception as error:
        return Failure(describe(error), False, error)


def as_result(definition: Definition, returned: Any) -> Result:
    names = definition.output_names
    if returned is None:
        raise TrialFailed(f"expected the function to return {', '.join(names)}; got None")
    if isinstance(returned, Mapping):
        returned = [_storable(names, returned)]
    try:
        outputs, extras = output_rows(definition, returned, 1)
    except InputError as error:
        raise TrialFailed(str(error)) from None
    for index in np.flatnonzero(~np.isfinite(outputs[0]))[:1]:
        raise TrialFailed(f"output {names[index]!r} is {outputs[0, index]}")
    return Result(outputs[0], extras.get(0))


def _storable(names: list[str], returned: Mapping[Any, Any]) -> dict[str, Any]:
    """An extra output that cannot be stored is described instead: the result is paid for."""
    kept = {name: returned[name] for name in names if name in returned}
    room = limits.EXTRAS.most // 2
    for key, value in returned.items():
        name = str(key)[: limits.NAME.most].replace("\0", "").encode(errors="replace").decode()
        if name in kept or not name.strip():
            continue
        try:
            size = len(json.dumps({name: value}, default=_as_list))
        except (TypeError, ValueError, RecursionError):
            value = str(value)[:200]
            size = len(json.dumps({name: value}))
        if size > room:
            value = f"too large to store: {show(value)}"
            size = len(json.dumps({name: value}))
        if size <= room:
            kept[name], room = value, room - size
    return kept


def _as_list(value: Any) -> Any:
    if not hasattr(value, "tolist"):
        raise TypeError
    return value.tolist()


def describe(error: BaseException) -> str:
    """The error on the first line, then where in the user's code it came from."""
    if isinstance(error, TrialFailed):
        return str(error)
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not any(part in frame.filename for part in _PLUMBING)
    ]
    # A process pool attaches the worker's traceback as the text of the cause.
    where = "".join(traceback.format_list(frames[-5:])) or str(error.__cause__ or "")
    return f"{type(error).__name__}: {error}\n{where}".rstrip()


_PLUMBING = ("asktell/runners/", "concurrent/futures/", "<frozen importlib")
