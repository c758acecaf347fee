"""Plain text: its encoding, what a terminal may be shown, and figures, paragraphs and tables."""

import re
import textwrap
from collections.abc import Callable, Sequence

BORROWED = "Borrowed from PG&E's record: "
"""How each warning of something borrowed begins. The rest of its first sentence says what."""
LACKING = "The inputs lack "
"""How a plan's warning begins if it is about the inputs, and no doubt on the recommendation."""

_WIDTH = 100
_EXAMPLES = 5
_LONG_UNITS = ((1440, "day"), (60, "hour"))
_ENCODINGS = (
    *("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"),
    "ascii",
)
# Control characters but the tab and the newline, and those that reverse the order of letters.
_ACTIVE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def inert(text: str) -> str:
    """The text, with each character that a terminal would obey written as its escape."""
    return _ACTIVE.sub(lambda found: ascii(found[0])[1:-1], text)


def encoding_of(content: bytes) -> str:
    """A text's encoding, among those that American offices save. Any other must be declared."""
    import chardet

    found = chardet.detect(content, max_bytes=len(content) + 1, include_encodings=_ENCODINGS)
    encoding = (found["encoding"] or "utf-8").lower()
    return "utf-8-sig" if encoding in ("ascii", "utf-8") else encoding


def amount(value: float) -> str:
    """A figure of any size, to a precision that suits it."""
    return f"{value:,.0f}" if abs(value) >= 1000 or value == round(value) else f"{value:.4g}"


def duration(minutes: float) -> str:
    """A length of time in the largest unit of which there are two, as "18 days" or "5.2 hours"."""
    size, unit = next((u for u in _LONG_UNITS if minutes >= 2 * u[0]), (1, "minute"))
    count = round(minutes / size) if minutes >= 10 * size else float(f"{minutes / size:.2g}")
    return f"{amount(count)} {unit}{'s' * (count != 1)}"


def in_brief(value: float, written: Callable[[float], str] = amount) -> str:
    """A figure that has three digits and a word from a million up."""
    short = float(f"{value:.3g}")
    for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if size <= abs(short) < float("inf"):
            return f"{written(short / size)} {word}"
    return written(value)


def wrapped(text: str, indent: str = "") -> list[str]:
    """A text's lines. With an indent, the later ones hang by as much again."""
    return textwrap.wrap(
        text, _WIDTH, initial_indent=indent, subsequent_indent=indent * 2, break_on_hyphens=False
    )


def paragraphs(*parts: str | Sequence[str]) -> str:
    """The parts as paragraphs: a text is wrapped, lines are kept, and an empty part is left out."""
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
    """A cell on one line, with escapes for what a terminal would obey or not show."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def table(rows: Sequence[Sequence[str]], text_columns: int = 1) -> list[str]:
    """Indented lines, in which the columns of text come before those of figures."""
    are_figures = [position >= text_columns for position in range(len(rows[0]))]
    return [f"  {line}" for line in aligned(rows, are_figures)]


def some(names: Sequence[str]) -> str:
    """The first few names, and a count of the rest."""
    more = f" and {len(names) - _EXAMPLES:,} more" if len(names) > _EXAMPLES else ""
    return ", ".join(names[:_EXAMPLES]) + more
