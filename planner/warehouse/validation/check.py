"""A check: some rows of the warehouse, and what Great Expectations is to expect of them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    import pyarrow as pa

RECORD = "source_file, source_sheet, source_row"


@dataclass(frozen=True)
class Expectation:
    """What Great Expectations is to expect of some rows."""

    name: str
    """A class of Great Expectations, which is given `arguments`."""
    arguments: dict[str, Any]


@dataclass(frozen=True)
class Subject:
    """The rows that one or more checks read."""

    table: str
    unit: str
    """What a reader calls the rows, in the plural."""
    label: str
    """SQL for the words that name one row."""
    columns: str
    """SQL for the columns to test and to show."""
    source: str = ""
    """A query to read, if the rows are not the table's own."""
    chosen: "Callable[[pa.Table], pa.Table] | None" = None
    """Picks and orders the rows, where SQL cannot."""
    is_listed_whole: bool = False
    """Whether each row at fault matters enough to be kept, and not only the first few."""


@dataclass(frozen=True)
class Check:
    """An expectation of some rows. A failed error stops the run, and a failed warning is shown."""

    name: str
    subject: Subject
    expectation: Expectation
    message: str
    """What is wrong, and then its cure. The first sentence is also shown alone, so it names no
    setting, table or column."""
    where: str = "true"
    columns: str = ""
    """SQL for the columns, in place of the subject's."""
    severity: Literal["error", "warning"] = "error"

    @property
    def table(self) -> str:
        return self.subject.table

    @property
    def query(self) -> str:
        """SQL for the rows to test, each with its `label`."""
        subject = self.subject
        source = f"({subject.source})" if subject.source else subject.table
        return (
            f"select {self.columns or subject.columns}, ({subject.label})::varchar as label"
            f" from {source} as checked where {self.where}"
        )


def expect(name: str, column: str, **arguments: Any) -> Expectation:
    return Expectation(name, {"column": column, **arguments})


def row_label(circuit: str = "circuit_id") -> str:
    """SQL for a record's place in its file, with its circuit."""
    return f"concat(source_file, ' row ', source_row, ' (' || {circuit} || ')')"


def place_of(file: str, sheet: str | None, row: int | None) -> str:
    """A record's place in its file, in words."""
    return file + f', sheet "{sheet}"' * bool(sheet) + f", row {row}" * bool(row)


between = partial(expect, "ExpectColumnValuesToBeBetween")
present = partial(expect, "ExpectColumnValuesToNotBeNull")
absent = partial(expect, "ExpectColumnValuesToBeNull")
untrue = partial(expect, "ExpectColumnValuesToBeInSet", value_set=[False])
