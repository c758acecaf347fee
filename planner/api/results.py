"""Reading a warehouse, and writing its results for others."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from planner.api import Run, as_path, chosen
from planner.common.errors import InputError, require_extra
from planner.common.paths import WAREHOUSE_NAME, Location, warehouse_file
from planner.common.progress import Progress, silent
from planner.questions import Result

if TYPE_CHECKING:
    import polars as pl
    from ibis import Table


class Warehouse:
    """A warehouse, or the one in a folder, read-only and as it was when opened."""

    def __init__(self, path: Location = WAREHOUSE_NAME) -> None:
        from planner.warehouse.reading import open_sealed

        self._connection = open_sealed(warehouse_file(path))

    def query(self, name_or_sql: str) -> "pl.DataFrame":
        """The answer to a ready query, or to one SELECT."""
        from planner.warehouse.queries import select

        return select(self._connection, name_or_sql)

    def table(self, name: str) -> "Table":
        """A table or view as `schema.name`, for Ibis. The schema defaults to `reporting`."""
        from ibis.common.exceptions import TableNotFound

        schema, _, table = name.rpartition(".")
        try:
            return self._ibis.table(table, database=schema or "reporting")
        except TableNotFound:
            raise InputError(f"There is no table {name}. `dictionary()` lists them.") from None

    def dictionary(self) -> "pl.DataFrame":
        """Every column of every table and view, with its type and meaning."""
        from planner.warehouse.catalog import data_dictionary

        return data_dictionary(self._connection)

    def instance(self, run_id: int | None = None) -> dict[str, Any]:
        """The optimization instance of a run, by default the newest plan, for `solve`."""
        from planner.planning.instance import Instance, to_instance
        from planner.tables.cases import read_case
        from planner.tables.plans import read_plan
        from planner.warehouse.reading import find_plan_run

        run_id = find_plan_run(self._connection, run_id)
        case = read_case(self._connection, run_id)
        first = next(read_plan(self._connection, run_id, "robust").decided_years(case))
        return to_instance(Instance.of(case, first.margins))

    def close(self) -> None:
        """Let go of the file. Its Ibis tables stop working, and its frames stay."""
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @cached_property
    def _ibis(self) -> Any:
        import ibis

        return ibis.duckdb.from_connection(self._connection)


def queries() -> dict[str, str]:
    """The name of each ready query, with the question that it answers."""
    from planner.warehouse.queries import ready_queries

    return {name: query.question for name, query in ready_queries().items()}


def query(
    name_or_sql: str | None = None,
    *,
    format: str | None = None,
    output: Location | None = None,
    warehouse: Location = WAREHOUSE_NAME,
) -> Result:
    """Answer a ready query, or any SQL, read-only.

    Args:
        name_or_sql: without it, the names are listed
        format: table, csv, json, parquet or xlsx; default: the ending of --output, or else table
        output: write the answer here
    Returns: the rows, and their text in that format unless it went to a file.
    """
    from planner.questions.query import query

    return query(warehouse_file(warehouse), name_or_sql, format, as_path(output))


def summary(
    run_id: Run | None = None, *, warehouse: Location = WAREHOUSE_NAME, brief: bool = False
) -> str:
    """Give a run's full account: all methods, bounds, input rows and notes.

    Args:
        brief: give only what `planner run` prints, in at most 30 lines
    """
    from planner.questions.summary import summary

    return summary(*chosen(warehouse, run_id), is_brief=brief)


def facts(run_id: Run | None = None, *, warehouse: Location = WAREHOUSE_NAME) -> dict[str, Any]:
    """The summary of a plan or a refresh for a script, as `--json` prints it."""
    from planner.questions.summary import facts

    return facts(*chosen(warehouse, run_id))


def instance(run_id: Run | None = None, *, warehouse: Location = WAREHOUSE_NAME) -> dict[str, Any]:
    """Give a run's optimization instance, as JSON."""
    file, run = chosen(warehouse, run_id)
    with Warehouse(file) as opened:
        return opened.instance(run)


def report(
    output: Location | None = None,
    *,
    run_id: Run | None = None,
    warehouse: Location = WAREHOUSE_NAME,
    progress: Progress = silent,
    show: Progress = silent,
) -> Path:
    """Write a run's report, as one HTML file.

    Args:
        output: default: report.html beside the warehouse
        run_id: the id of a plan, backtest, sweep or study, or adopted; default: the newest plan
    """
    from planner.questions.files import report

    return report(*chosen(warehouse, run_id), as_path(output), progress, show)


def export(
    output: Location,
    *,
    format: str | None = None,
    run_id: Run | None = None,
    warehouse: Location = WAREHOUSE_NAME,
    progress: Progress = silent,
) -> list[Path]:
    """Write a plan for a spreadsheet, a data frame or GIS.

    Args:
        output: a file, such as plan.xlsx or plan.gpkg; or a folder, for a file of each table
        format: csv, json, parquet, xlsx, gpkg or geojson; default: the ending of --output
    """
    from planner.questions.files import export

    return export(*chosen(warehouse, run_id), Path(output), format, progress)


def publish(
    url: str,
    *,
    schema: str = "reporting",
    warehouse: Location = WAREHOUSE_NAME,
    progress: Progress = silent,
) -> dict[str, int]:
    """Copy the reporting views to PostgreSQL, all or nothing.

    Args:
        url: postgresql://USER@HOST:PORT/DATABASE; put the password in PGPASSWORD or ~/.pgpass
        schema: the schema on the server
    Returns: each table's row count.
    """
    require_extra("postgres", "Publishing to PostgreSQL")
    from planner.outputs.postgres.publishing import publish

    return publish(warehouse_file(warehouse), url, schema, progress)


def docs(
    output: Location = "site", *, warehouse: Location = WAREHOUSE_NAME, progress: Progress = silent
) -> Path:
    """Write dbt's site and Great Expectations' Data Docs.

    Args:
        output: the folder for them
    Returns: their first page.
    """
    from planner.outputs.docs_site.writing import INDEX, write_sites

    write_sites(warehouse_file(warehouse), Path(output), progress)
    return Path(output, INDEX)
