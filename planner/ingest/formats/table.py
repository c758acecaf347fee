"""A file as named columns of cells, whatever its format."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import polars as pl

from planner.settings.inputs import ReadingSettings

ROW = "#row"
"""The column of row numbers. No header can take this name."""
_ROWS_NAMED = 5


@dataclass(frozen=True)
class Table:
    """An open file, sheet or layer. Cells are text, unless the format itself gives them a type."""

    name: str
    """What messages call it."""
    columns: tuple[str, ...]
    batches: Callable[[], Iterator[pl.DataFrame]]
    """Reads the table from its start, as frames of ROW and the columns."""
    row_word: str
    """What the user calls a row of this format: line, row or feature."""
    decimal_mark: str | None = None
    """The mark that the format implies, where no number in the file shows one."""
    sheet: str = ""
    """The sheet, layer or member of an archive; empty in a file of one table."""
    title: str = ""
    """What stands above the header, or the name that a layer gives itself."""
    crs: str | None = None
    """The coordinate system that the file states."""
    settings: ReadingSettings = field(default_factory=ReadingSettings)
    remarks: dict[str, None] = field(default_factory=dict)

    def remark(self, text: str) -> None:
        """Tell the user something once, however often the file is read."""
        self.remarks[text] = None

    def remark_on_rows(self, what: str, rows: pl.Series) -> None:
        if len(rows):
            more = f" and {len(rows) - _ROWS_NAMED:,} more" if len(rows) > _ROWS_NAMED else ""
            listed = ", ".join(map(str, rows.head(_ROWS_NAMED)))
            self.remark(f"{what}: {self.row_word} {listed}{more}.")

    def remark_on_unread(self, read: Sequence[str]) -> None:
        if unread := [name for name in self.columns if name not in read]:
            self.remark(f"These columns are not read: {', '.join(unread)}.")

    def place(self, row: int) -> str:
        return f"{self.name}, {self.row_word} {row}"

    def as_american_form(self) -> "Table":
        """With the month first where neither the dates nor the settings say otherwise."""
        order = {"date_order": self.settings.date_order or "month_first"}
        return replace(self, settings=self.settings.model_copy(update=order))


def numbered(cells: pl.DataFrame, first: int = 1) -> pl.DataFrame:
    return cells.with_columns(pl.int_range(first, first + len(cells)).alias(ROW))
