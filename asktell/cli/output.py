"""What commands print: a table on a terminal, CSV into a pipe, or JSON."""

import io
import json
import math
import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
import typer
from numpy.typing import NDArray

from asktell.study.csv_export import write_columns
from asktell.study.trials import Trial, Trials

if TYPE_CHECKING:
    from rich.table import Table

Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
_CELL = 40


def print_trials(trials: Trials, as_json: bool = False) -> None:
    if as_json:
        print_json([trial_as_dict(trial) for trial in trials])
    elif sys.stdout.isatty():
        from rich.console import Console

        console = Console()
        console.print(table(trials, console.width))
    else:
        print_csv(trials._flat_columns())


def print_csv(columns: Mapping[str, NDArray[Any]]) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="")
    write_columns(columns, sys.stdout)
    sys.stdout.flush()


def print_json(data: Any) -> None:
    print(json.dumps(_plain(data), indent=2), flush=True)


def note(message: str) -> None:
    """A remark for the person, kept out of what a pipe receives."""
    print(message, file=sys.stderr)


def trial_as_dict(trial: Trial) -> dict[str, Any]:
    fields = ("id", "state", "origin", "params", "outputs", "reason")
    return {field: getattr(trial, field) for field in fields}


def table(trials: Trials, width: int) -> "Table":
    """Columns that do not fit in `width` are left out and counted, so no number is ever cut."""
    from rich import box
    from rich.cells import cell_len
    from rich.table import Table
    from rich.text import Text

    columns = {
        name: [_cell(name), *map(_cell, column.tolist())]
        for name, column in trials._flat_columns().items()
    }
    if set(columns["state"][1:]) <= {"completed"}:
        del columns["state"], columns["reason"]
    first = ["id", *trials._definition.output_names, "state"]
    shown = set()
    for name in sorted(columns, key=lambda name: name not in first):
        width -= max(map(cell_len, columns[name])) + 2
        if width < -2:
            break
        shown.add(name)
    caption = f"{len(trials):,} trial{'' if len(trials) == 1 else 's'}"
    if len(shown) < len(columns):
        caption += f"; {len(columns) - len(shown)} more columns in CSV or JSON"
    result = Table(
        box=box.SIMPLE_HEAD,
        caption=caption,
        caption_justify="left",
        show_edge=False,
        padding=(0, 0, 0, 1),
        pad_edge=False,
    )
    kept = [cells for name, cells in columns.items() if name in shown]
    for cells in kept:
        result.add_column(Text(cells[0]), justify="right", no_wrap=True)
    for row in zip(*(cells[1:] for cells in kept), strict=True):
        result.add_row(*map(Text, row))
    return result


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.6g}"
    line = "" if value is None else str(value).partition("\n")[0]
    line = "".join(c if c.isprintable() else " " for c in line[: _CELL + 1])
    return line if len(line) <= _CELL else line[: _CELL - 3] + "..."


def _plain(data: Any) -> Any:
    """Strict JSON has neither arrays of numpy nor NaN."""
    if isinstance(data, Trial):
        data = trial_as_dict(data)
    if isinstance(data, np.ndarray | np.generic):
        data = data.tolist()
    if isinstance(data, dict):
        return {key: _plain(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_plain(item) for item in data]
    return None if isinstance(data, float) and not math.isfinite(data) else data
