"""Figures, paragraphs and tables as plain text."""

import textwrap
from collections.abc import Sequence

from planner.common.terminal import inert

_WIDTH = 100
_EXAMPLES = 5


def amount(value: float) -> str:
    """A figure of any size, to a precision that suits it."""
    return f"{value:,.0f}" if abs(value) >= 1000 or value == round(value) else f"{value:.4g}"


def wrapped(text: str, indent: str = "") -> list[str]:
    """With an indent, the later lines hang by as much again."""
    return textwrap.wrap(
        text, _WIDTH, initial_indent=indent, subsequent_indent=indent * 2, break_on_hyphens=False
    )


def paragraphs(*parts: str | Sequence[str]) -> str:
    """A text is wrapped, lines are kept as they are, and an empty part is left out."""
    blocks = (wrapped(part) if isinstance(part, str) else part for part in parts)
    return inert("\n\n".join("\n".join(lines) for lines in blocks if lines))


def aligned(
    rows: Sequence[Sequence[str]], are_figures: Sequence[bool], *, is_ruled: bool = False
) -> list[str]:
    """A line for each row, with figures flush right. A rule goes under the first row."""
    columns = []
    for column, is_figure in zip(zip(*rows, strict=True), are_figures, strict=True):
        cells = [_printable(cell) for cell in column]
        width = max(map(len, cells))
        if is_ruled:
            cells.insert(1, "-" * width)
        columns.append([cell.rjust(width) if is_figure else cell.ljust(width) for cell in cells])
    return ["  ".join(line).rstrip() for line in zip(*columns, strict=True)]


def _printable(text: str) -> str:
    """A terminal would obey control characters."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def table(rows: Sequence[Sequence[str]], text_columns: int = 1) -> list[str]:
    """Indented lines, in which the columns of text come before those of figures."""
    are_figures = [position >= text_columns for position in range(len(rows[0]))]
    return [f"  {line}" for line in aligned(rows, are_figures)]


def some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _EXAMPLES:,} more" if len(names) > _EXAMPLES else ""
    return ", ".join(names[:_EXAMPLES]) + more
