"""Any dbt command in place of the features' usual build."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from planner.common.errors import PlannerError
from planner.common.progress import Progress
from planner.ingest.raw.load import load_inputs
from planner.settings import Settings
from planner.warehouse import dbt
from planner.warehouse.own_models import own_folder
from planner.warehouse.own_profile import own_profiles, redirected
from planner.warehouse.own_project import installed
from planner.warehouse.publishing import publishing


def run_dbt(
    settings: Settings, warehouse: Path, arguments: Sequence[str], progress: Progress
) -> None:
    """Load the inputs and run any dbt command, publishing only if it succeeds."""
    models, profiles = own_folder(settings), own_profiles(arguments)
    with publishing(warehouse) as draft, ExitStack() as stack:
        load_inputs(draft.connection, settings, progress)
        database = draft.release()
        packages = stack.enter_context(installed(models))[0] if models else None
        if profiles:
            database, folder = stack.enter_context(redirected(profiles, database, warehouse.name))
            # Of a flag that is given twice, dbt takes the last.
            arguments = [*arguments, "--profiles-dir", str(folder)]
        dbt_output = warehouse.with_name(f"{warehouse.name}.dbt")
        if not dbt.invoke(database, arguments, dbt_output, packages):
            raise PlannerError(f"dbt failed, so {warehouse} is as it was.")
