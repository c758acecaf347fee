"""What a run prints when it ends, read from its result tables."""

from pathlib import Path

from planner.cli.summary.inputs import input_lines, remark_lines
from planner.cli.summary.plans import plan_paragraphs
from planner.cli.terminal import paragraphs
from planner.warehouse.reading import open_warehouse

_QUERY = "select option, count(*) from results.latest_decisions where method = 'robust' group by 1"


def plan_summary(warehouse: Path, run_id: int) -> str:
    with open_warehouse(warehouse) as connection:
        return paragraphs(
            *plan_paragraphs(connection, run_id),
            input_lines(connection, run_id),
            remark_lines(connection, run_id),
            [f"Run {run_id} is in {warehouse}. A query to try:", f"  {_QUERY}"],
        )


def refresh_summary(warehouse: Path, run_id: int) -> str:
    with open_warehouse(warehouse) as connection:
        return paragraphs(
            input_lines(connection, run_id),
            remark_lines(connection, run_id),
            [f"The features in {warehouse} are up to date (run {run_id})."],
        )
