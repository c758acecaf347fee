"""Building a few dbt models outside a run: in a draft, or from other rows in a scratch file."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from planner.common.errors import PlannerError
from planner.common.paths import WAREHOUSE_NAME
from planner.common.progress import silent
from planner.warehouse import dbt


@contextmanager
def scratch_database() -> Iterator[Path]:
    """The path for a throwaway database, in a private folder."""
    with tempfile.TemporaryDirectory(prefix="planner-") as folder:
        yield Path(folder) / WAREHOUSE_NAME


def build_models(database: Path, models: Sequence[str]) -> None:
    """Build the models without their tests. No connection to the file may be open."""
    scope = ["--select", *models, "--resource-type", "model"]
    if failure := dbt.build(database, dbt.parse(database), scope, silent):
        raise PlannerError(f"dbt could not build {', '.join(models)}. {failure}")
