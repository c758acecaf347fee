"""The columns of circuits and weather that the user adds: covariates, or text."""

import re
from collections import Counter
from collections.abc import Collection, Iterator

import polars as pl

from planner.ingest.formats import units
from planner.ingest.formats.numbers import (
    mark_shown,
    parse_numbers,
    without_marks,
    without_placeholders,
)
from planner.ingest.formats.rows import PROBLEM, Rows, batches_of
from planner.ingest.formats.table import Table, UndeclaredError, as_text, matches

_RATIOS = re.compile(
    r"^relative_humidity(_min)?_pct$|_effectiveness(_with_fast_trip)?$|_outage_reduction$"
)
# The plan reads such columns, so they may not pass as text.
_AMOUNTS = re.compile(
    r"(?!is_|has_).*(_usd(_per_mile)?|_miles|_effectiveness\w*|_reduction|ignitions_per_year)"
)
_READ_AS_TEXT = ("is_sectionalized", "has_fast_trip", "fast_trip_since")


class FurtherColumns:
    """Decides what each further column holds on the first batch that fills it, and keeps to that.

    `taken` are the columns that are read otherwise, and `numeric` those known to hold numbers.
    """

    def __init__(self, table: Table, taken: Collection[str], numeric: Collection[str]) -> None:
        self.names = [name for name in table.columns if name not in {*taken, PROBLEM}]
        self._table = table
        amounts = filter(_AMOUNTS.fullmatch, self.names)
        self._is_numeric: dict[str, bool | None] = dict.fromkeys([*numeric, *amounts], True)
        self._above_one: Counter[str] = Counter()
        self._up_to_one: Counter[str] = Counter()
        if PROBLEM in table.columns:
            table.remark(f"The column {PROBLEM} is not read, as the product uses that name.")

    def batches(self) -> Iterator[Rows]:
        """Each batch of the table; after the last, an error if a ratio is in the wrong unit."""
        yield from batches_of(self._table)
        for column, above in self._above_one.items():
            subject = f"{self._table.name}: {column}"
            if column.endswith("_pct") and not above and self._up_to_one[column]:
                fault = f"{subject} never passes 1, so it looks like a fraction."
                raise UndeclaredError(fault, units={column: "fraction"})
            if not column.endswith("_pct") and above > self._up_to_one[column]:
                fault = f"{subject} is a share from 0 to 1, but most of it is above 1."
                raise UndeclaredError(fault, units={column: "%"})

    def numbers(self, rows: Rows) -> dict[str, pl.Series]:
        """A batch's values in each further column that holds numbers."""
        for name in self.names:
            if self._is_numeric.get(name) is None:
                self._is_numeric[name] = _holds_numbers(rows.cells(name))
        unused = (name for name in self.names if name not in _READ_AS_TEXT)
        if texts := ", ".join(name for name in unused if self._is_numeric[name] is False):
            self._table.remark(f"These columns hold text, and are no covariates: {texts}.")
        numbers = {name: rows.reading(name) for name in self.names if self._is_numeric[name]}
        for name in filter(_RATIOS.search, numbers):
            if {name, self._table.header(name)}.isdisjoint(self._table.settings.units):
                self._above_one[name] += int((numbers[name] > 1.05).sum())
                self._up_to_one[name] += int(numbers[name].is_between(0, 1.05, "right").sum())
        return numbers


def _holds_numbers(cells: pl.Series) -> bool | None:
    """Whether at least half of the filled cells are numbers; None if none is filled."""
    if cells.dtype.is_numeric() or cells.dtype == pl.Boolean:
        return True
    texts = as_text(cells.drop_nulls())
    # A yes-or-no column may mix 1 with "yes", which as a number would be lost.
    is_flag = cells.name.startswith(("is_", "has_")) and cells.dtype == pl.String
    if is_flag and matches(texts, r"^\p{L}+$").any():
        return False
    if matches(texts, r"^0\d{3,}$").any():  # Such as a ZIP code.
        return False
    if len(texts) and not texts.cast(pl.Float64, strict=False).has_nulls():
        return True
    texts = units.split_cells(without_marks(without_placeholders(texts)))[0].drop_nulls()
    if texts.is_empty():
        return None
    return 2 * parse_numbers(texts, mark_shown(texts) or ".").count() >= len(texts)
