"""The further columns of a file, each either numbers or text throughout."""

from collections.abc import Collection

import polars as pl

from planner.ingest.formats.rows import PROBLEM, Rows
from planner.ingest.formats.table import Table


class FurtherColumns:
    """Decides what a column holds on the first batch that fills it, and keeps to that."""

    def __init__(self, table: Table, taken: Collection[str], numeric: Collection[str]) -> None:
        self.names = [name for name in table.columns if name not in {*taken, PROBLEM}]
        self._holds_numbers: dict[str, bool | None] = dict.fromkeys(numeric, True)
        if PROBLEM in table.columns:
            table.remark(f"The column {PROBLEM} is not read, as the product uses that name.")

    def numbers(self, rows: Rows) -> dict[str, pl.Series]:
        for name in self.names:
            if self._holds_numbers.get(name) is None:
                has_answers = _has_answers(rows, name)
                self._holds_numbers[name] = False if has_answers else rows.holds_numbers(name)
        if texts := [name for name in self.names if self._holds_numbers[name] is False]:
            rows.table.remark(
                f"These columns hold text, and are no covariates: {', '.join(texts)}."
            )
        return {name: rows.covariate(name) for name in self.names if self._holds_numbers[name]}


def _has_answers(rows: Rows, name: str) -> bool:
    """A yes-or-no column may mix 1 with "yes", which as a number would be lost."""
    is_text = name.startswith(("is_", "has_")) and rows.cells(name).dtype == pl.String
    return is_text and rows.text(name).str.contains(r"^\p{L}+$").any()
