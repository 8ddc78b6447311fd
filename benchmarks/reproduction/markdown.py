"""Small pieces of Markdown."""

from collections.abc import Iterable, Sequence


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (header, *rows)]
    return "\n".join([lines[0], "|" + "---|" * len(header), *lines[1:]])


def number(value: float) -> str:
    """Five figures: hypervolumes often differ only in the last."""
    return f"{value:.5g}"


def share(part: int, whole: int) -> str:
    return f"{part:,} of {whole:,} ({part / whole:.1%})" if whole else "none run"


def span(counts: Iterable[int]) -> str:
    low, *_, high = sorted([*counts] * 2) or (0, 0)
    return str(low) if low == high else f"{low} to {high}"
