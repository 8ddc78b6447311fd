"""From the many forms that Study's arguments take to the arrays that a backend takes."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from asktell.errors import InputError, show, unknown
from asktell.spec import checks
from asktell.spec.checks import Floats, Ints
from asktell.spec.definition import Definition
from asktell.spec.space import Space
from asktell.study.trials import Trial, Trials

TrialRefs = Trials | Trial | int | Iterable[Trial | int]


def trial_ids(definition: Definition, trials: Any) -> Ints:
    if isinstance(trials, Trials):
        _check_source(definition, trials)
        return trials.ids
    if isinstance(trials, np.ndarray):
        if trials.ndim == 1 and trials.dtype.kind == "i":
            return np.ascontiguousarray(trials, dtype=np.int64)
        trials = trials.tolist()
    if isinstance(trials, str | bytes | Mapping) or not isinstance(trials, Iterable):
        trials = [trials]
    return np.array([_trial_id(definition, trial) for trial in trials], dtype=np.int64)


def _trial_id(definition: Definition, trial: object) -> int:
    if isinstance(trial, Trial):
        _check_source(definition, trial._table)
        return trial.id
    return checks.whole_number("trial id", trial, -(2**63))


def _check_source(definition: Definition, trials: Trials) -> None:
    """Every study counts its ids from 0, so another study's trial would match one of ours."""
    source = trials._definition
    if source is not definition and (
        source.seed != definition.seed or source.space.variables != definition.space.variables
    ):
        raise InputError(
            f"expected trials of this study ({definition.name!r}, seed {definition.seed}); "
            f"got trials of another ({source.name!r}, seed {source.seed})"
        )


def output_rows(definition: Definition, outputs: Any, n: int) -> tuple[Floats, dict[int, str]]:
    """The (n, outputs) array, and the extra outputs as JSON by position."""
    names = definition.output_names
    if not isinstance(outputs, np.ndarray):
        outputs = _as_mapping(outputs)
        if isinstance(outputs, Mapping):
            return _outputs_from_columns(names, outputs, n)
        if _holds_dicts(outputs):
            return _outputs_from_dicts(names, outputs, n)
    array = checks.numbers("outputs", outputs)
    shape = (n, len(names))
    if array.shape != shape:
        flat = array.ndim < 2 and array.size == n * len(names) and min(shape) <= 1
        if not flat:
            raise InputError(
                f"outputs: expected shape {shape}, a row for each trial with the columns "
                f"{', '.join(names)}; got shape {array.shape}"
            )
        array = array.reshape(shape)
    return array, {}


def _outputs_from_dicts(
    names: list[str], rows: Sequence[Mapping[str, Any]], n: int
) -> tuple[Floats, dict[int, str]]:
    if len(rows) != n:
        raise InputError(f"outputs: expected {n} dicts, one for each trial; got {len(rows)}")
    array, extras = np.empty((n, len(names))), {}
    for position, row in enumerate(rows):
        where = f" in result {position}" if n > 1 else ""
        _require("output", names, row, where)
        array[position] = [_one_number(name, where, row[name]) for name in names]
        if len(row) > len(names):
            extras[position] = _as_json({k: v for k, v in row.items() if k not in names})
    return array, extras


def _one_number(name: str, where: str, value: Any) -> float:
    if isinstance(value, float):
        return value
    array = checks.numbers(f"output {name!r}{where}", value)
    if array.size != 1:
        raise InputError(f"output {name!r}{where}: expected one number; got shape {array.shape}")
    return array.item()


def _outputs_from_columns(
    names: list[str], columns: Mapping[str, Any], n: int
) -> tuple[Floats, dict[int, str]]:
    _require("output", names, columns)
    if n == 1 and _depth(columns[names[0]]) == 0:
        return _outputs_from_dicts(names, [columns], 1)
    array = np.empty((n, len(names)))
    for index, name in enumerate(names):
        column = checks.numbers(f"output {name!r}", columns[name])
        if column.shape not in ((n,), (n, 1)):
            raise InputError(
                f"output {name!r}: expected {n} numbers, one for each trial; "
                f"got shape {column.shape}"
            )
        array[:, index] = column.ravel()
    others = {k: _extra_column(k, v, n) for k, v in columns.items() if k not in names}
    rows = range(n) if others else ()
    return array, {row: _as_json({k: v[row] for k, v in others.items()}) for row in rows}


def _extra_column(name: str, column: Any, n: int) -> list[Any]:
    if _depth(column) == 0:
        return [column] * n
    if len(column) != n:
        raise InputError(
            f"extra output {name!r}: expected {n} values, one for each trial; got {len(column)}"
        )
    return list(column)


def _as_json(extras: dict[str, Any]) -> str:
    def plain(value: Any) -> Any:
        if hasattr(value, "tolist"):
            return value.tolist()
        if hasattr(value, "isoformat"):
            return value.isoformat()
        if hasattr(value, "__fspath__"):
            return value.__fspath__()
        raise TypeError

    fields = []
    for name, value in extras.items():
        checks.name("extra output name", name)
        try:
            fields.append(f"{json.dumps(name)}:{json.dumps(value, default=plain)}")
        except (TypeError, ValueError, RecursionError):
            raise InputError(
                f"extra output {name!r}: expected numbers, text, lists or dicts; got {show(value)}"
            ) from None
    return "{" + ",".join(fields) + "}"


def design_rows(space: Space, params: Any) -> Floats:
    """(n, width) values from a dict, a list of dicts, a dict of columns, or trials."""
    names = list(space.variables)
    if isinstance(params, Trial):
        params = params.params
    elif isinstance(params, Trials):
        params = {name: params[name] for name in params._definition.space.variables}
    params = _as_mapping(params)
    if isinstance(params, Mapping):
        _check_variables(names, params)
        is_column = [_depth(params[n]) > len(space.variables[n]._shape) for n in names]
        if all(is_column):
            return space.values(params)
        params = [params]
    if not _holds_dicts(params):
        raise InputError(
            f"params: expected a dict, a list of dicts or a dict of columns; got {show(params)}"
        )
    for position, row in enumerate(params):
        _check_variables(names, row, f" in design {position}" if len(params) > 1 else "")
    return space.values({name: [row[name] for row in params] for name in names})


def _check_variables(names: list[str], given: Mapping[str, Any], where: str = "") -> None:
    for name in given.keys() - names:
        raise InputError(unknown("variable", name, names))
    _require("variable", names, given, where)


def _require(what: str, names: list[str], given: Mapping[str, Any], where: str = "") -> None:
    for name in names:
        if name not in given:
            raise InputError(
                f"{what} {name!r} is missing{where}: expected {', '.join(names)}; "
                f"got {', '.join(map(str, given)) or 'nothing'}"
            )


def _as_mapping(given: Any) -> Any:
    """A DataFrame, a labelled Series or a named tuple is read by its names, never by position."""
    if hasattr(given, "_asdict"):
        return given._asdict()
    if hasattr(given, "items") and not isinstance(given, Mapping):
        named = dict(given.items())
        return named if any(isinstance(key, str) for key in named) else given
    return given


def _holds_dicts(given: Any) -> bool:
    return isinstance(given, list | tuple) and all(isinstance(row, Mapping) for row in given)


def _depth(value: Any) -> int:
    if isinstance(value, list | tuple | range):
        return 1 + (_depth(value[0]) if value else 1)
    return getattr(value, "ndim", 0)
