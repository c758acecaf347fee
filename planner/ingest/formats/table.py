"""A file as columns of cells, whatever its format."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import polars as pl

from planner.common.errors import InputError
from planner.ingest.formats.publishers import Format

ROW = "#row"
"""The column of row numbers. No header can take this name."""
_ROWS_NAMED = 5


@dataclass(frozen=True)
class Blank:
    """What only the user can fill in. It is written so that TOML refuses it until they have."""

    hint: str


def _toml(value: Any) -> str:
    if isinstance(value, Blank):
        return f"<{value.hint}>"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_toml(key)} = {_toml(each)}" for key, each in value.items()) + "}"
    return json.dumps(value, ensure_ascii=False)


class UndeclaredError(InputError):
    """A refusal that a declaration with these keys would cure."""

    def __init__(self, message: str, **cure: Any) -> None:
        super().__init__(message)
        self.cure = cure

    def with_declaration(self, kind: str, path: str) -> str:
        keys = {"kind": kind, "path": path, **self.cure}
        lines = ["[[inputs.files]]", *(f"{key} = {_toml(value)}" for key, value in keys.items())]
        step = "Fill in each <blank> of" if "Blank(" in repr(self.cure) else "Check"
        advice = f"{step} this declaration, and add it at the end of planner.toml:"
        return "\n".join([str(self), advice, *lines]) if self.cure else str(self)


class WrongTableError(UndeclaredError):
    """The table is not of the kind wanted. Another sheet or layer of the file may be."""

    def __init__(self, message: str, known_columns: int = 0, **cure: Any) -> None:
        super().__init__(message, **cure)
        self.known_columns = known_columns


@dataclass(frozen=True)
class Table:
    """An open file, sheet or layer. Cells are text, unless the format itself gives them a type.

    As a format opens it, `columns` is its header, and the frames' columns are named by position.
    """

    name: str
    """The table's name in messages."""
    columns: tuple[str, ...]
    batches: Callable[[], Iterator[pl.DataFrame]]
    """Reads the table from its start, as frames of ROW and the columns."""
    row_word: str
    """What the user calls a row of this format: line, row or feature."""
    decimal_mark: str | None = "."
    """The mark that the format implies, where no number in the file shows one."""
    sheet: str = ""
    """The sheet, layer or member of an archive; empty in a file of one table."""
    title: str = ""
    """What stands above the header, or the name that a layer gives itself."""
    above: Sequence[Sequence[str]] = ()
    below: tuple[int, Sequence[str]] | None = None
    """In text and in sheets, the number and the cells of the row below the header."""
    is_hidden: bool = False
    kind: str = ""
    """The kind of input as which the table is read."""
    day_number_shift: int = 0
    """The days to add to a spreadsheet's day number, in a workbook that counts from 1904."""
    crs: str | None = None
    """The coordinate system that the file states."""
    units: dict[str, str] = field(default_factory=dict)
    """The unit in which a column is written, where one is stated; and likewise its time zone."""
    zones: dict[str, str] = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)
    """What the file calls each column."""
    settings: Format = field(default_factory=Format)
    remarks: dict[str, None] = field(default_factory=dict)

    @property
    def empty(self) -> pl.DataFrame:
        """A batch without rows, since a file without records still has columns."""
        return pl.DataFrame(schema={ROW: pl.Int64, **dict.fromkeys(self.columns, pl.String)})

    @cached_property
    def first(self) -> pl.DataFrame:
        """The first batch, on which a reader judges what a column holds."""
        return next(self.batches(), self.empty)

    def header(self, column: str) -> str:
        return self.headers.get(column, column)

    def mapped(
        self, change: Callable[[pl.DataFrame], pl.DataFrame], columns: Iterable[str] = ()
    ) -> Self:
        """The table with each batch changed, and with these columns if any are given."""
        names = tuple(dict.fromkeys(columns)) or self.columns
        return replace(self, columns=names, batches=lambda: map(change, self.batches()))

    def renamed(self, names: dict[str, str]) -> Self:
        """The table with new names for some columns, which keep their headers and zones."""
        return replace(
            self.mapped(lambda batch: batch.rename(names), (names.get(c, c) for c in self.columns)),
            zones={names.get(name, name): zone for name, zone in self.zones.items()},
            headers={names.get(name, name): header for name, header in self.headers.items()},
        )

    def remark(self, text: str) -> None:
        """Tell the user something once, however often the file is read."""
        self.remarks[text] = None

    def warn(self, text: str) -> None:
        """Remark on something that may change the plan. A run's checks repeat it."""
        self.remark(f"Warning: {text}")

    def remark_on_rows(self, what: str, rows: pl.Series) -> None:
        if len(rows):
            more = f" and {len(rows) - _ROWS_NAMED:,} more" if len(rows) > _ROWS_NAMED else ""
            listed = ", ".join(map(str, rows.head(_ROWS_NAMED)))
            self.remark(f"{what}: {self.row_word} {listed}{more}.")

    def skip(self, batch: pl.DataFrame, is_skipped: pl.Series | pl.Expr, why: str) -> pl.DataFrame:
        """The batch without some rows, with a remark that names them."""
        rows = batch.select(pl.col(ROW).filter(is_skipped)).to_series()
        self.remark_on_rows(f"Skipped {why}", rows)
        return batch.filter(~is_skipped) if len(rows) else batch

    def remark_on_unread(self, read: Sequence[str]) -> None:
        if unread := [name for name in self.columns if name not in read]:
            self.remark(f"These columns are not read: {', '.join(unread)}.")

    def place(self, row: int) -> str:
        return f"{self.name}, {self.row_word} {row}"


Openers = dict[str, Callable[[], Table]]
"""What opens each table of a file, by the name of its sheet, layer or member of an archive."""


def numbered(cells: pl.DataFrame, first: int = 1) -> pl.DataFrame:
    return cells.with_columns(pl.int_range(first, first + len(cells)).alias(ROW))


def as_text(cells: pl.Series) -> pl.Series:
    """Any cells as trimmed text, with null for none. The number 12.0 is "12"."""
    if cells.dtype.is_nested() or cells.dtype == pl.Binary:
        shown = [None if cell is None else str(cell) for cell in cells.to_list()]
        return pl.Series(cells.name, shown, pl.String)
    if cells.dtype.is_float():
        return cells.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    texts = cells.cast(pl.String)
    if texts.str.contains(r"[^ -~]").any():
        # Names that look the same are to match: one form of accents, and plain spaces.
        texts = texts.str.normalize("NFC").str.replace_all(r"\p{Zs}", " ")
        texts = texts.str.replace_all(r"[\x00\u200b\ufeff]", "")
    texts = texts.str.strip_chars()
    return texts.set((texts == "").fill_null(False), None)


def matches(texts: pl.Series, pattern: str) -> pl.Series:
    """Which texts hold the pattern. An empty cell does not."""
    return texts.str.contains(pattern).fill_null(False)


def column_of(batch: pl.DataFrame, name: str) -> pl.Series:
    """A column's cells, which are all empty if the batch lacks it."""
    absent = pl.repeat(None, len(batch), dtype=pl.String, eager=True).alias(name)
    return batch.get_column(name, default=absent)
