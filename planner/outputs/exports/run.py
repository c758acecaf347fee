"""One run's reporting views and result tables, written in any format."""

import json
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from planner.common.paths import SQL
from planner.outputs.cautions import not_adopted
from planner.outputs.exports import MAP_FORMATS
from planner.outputs.exports.tables import write_table, write_workbook
from planner.outputs.exports.trees import with_every_segment
from planner.tables.rows import result_rows
from planner.warehouse.catalog import data_dictionary
from planner.warehouse.connection import Connection, quoted
from planner.warehouse.queries import select

_RESULTS = (
    "actions",
    "benefits",
    "breaches",
    "buy_down",
    "circuit_measures",
    "circuit_outages",
    "circuit_rules",
    "measures",
)
"""The result tables that go out beside the reporting views."""
_HANDOUTS = {
    "work_list": ("year", "risk_rank", "circuit_id", "measure", "part"),
    "operating_rules": ("year", "risk_rank", "circuit_id", "segment_id"),
    "filing_top_risks": ("risk_rank", "circuit_id"),
    "filing_activities": ("measure",),
    "filing_risk_reduction": ("year", "risk_rank", "circuit_id"),
    "filing_targets": ("year", "measure"),
}
"""The views for crews, a control room or a regulator, each with the order of its rows."""
_YEARS_ACROSS = ("filing_risk_reduction", "filing_targets")
_FOR_JOINING = ("^.*_key$", "is_latest", "is_adopted", "is_recommended")
"""Columns that serve a dashboard, and would only distract on a sheet."""


def export_files(
    connection: Connection, run_id: int, file_format: str, output: Path
) -> dict[Path, Callable[[Path], None]]:
    """Each file with its writer: every table in a workbook or a folder, or else the plan alone."""
    plan = with_every_segment(_recommended_plan(connection, run_id), connection, run_id)
    if file_format in MAP_FORMATS:
        from planner.outputs.exports.maps import circuit_shapes, write_map

        return {output: partial(write_map, plan, circuit_shapes(connection, plan), file_format)}
    plan = _with_segments(connection, run_id, plan)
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
    """The plan's rows of reporting.circuit_plans, with a yes-or-no column for each device."""
    rows = select(
        connection,
        f"from reporting.circuit_plans where run_id = {run_id:d} and is_recommended"
        " order by risk_rank, circuit_id",
    )
    devices = result_rows(connection, "measures", run_id).filter(unit="circuit")
    held = pl.col("devices").fill_null("").str.split(", ").list
    flags = {flag: held.contains(name) for name, flag in devices["measure", "flag_column"].rows()}
    leading = ("circuit_id", "circuit_name", "option", *flags)
    # Without `devices`, which `planner score` would not heed if someone edited it.
    others = pl.exclude(*leading, *_FOR_JOINING, "devices")
    return rows.with_columns(**flags).select(*leading, others, "is_adopted")


def _with_segments(connection: Connection, run_id: int, plan: pl.DataFrame) -> pl.DataFrame:
    """The circuits, and then a row for each action and device's rule on their feeder trees."""
    connection.execute(f"set variable run_id = {run_id:d}")
    steps = select(connection, (SQL / "report" / "tree_plan.sql").read_text(encoding="utf-8"))
    connection.execute("reset variable run_id")
    if steps.is_empty():
        return plan
    # These cells only sum up the rows that follow, and `planner score` would read both.
    sums = {"further_actions": "measure", "built_miles": "measure", "rules": "rules"}
    circuits = plan.with_columns(
        pl.when(~pl.col("circuit_id").is_in(steps.drop_nulls(own)["circuit_id"].to_list())).then(
            cell
        )
        for cell, own in sums.items()
    )
    leading = ("circuit_id", "circuit_name", "option", "segment_id", "year", "measure", "quantity")
    return pl.concat([circuits, steps], how="diagonal").select(*leading, pl.exclude(leading))


def _further_tables(
    connection: Connection, run_id: int, *, keeps_empty: bool
) -> dict[str, pl.DataFrame]:
    """The run's rows of each table, its settings, and what the columns mean."""
    schema, table = pl.col("schema_name"), pl.col("table_name")
    columns = data_dictionary(connection).filter(
        ((schema == "reporting") & (table != "backtests"))
        | ((schema == "results") & table.is_in(_RESULTS))
    )
    names = columns.filter(column_name="run_id")["schema_name", "table_name"]
    of_run = f"where run_id = {run_id:d} order by all"
    tables = {
        name: select(connection, f"from {place}.{quoted(name)} {of_run}", is_plain=True)
        for place, name in names.rows()
    }
    tables["circuit_plans"] = with_every_segment(tables["circuit_plans"], connection, run_id)
    if caution := not_adopted(connection, run_id):
        row = {"run_id": run_id, "is_warning": True, "origin": "plan", "subject": "not adopted"}
        first, rest = pl.DataFrame([row | {"message": caution}]), tables["warnings"]
        tables["warnings"] = pl.concat([rest.clear(), first, rest], how="diagonal_relaxed")
    handouts = {name: handout(name, tables.pop(name)) for name in _HANDOUTS if name in tables}
    filled = {name: rows for name, rows in (handouts | tables).items() if len(rows) or keeps_empty}
    settings = result_rows(connection, "runs", run_id)["settings"].item()
    described = columns.filter(table.is_in(list(filled)))
    return filled | {
        "settings": setting_rows(json.loads(settings)),
        "data_dictionary": described.drop("schema_name", "table_comment"),
    }


def handout(name: str, rows: pl.DataFrame) -> pl.DataFrame:
    """The recommended plan's rows of one run's view, in reading order."""
    if "is_recommended" in rows.columns:
        rows = rows.filter("is_recommended").drop("method")
    # Only a baseline arms by the Hot-Dry-Windy Index.
    unused = ("run_id", "run_name", "hot_dry_windy_threshold")
    rows = rows.select(pl.exclude(*_FOR_JOINING, *unused)).sort(_HANDOUTS[name])
    return _years_across(rows) if name in _YEARS_ACROSS and len(rows) else rows


def _years_across(rows: pl.DataFrame) -> pl.DataFrame:
    """The rows as a filing has them: each column that follows `year`, once for each year."""
    position = rows.columns.index("year")
    index, yearly = rows.columns[:position], rows.columns[position + 1 :]
    years = rows["year"].unique().sort()
    wide = rows.pivot("year", index=index, values=yearly)
    return wide.select(*index, *(f"{column}_{year}" for year in years for column in yearly))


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
