"""Both sites in one folder, made without changing the warehouse."""

import html
import shutil
import tempfile
from contextlib import ExitStack
from pathlib import Path
from string import Template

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

        subject = _subject(connection, warehouse)
        progress("Checking the features")
        from planner.outputs.docs_site.data_docs import data_docs
        from planner.warehouse.validation import CHECKS as ALL_CHECKS
        from planner.warehouse.validation.findings import check_features

        checks = [check for check in ALL_CHECKS if _can_answer(connection, check.query)]
        page = data_docs(check_features(connection, checks), subject, len(ALL_CHECKS) - len(checks))
        drafts[CHECKS].write_text(page, encoding="utf-8")

        progress("Documenting the models")
        with tempfile.TemporaryDirectory() as scratch:
            # dbt opens its database for writing.
            copy = shutil.copyfile(warehouse, Path(scratch, WAREHOUSE_NAME))
            shutil.copyfile(generate_site(copy), drafts[MODELS])
        index = Template((Path(__file__).parent / "templates" / INDEX).read_text("utf-8"))
        drafts[INDEX].write_text(index.substitute(subject=html.escape(subject)), encoding="utf-8")


def _subject(connection: Connection, warehouse: Path) -> str:
    """The warehouse by its name and its last run. Its folder would mean nothing to a reader."""
    last = connection.sql(
        "select run_id, replace(kind, '_', ' '), finished_at from results.runs"
        " where status = 'completed' order by run_id desc"
    ).fetchone()
    since = " as it stood after run {} ({}), which finished {:%Y-%m-%d %H:%M} UTC"
    return warehouse.name + (since.format(*last) if last else "")


def _can_answer(connection: Connection, query: str) -> bool:
    """Whether a check's query binds. Features are rebuilt by a run, and not by a migration."""
    try:
        connection.sql(query)
    except (duckdb.CatalogException, duckdb.BinderException):
        return False
    return True
