"""One run's reporting tables, written in any format."""

import json
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from planner.outputs.adoption import adopted_run, not_adopted
from planner.outputs.exports import MAP_FORMATS
from planner.outputs.exports.handouts import FOR_JOINING, ORDER, handout
from planner.outputs.exports.tables import write_table, write_workbook
from planner.tables.rows import result_rows
from planner.warehouse.catalog import data_dictionary
from planner.warehouse.connection import Connection, quoted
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


def export_files(
    connection: Connection, run_id: int, file_format: str, output: Path
) -> dict[Path, Callable[[Path], None]]:
    """Each file with its writer: every table in a workbook or a folder, or else the plan alone."""
    plan = _recommended_plan(connection, run_id)
    if file_format in MAP_FORMATS:
        from planner.outputs.exports.maps import circuit_shapes, write_map

        return {output: partial(write_map, plan, circuit_shapes(connection, plan), file_format)}
    if file_format == "xlsx":
        further = _further_tables(connection, run_id, keeps_empty=False)
        return {output: partial(write_workbook, {"plan": plan, **further})}
    if output.suffix.lower() == f".{file_format}":
        return {output: partial(write_table, plan, file_format)}
    # A table with no rows is written too, or an earlier export's file would pass for it.
    tables = {"plan": plan, **_further_tables(connection, run_id, keeps_empty=True)}
    return {
        output / f"{name}.{file_format}": partial(write_table, rows, file_format)
        for name, rows in tables.items()
    }


def _recommended_plan(connection: Connection, run_id: int) -> pl.DataFrame:
    rows = select(
        connection,
        f"from reporting.circuit_plans where run_id = {run_id:d} and is_recommended"
        " order by risk_rank, circuit_id",
    )
    rows = rows.select(pl.exclude(FOR_JOINING), is_adopted=adopted_run(connection) == run_id)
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
    if caution := not_adopted(connection, run_id):
        row = {"run_id": run_id, "is_warning": True, "origin": "plan", "subject": "not adopted"}
        first = pl.DataFrame([row | {"message": caution}])
        warnings = views.get("warnings", first.clear())
        views["warnings"] = pl.concat([warnings.clear(), first, warnings], how="diagonal_relaxed")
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
