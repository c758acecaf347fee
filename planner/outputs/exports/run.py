"""One run's reporting tables, written in any format."""

import json
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import polars as pl

from planner.outputs.exports import MAP_FORMATS
from planner.outputs.exports.handouts import FOR_JOINING, ORDER, handout
from planner.outputs.exports.output import replacing
from planner.outputs.exports.tables import write_table, write_workbook
from planner.tables.rows import result_rows
from planner.warehouse.connection import Connection, quoted
from planner.warehouse.dictionary import data_dictionary
from planner.warehouse.queries import select

_ANSWERS = (
    "benefit_costs",
    "breaches",
    "budgets",
    "buy_down",
    "circuit_measures",
    "circuit_outages",
    "circuit_rules",
    "decision_measures",
    "equipment_changes",
    "measures",
    "present_values",
    "purchase_values",
    "region_outages",
    "region_rules",
)
"""The result tables that go out beside the reporting views."""


def export_run(connection: Connection, run_id: int, file_format: str, output: Path) -> list[Path]:
    """Write every table to a workbook or a folder, or else the plan alone. Returns the files."""
    plan = _recommended_plan(connection, run_id)
    if file_format in MAP_FORMATS:
        from planner.outputs.exports.maps import circuit_shapes, write_map

        with replacing(output) as draft:
            write_map(plan, circuit_shapes(connection, plan), file_format, draft)
    elif file_format == "xlsx":
        further = _further_tables(connection, run_id, keeps_empty=False)
        with replacing(output) as draft:
            write_workbook({"plan": plan, **further}, draft)
    elif output.suffix.lower() == f".{file_format}":
        with replacing(output) as draft:
            write_table(plan, file_format, draft)
    else:
        # A table with no rows is written too, or an earlier export's file would pass for it.
        tables = {"plan": plan, **_further_tables(connection, run_id, keeps_empty=True)}
        return _write_folder(tables, file_format, output)
    return [output]


def _write_folder(tables: dict[str, pl.DataFrame], file_format: str, folder: Path) -> list[Path]:
    files = {folder / f"{name}.{file_format}": rows for name, rows in tables.items()}
    # No file is replaced until all are written.
    with ExitStack() as drafts:
        for path, rows in files.items():
            write_table(rows, file_format, drafts.enter_context(replacing(path)))
    return list(files)


def _recommended_plan(connection: Connection, run_id: int) -> pl.DataFrame:
    rows = select(
        connection,
        f"from reporting.circuit_plans where run_id = {run_id:d} and is_recommended"
        " order by risk_rank, circuit_id",
    )
    rows = rows.select(pl.exclude(FOR_JOINING))
    given = result_rows(connection, "decision_measures", run_id).filter(method="robust")
    flags = {
        flag: pl.col("circuit_id").is_in(given.filter(measure=name)["circuit_id"].implode())
        for name, flag in result_rows(connection, "measures", run_id)[
            "measure", "flag_column"
        ].rows()
    }
    leading = ("circuit_id", "circuit_name", "option", *flags)
    return rows.with_columns(**flags).select(*leading, pl.exclude(leading))


def _further_tables(
    connection: Connection, run_id: int, *, keeps_empty: bool
) -> dict[str, pl.DataFrame]:
    """The run's rows of each table, its settings, and what the columns mean."""
    schema = pl.col("schema_name")
    is_answer = (schema == "results") & pl.col("table_name").is_in(_ANSWERS)
    columns = data_dictionary(connection).filter((schema == "reporting") | is_answer)
    views = {
        name: select(
            connection,
            f"from {schema_name}.{quoted(name)} where run_id = {run_id:d} order by all",
            is_plain=True,
        )
        for schema_name, name in columns.filter(column_name="run_id")[
            "schema_name", "table_name"
        ].rows()
    }
    views.pop("backtests", None)
    handouts = {name: handout(name, views.pop(name)) for name in ORDER if name in views}
    filled = {name: rows for name, rows in (handouts | views).items() if len(rows) or keeps_empty}
    described = columns.filter(pl.col("table_name").is_in(list(filled)))
    return filled | {
        "settings": _settings(connection, run_id),
        "data_dictionary": described.drop("schema_name", "table_comment"),
    }


def _settings(connection: Connection, run_id: int) -> pl.DataFrame:
    stored = "select settings from results.runs where run_id = ?"
    ((text,),) = connection.execute(stored, [run_id]).fetchall()
    return setting_rows(json.loads(text))


def setting_rows(settings: Mapping[str, Any]) -> pl.DataFrame:
    """Each setting that has a value, under its dotted name."""
    rows = [
        (
            f"{section}.{key}",
            value if isinstance(value, str) else json.dumps(value, ensure_ascii=False),
        )
        for section, values in settings.items()
        if isinstance(values, dict)
        for key, value in values.items()
        if value is not None
    ]
    return pl.DataFrame(rows, schema={"setting": pl.String, "value": pl.String}, orient="row")
