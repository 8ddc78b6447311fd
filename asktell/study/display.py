"""A Trials table for a terminal or a notebook."""

import html

from asktell.study.trials import Trials

_ROWS = 20
_COLUMNS = 14
_CELL = 32


def as_text(trials: Trials) -> str:
    rows = _cells(trials)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  ".join(map(str.rjust, row, widths)) for row in rows)
    return "\n".join([*lines, _count(trials)])


def as_html(trials: Trials) -> str:
    def line(tag: str, row: list[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row) + "</tr>"

    header, *rows = _cells(trials)
    body = "".join(line("td", row) for row in rows)
    return (
        f"<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>"
        f"<p>{_count(trials)}</p>"
    )


def _count(trials: Trials) -> str:
    return f"[{len(trials):,} trial{'' if len(trials) == 1 else 's'}]"


def _cells(trials: Trials) -> list[list[str]]:
    """The header and the rows, with the middle of a long or wide table left out."""
    long, half = len(trials) > _ROWS, _ROWS // 2
    columns = (trials[[*range(half), *range(-half, 0)]] if long else trials)._flat_columns()
    if not any(columns["reason"]):
        del columns["reason"]
    table = [[_cell(name), *map(_cell, column.tolist())] for name, column in columns.items()]
    # Variables give way first: the outputs are what a reader looks for.
    width = trials._definition.space.width
    kept = max(3, _COLUMNS - (len(table) - width))
    if width > kept + 1:
        table[1 + kept : 1 + width] = [["..."] * len(table[0])]
    rows = [list(row) for row in zip(*table, strict=True)]
    if long:
        rows.insert(1 + half, ["..."] * len(table))
    return rows


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "" if value != value else f"{value:.6g}"
    text = "".join(c if c.isprintable() else " " for c in str(value)[: _CELL + 1])
    return text if len(text) <= _CELL else text[: _CELL - 3] + "..."
