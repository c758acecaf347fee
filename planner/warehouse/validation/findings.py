"""Running the checks through Great Expectations."""

import os
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from typing import Any

import pandas as pd
import pyarrow as pa

from planner.common.errors import PlannerError
from planner.common.text import inert
from planner.warehouse.connection import Connection
from planner.warehouse.validation import CHECKS
from planner.warehouse.validation.check import Check

# Great Expectations reads this as it is imported, and would otherwise report its use.
os.environ["GX_ANALYTICS_ENABLED"] = "false"

ROWS_KEPT = 20
_NAMED = 3
_NAMED_OF_A_WHOLE_LIST = 5


@dataclass(frozen=True)
class Finding:
    """What one check found."""

    check: Check
    is_passed: bool
    row_count: int
    offending_count: int
    offending_rows: pd.DataFrame
    """The first few rows that fail, or all if their subject is listed whole."""
    labels: tuple[str, ...]
    """The words that name each of those rows."""
    outcome: Any
    """Great Expectations' own record of the check."""

    @property
    def count_in_words(self) -> str:
        """The rows that fail, as "22 of 769 circuits: A, B, C and 19 more"."""
        named = self.labels[
            : _NAMED_OF_A_WHOLE_LIST if self.check.subject.is_listed_whole else _NAMED
        ]
        shown, more = list(dict.fromkeys(named)), self.offending_count - len(named)
        names = inert(", ".join(shown)) + (f" and {more:,} more" if shown and more else "")
        if self.row_count == 1 and names:
            return names
        count = f"{self.offending_count:,} of {self.row_count:,} {self.check.subject.unit}"
        return f"{count}: {names}" if names else count

    def explained(self, most_rows: int | None = None) -> str:
        """The check's message above the rows that fail it, for the terminal."""
        lines = textwrap.wrap(self.check.message, 100)
        if self.offending_count:
            shown = self.offending_rows.iloc[:most_rows].astype(object).fillna("")
            shown = shown.map(lambda cell: inert(cell) if isinstance(cell, str) else cell)
            lines.append(textwrap.indent(shown.to_string(index=False), "  "))
            if self.offending_count > len(shown):
                lines.append(f"  and {self.offending_count - len(shown):,} more")
        return "\n".join(lines)


def check_features(connection: Connection, checks: Sequence[Check] = CHECKS) -> list[Finding]:
    """The finding of each check, made in this process."""
    return [found for each in rows_to_check(connection, checks) for found in judge(*each)]


def rows_to_check(
    connection: Connection, checks: Sequence[Check] = CHECKS
) -> Iterator[tuple[list[Check], pa.Table]]:
    """The checks that share a query, with its rows, for each query in turn."""
    for (query, chosen), alike in groupby(checks, lambda each: (each.query, each.subject.chosen)):
        rows = connection.execute(query).to_arrow_table()
        yield list(alike), chosen(rows) if chosen else rows


def judge(checks: Sequence[Check], table: pa.Table) -> list[Finding]:
    """The finding of each check on these rows."""
    # Through SQLAlchemy most expectations crash on DuckDB, so they are given pandas frames.
    rows = table.to_pandas()
    batch = _whole_frame().get_batch({"dataframe": rows})
    return [_finding(check, batch, rows) for check in checks]


@cache
def _whole_frame() -> Any:
    """Great Expectations' definition of a batch as all the rows of a frame."""
    import great_expectations as gx
    from great_expectations.data_context.types import base

    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=base.ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    context = gx.get_context(config, mode="ephemeral")
    asset = context.data_sources.add_pandas("warehouse").add_dataframe_asset("rows")
    return asset.add_batch_definition_whole_dataframe("all")


def _finding(check: Check, batch: Any, rows: pd.DataFrame) -> Finding:
    import great_expectations as gx

    expectation = getattr(gx.expectations, check.expectation.name)(**check.expectation.arguments)
    kept = max(len(rows) * check.subject.is_listed_whole, ROWS_KEPT)
    result_format = {"result_format": "SUMMARY", "partial_unexpected_count": kept}
    outcome = batch.validate(expectation, result_format=result_format)
    if not outcome.result:
        # A crash comes back as a failed expectation, which would blame the user's data.
        raise PlannerError(f"The check {check.name} could not run: {outcome.exception_info}")
    offending = rows.loc[outcome.result.get("partial_unexpected_index_list", [])]
    return Finding(
        check=check,
        is_passed=bool(outcome.success),
        row_count=len(rows),
        offending_count=outcome.result.get("unexpected_count", 0),
        offending_rows=offending.drop(columns="label"),
        labels=tuple(offending["label"].dropna()),
        outcome=outcome,
    )
