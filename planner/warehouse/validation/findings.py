"""Running the checks through Great Expectations."""

import os
import textwrap
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import pandas as pd

from planner.common.errors import PlannerError
from planner.warehouse.connection import Connection
from planner.warehouse.validation.checks import CHECKS, Check

# Great Expectations reads this as it is imported, and would otherwise report its use.
os.environ["GX_ANALYTICS_ENABLED"] = "false"

import great_expectations as gx
from great_expectations.data_context.types.base import (
    DataContextConfig,
    InMemoryStoreBackendDefaults,
    ProgressBarsConfig,
)

ROWS_KEPT = 20


@dataclass(frozen=True)
class Finding:
    check: Check
    is_passed: bool
    row_count: int
    offending_count: int
    offending_rows: pd.DataFrame
    """The first few."""
    outcome: Any
    """Great Expectations' own record of the check."""

    def explained(self, most_rows: int = ROWS_KEPT) -> str:
        """The check's message above the rows that fail it, for the terminal."""
        lines = textwrap.wrap(self.check.message, 100)
        if self.offending_count:
            shown = self.offending_rows.head(most_rows).astype(object).fillna("")
            lines.append(textwrap.indent(shown.to_string(index=False), "  "))
            if self.offending_count > len(shown):
                lines.append(f"  and {self.offending_count - len(shown):,} more")
        return "\n".join(lines)


def check_features(connection: Connection) -> list[Finding]:
    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        progress_bars=ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    context = gx.get_context(config, mode="ephemeral")
    # Through SQLAlchemy most expectations crash on DuckDB, so they are given pandas frames.
    asset = context.data_sources.add_pandas("warehouse").add_dataframe_asset("rows")
    whole_frame = asset.add_batch_definition_whole_dataframe("all")
    findings = []
    for query, checks in groupby(CHECKS, key=lambda check: check.query):
        rows = connection.execute(query).to_arrow_table().to_pandas()
        batch = whole_frame.get_batch({"dataframe": rows})
        findings += [_judge(check, batch, rows) for check in checks]
    return findings


def _judge(check: Check, batch: Any, rows: pd.DataFrame) -> Finding:
    expectation = getattr(gx.expectations, check.expectation.name)(**check.expectation.arguments)
    result_format = {"result_format": "SUMMARY", "partial_unexpected_count": ROWS_KEPT}
    outcome = batch.validate(expectation, result_format=result_format)
    if not outcome.result:
        # A crash comes back as a failed expectation, which would blame the user's data.
        raise PlannerError(f"The check {check.name} could not run: {outcome.exception_info}")
    return Finding(
        check=check,
        is_passed=bool(outcome.success),
        row_count=len(rows),
        offending_count=outcome.result.get("unexpected_count", 0),
        offending_rows=rows.loc[outcome.result.get("partial_unexpected_index_list", [])],
        outcome=outcome,
    )
