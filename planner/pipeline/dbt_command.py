"""Any dbt command in place of the features' usual build."""

from collections.abc import Sequence
from pathlib import Path

from planner.common.errors import PlannerError
from planner.common.progress import Progress
from planner.ingest.raw.load import load_inputs
from planner.settings import Settings
from planner.warehouse import dbt
from planner.warehouse.publishing import publishing


def run_dbt(
    settings: Settings, warehouse: Path, arguments: Sequence[str], progress: Progress
) -> None:
    """Load the inputs and run any dbt command, publishing only if it succeeds."""
    with publishing(warehouse) as draft:
        load_inputs(draft.connection, settings, progress)
        dbt_output = warehouse.with_name(f"{warehouse.name}.dbt")
        if not dbt.invoke(draft.release(), arguments, dbt_output):
            raise PlannerError(f"dbt failed, so {warehouse} is as it was.")
