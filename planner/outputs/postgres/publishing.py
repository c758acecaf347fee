"""One publication: every reporting table, in one transaction."""

from pathlib import Path

import duckdb

from planner.common.errors import PlannerError
from planner.common.progress import Progress, Step
from planner.outputs.postgres.replacing import Target, empty, take_schema
from planner.outputs.postgres.server import explained, parameters_of, reason, transaction
from planner.outputs.postgres.tables import refuse_long_name, reporting_tables, rows_as_text
from planner.warehouse.reading import open_sealed


def publish(path: Path, url: str, schema: str, progress: Progress) -> dict[str, int]:
    """Copy the views, and return each table's row count. A lost view's table is emptied."""
    parameters = parameters_of(url)
    refuse_long_name(schema)
    try:
        with open_sealed(path) as warehouse:
            tables = reporting_tables(warehouse)
            with transaction(parameters) as server:
                earlier = take_schema(server, schema, [table.name for table in tables])
                counts: dict[str, int] = {}
                for table in tables:
                    step = Step(f"Copying {table.name}", len(counts) / len(tables))
                    progress(step)
                    with explained(step, server):
                        target = Target(server, schema, table)
                        if table.name not in earlier:
                            target.create()
                        counts[table.name] = target.replace(rows_as_text(warehouse, table))
                for name in earlier:
                    if name not in counts:
                        empty(server, schema, name)
                        counts[name] = 0
    except duckdb.Error as error:
        raise PlannerError(
            f"A reporting view of {path} cannot be read: {reason(error)}\n"
            "Nothing was published. Mend the view, or rebuild it with `planner refresh`."
        ) from None
    return counts
