"""Trials as CSV that a spreadsheet opens safely and `asktell tell` reads back unchanged."""

import itertools
import json
import re
from collections.abc import Mapping
from typing import Any, TextIO

from numpy.typing import NDArray

from asktell.study.trials import Trials

# An apostrophe keeps such text from running as a formula. Text that has apostrophes there
# already gets one more, so that removing one always restores it.
_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[-+=@\uff0b\uff0d\uff1d\uff20])")
# Also the separators of other locales: a cell that is split at one could start a formula.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]|^\s|\s$')


def write_csv(trials: Trials, file: TextIO) -> None:
    write_columns(trials._flat_columns(), file)


def write_columns(columns: Mapping[str, NDArray[Any]], file: TextIO, decimal: str = ".") -> None:
    """With a decimal comma, semicolons separate the cells, as such a spreadsheet expects."""
    delimiter = ";" if decimal == "," else ","
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    for row in itertools.chain([columns], rows):
        file.write(delimiter.join([cell_text(value, decimal) for value in row]) + "\n")


def unescape(cell: str) -> str:
    """The text that was exported as `cell`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def cell_text(value: object, decimal: str) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, int | float):
        return repr(value).replace(".", decimal)
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    text = text.encode(errors="replace").decode()
    if _FORMULA.match(text):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
