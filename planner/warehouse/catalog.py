"""Today's tables as sql/tables describes them, and the views and comments that follow from that.

A result table so large that reruns share its rows lies in the schema `shared`. A view of its name
in `results` gives the rows to each run that has them, so only writers need to know.
"""

import tomllib
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

from planner.common.paths import SQL
from planner.warehouse.connection import Connection, literal, quoted

if TYPE_CHECKING:
    import polars as pl

LATEST_PLAN = "select max(run_id) from results.runs where kind = 'plan' and status = 'completed'"
_LATEST_LIST = "select max(run_id) from results.runs where kind = 'advise'"
_COLUMNS = """
    with relations as (
        select table_oid, comment from duckdb_tables()
        union all
        select view_oid, comment from duckdb_views()
    )
    select
        schema_name,
        table_name,
        relations.comment as table_comment,
        column_name,
        lower(data_type) as data_type,
        columns.comment as column_comment
    from duckdb_columns() as columns
    join relations using (table_oid)
    where database_name = current_database() and not internal
    order by schema_name, table_name, column_index
"""


@dataclass(frozen=True)
class Table:
    """A table of the schema `results` or `meta`, or a view that stands for one."""

    job: str
    about: str
    columns: dict[str, str]
    """The meaning of each column. Those of keys.toml are among them, whether it has them or not."""
    is_shared: bool = False


@cache
def tables() -> dict[str, Table]:
    """Every described table by its full name, in the order of the files."""
    files = {
        file.stem: tomllib.loads(file.read_text(encoding="utf-8"))
        for file in sorted((SQL / "tables").glob("*.toml"))
    }
    keys = files.pop("keys")
    return {
        f"{schema}.{name}": Table(file["job"], **each | {"columns": keys | each.get("columns", {})})
        for file in files.values()
        for schema in ("results", "meta")
        for name, each in file.get(schema, {}).items()
    }


def result_tables() -> list[str]:
    """The names in the schema `results`, but for the `latest_` views."""
    return [name.removeprefix("results.") for name in tables() if name.startswith("results.")]


def stored_tables() -> list[str]:
    """The result tables that hold rows of their own, and are not derived from others."""
    return [name for name in result_tables() if name not in derived_views()]


def shared_tables() -> list[str]:
    return [name for name in result_tables() if tables()[f"results.{name}"].is_shared]


def home(table: str) -> str:
    """The full name of the table to which a result table's rows are written."""
    return f"{'shared' if tables()[f'results.{table}'].is_shared else 'results'}.{quoted(table)}"


def retired_tables(connection: Connection) -> list[str]:
    """The full names of the tables that hold older runs' rows as they were sealed."""
    return [f"retired.{name}" for name in base_tables(connection, "retired")]


def base_tables(connection: Connection, schema: str) -> list[str]:
    """The names of the schema's tables, without its views."""
    found = connection.execute(
        "select table_name from duckdb_tables() where database_name = current_database()"
        f" and schema_name = {literal(schema)} order by 1"
    ).fetchall()
    return [name for (name,) in found]


def views() -> dict[str, str]:
    """The query of each view in the schema `results` by full name, in the order to make them."""
    queries = {name: _shared_rows(name) for name in shared_tables()} | derived_views()
    for name in result_tables():
        run, _ = _latest_run(name)
        queries[f"latest_{name}"] = f"select * from results.{name} where run_id = ({run})"
    return {f"results.{name}": query for name, query in queries.items()}


def describe(connection: Connection) -> None:
    """Give migrated tables their place, their views and their comments."""
    for name in sorted({*shared_tables()} & {*base_tables(connection, "results")}):
        _move_to_shared(connection, name)
    for name, query in views().items():
        connection.execute(f"create or replace view {name} as {query}")
    statements = []
    for name, table in tables().items():
        columns = connection.sql(f"from {name}").columns
        for kind, relation, about in _relations(name, table):
            statements.append(f"comment on {kind} {relation} is {literal(about)}")
            statements += [
                f"comment on column {relation}.{quoted(column)} is {literal(table.columns[column])}"
                for column in columns
                if column in table.columns
            ]
    connection.execute(";".join(statements))


def data_dictionary(connection: Connection) -> "pl.DataFrame":
    """One row for each column of each table and view, with the warehouse's own comments."""
    return connection.sql(_COLUMNS).pl()


def _relations(name: str, table: Table) -> list[tuple[str, str, str]]:
    """The kind, full name and comment of everything that has the table's columns."""
    schema, _, short = name.partition(".")
    is_view = table.is_shared or (schema == "results" and short in derived_views())
    relations = [("view" if is_view else "table", name, table.about)]
    if table.is_shared:
        relations.append(("table", home(short), table.about))
    if schema == "results":
        about = f"The rows of {name} for the newest completed {_latest_run(short)[1]}."
        relations.append(("view", f"results.latest_{short}", about))
    return relations


@cache
def derived_views() -> dict[str, str]:
    """The query of each result table that is a view of others, from sql/views."""
    files = sorted((SQL / "views").glob("*.sql"))
    return {file.stem: file.read_text(encoding="utf-8") for file in files}


def _latest_run(table: str) -> tuple[str, str]:
    """Whose rows a result table's `latest_` view shows: as SQL, and in words."""
    return (_LATEST_LIST, "list") if table.startswith("advice") else (LATEST_PLAN, "plan")


def _shared_rows(table: str) -> str:
    return f"""
        select links.run_id, held.* exclude (run_id)
        from shared.{table} as held
        join meta.shared_rows as links on held.run_id = links.source_run_id
        where links.table_name = {literal(table)}
    """


def _move_to_shared(connection: Connection, table: str) -> None:
    ((definition,),) = connection.execute(
        "select sql from duckdb_tables() where database_name = current_database()"
        f" and schema_name = 'results' and table_name = {literal(table)}"
    ).fetchall()
    connection.execute(f"""
        {definition.replace("results.", "shared.", 1)}
        insert into shared.{table} from results.{table};
        insert into meta.shared_rows select distinct run_id, {literal(table)}, run_id
            from shared.{table};
        drop table results.{table}
    """)
