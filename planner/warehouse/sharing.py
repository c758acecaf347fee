"""Result tables so large that runs share their rows.

Such a table lies in the schema `shared`. A view of its name in `results` gives the rows to each run
that has them, so only writers need to know.
"""

from planner.warehouse.connection import Connection, literal, literals


def share_table(connection: Connection, table: str) -> None:
    """Move a table from `results` to `shared`, and leave the view in its place."""
    ((definition,),) = connection.execute(
        "select sql from duckdb_tables() where database_name = current_database()"
        f" and schema_name = 'results' and table_name = {literal(table)}"
    ).fetchall()
    connection.execute(f"""
        {definition.replace("results.", "shared.", 1)}
        insert into shared.{table} from results.{table};
        insert into meta.shared_rows
            select distinct run_id, {literal(table)}, run_id from shared.{table};
        drop table results.{table};
        create view results.{table} as
            select links.run_id, held.* exclude (run_id)
            from shared.{table} as held
            join meta.shared_rows as links on held.run_id = links.source_run_id
            where links.table_name = {literal(table)}
    """)


def shared_tables(connection: Connection) -> set[str]:
    found = connection.execute("""
        select table_name from duckdb_tables() where schema_name = 'shared'
        intersect select view_name from duckdb_views() where schema_name = 'results'
    """).fetchall()
    return {name for (name,) in found}


def link_own_rows(connection: Connection, run_id: int, table: str) -> None:
    connection.execute(f"insert into meta.shared_rows values {literals(run_id, table, run_id)}")


def link_rows_of(connection: Connection, run_id: int, table: str, earlier_id: int) -> None:
    connection.execute(
        f"insert into meta.shared_rows select * replace ({run_id:d} as run_id)"
        f" from meta.shared_rows where run_id = {earlier_id:d} and table_name = {literal(table)}"
    )


def unlink_runs(connection: Connection, condition: str) -> None:
    """Take their shared rows from the runs that meet the condition, and delete what no run has."""
    connection.execute(f"delete from meta.shared_rows where {condition}")
    for table in shared_tables(connection):
        connection.execute(
            f"delete from shared.{table} where run_id not in"
            f" (select source_run_id from meta.shared_rows where table_name = {literal(table)})"
        )
