"""Progress, paragraphs and plain tables for the terminal."""

import sys
import textwrap
import time
from collections.abc import Sequence

from planner.common.progress import Progress

_WIDTH = 100
_EXAMPLES = 5


def progress_printer() -> Progress:
    began = time.monotonic()

    def show(message: str) -> None:
        print(f"[{time.monotonic() - began:5.1f} s] {message}", file=sys.stderr, flush=True)

    return show


def aligned(rows: Sequence[Sequence[str]], text_columns: int = 1) -> list[str]:
    """Lines in which the first columns are flush left, and the others, of figures, flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            cell.ljust(width) if position < text_columns else cell.rjust(width)
            for position, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]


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
    return "\n\n".join("\n".join(lines) for lines in blocks if lines)


def table(rows: Sequence[Sequence[str]], text_columns: int = 1) -> list[str]:
    return [f"  {line}" for line in aligned(rows, text_columns)]


def some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _EXAMPLES:,} more" if len(names) > _EXAMPLES else ""
    return ", ".join(names[:_EXAMPLES]) + more
