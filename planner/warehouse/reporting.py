"""Bringing an earlier release's reporting views up to date, where no run is there to do it."""

from planner.common.errors import PlannerError
from planner.common.progress import silent
from planner.warehouse import dbt
from planner.warehouse.publishing import Draft

# The newest column of the views.
_IS_OUTDATED = """
    select not bool_or(column_name = 'cost_usd') from duckdb_columns()
    where schema_name = 'reporting' and table_name = 'plan_summaries'
"""


def upgrade_reporting(draft: Draft) -> None:
    """The views read only results, so the input files need not be at hand."""
    if draft.connection.execute(_IS_OUTDATED).fetchall() != [(True,)]:
        return
    database = draft.release()
    if failure := dbt.build(database, dbt.parse(database), ["--select", "reporting"], silent):
        raise PlannerError(f"dbt could not build the reporting views. {failure}")
