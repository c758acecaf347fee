"""What a planner asks for: the work behind each command, with its answer in words and rows."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True, eq=False)
class Result:
    """The answer to a question. Printing it prints its text."""

    text: str
    rows: "pl.DataFrame"
    """The answer's main table."""
    run_id: int | None = None
    """The run that stores the answer, if one does."""
    tables: Mapping[str, "pl.DataFrame"] = field(default_factory=dict, repr=False)
    """What that run added to the schema `results`, by table, and any view of those rows."""

    @property
    def stored_in(self) -> list[str]:
        """The names among `tables` that the schema `results` has."""
        from planner.warehouse.catalog import result_tables

        return sorted({*self.tables} & {*result_tables()})

    def __str__(self) -> str:
        return self.text
