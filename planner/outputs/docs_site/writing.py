"""Both sites in one folder, made without changing the warehouse."""

import shutil
import tempfile
from contextlib import ExitStack
from pathlib import Path

import duckdb

from planner.common.errors import PlannerError
from planner.common.paths import WAREHOUSE_NAME
from planner.common.progress import Progress
from planner.outputs.guard import protect_inputs
from planner.outputs.written import replacing
from planner.warehouse.connection import Connection
from planner.warehouse.dbt import generate_site
from planner.warehouse.reading import open_sealed

INDEX = "index.html"
MODELS = "models.html"
CHECKS = "checks.html"


def write_sites(warehouse: Path, folder: Path, progress: Progress) -> None:
    pages = [folder / name for name in (INDEX, MODELS, CHECKS)]
    protect_inputs(pages, warehouse)
    with open_sealed(warehouse) as connection, ExitStack() as stack:
        drafts = {page.name: stack.enter_context(replacing(page)) for page in pages}
        if not connection.sql("from duckdb_tables() where schema_name = 'features'").fetchall():
            raise PlannerError(f"{warehouse} has no features. Build them with `planner refresh`.")

        progress("Checking the features")
        from planner.outputs.docs_site.data_docs import data_docs
        from planner.warehouse.validation import CHECKS as ALL_CHECKS
        from planner.warehouse.validation.findings import check_features

        checks = [check for check in ALL_CHECKS if _can_answer(connection, check.query)]
        page = data_docs(check_features(connection, checks), len(ALL_CHECKS) - len(checks))
        drafts[CHECKS].write_text(page, encoding="utf-8")

        progress("Documenting the models")
        with tempfile.TemporaryDirectory() as scratch:
            # dbt opens its database for writing.
            copy = shutil.copyfile(warehouse, Path(scratch, WAREHOUSE_NAME))
            shutil.copyfile(generate_site(copy), drafts[MODELS])
        shutil.copyfile(Path(__file__).parent / "templates" / INDEX, drafts[INDEX])


def _can_answer(connection: Connection, query: str) -> bool:
    """Whether a check's query binds. Features are rebuilt by a run, and not by a migration."""
    try:
        connection.sql(query)
    except (duckdb.CatalogException, duckdb.BinderException):
        return False
    return True
