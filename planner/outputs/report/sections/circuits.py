"""The plan circuit by circuit: on a map, and in a table."""

import polars as pl

from planner.outputs.report.blocks import Column, Map, Section, Table, Text
from planner.outputs.report.columns import (
    CIRCUIT_ID,
    CIRCUIT_NAME,
    DECISION,
    FAST_TRIP,
    REGION,
    SECTIONALIZED,
)
from planner.outputs.report.maps import OPTION_MARKS, located, option_panel
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import OPTIONS, counted, number, percent, whole

_FACTS = (
    Column("customers", "Customers", whole),
    Column("expected_ignitions", "Forecast ignitions", lambda count: f"{count:,.3f}", "simulated"),
    Column("risk", "Forecast loss, no measure", number, "simulated"),
)


def _circuits(run: StoredRun) -> pl.DataFrame:
    options = run.rows("decisions").filter(method="robust").select("circuit_id", "option")
    return (
        run.rows("circuits")
        .join(run.rows("forecasts").select("circuit_id", "expected_ignitions"), on="circuit_id")
        .join(options, on="circuit_id")
        .with_columns(risk=pl.col("expected_ignitions") * pl.col("consequence"))
        .sort("risk", "circuit_id", descending=[True, False])
    )


def map_section(run: StoredRun) -> Section:
    circuits = _circuits(run)
    carried = float(circuits.filter(pl.col("option") != "none")["risk"].sum())
    total = float(circuits["risk"].sum())
    finding = (
        f"The chosen circuits carry {percent(carried / total)} of the forecast risk"
        if total
        else "No circuit carries any risk"
    )
    drawing = Map(
        "The recommended plan",
        located(circuits, _FACTS),
        OPTION_MARKS,
        [option_panel("", circuits, circuits)],
        "Each mark is a circuit in scope. Risk is the forecast loss with no measure. Lines and "
        "High Fire-Threat Districts (HFTD), where shown, are the warehouse’s current ones.",
    )
    return Section("map", "Map", finding, [drawing, *_by_region(circuits)])


def _by_region(circuits: pl.DataFrame) -> list[Table]:
    if circuits["region"].n_unique() < 2:
        return []
    regions = circuits.group_by("region", maintain_order=True).agg(
        circuits=pl.len(),
        sectionalized_circuits=(pl.col("option") != "none").sum(),
        fast_trip_circuits=(pl.col("option") == "fast_trip").sum(),
        risk=pl.col("risk").sum(),
    )
    columns = [
        REGION,
        Column("circuits", "Circuits", number),
        SECTIONALIZED,
        FAST_TRIP,
        _FACTS[-1],
    ]
    rows = regions.sort("risk", descending=True, maintain_order=True)
    return [Table("The plan by region", rows, columns, is_folded=len(rows) > 8)]


def table_section(run: StoredRun) -> Section:
    circuits = _circuits(run)
    columns = [
        CIRCUIT_ID,
        CIRCUIT_NAME,
        *([Column("installed_option", "Today", OPTIONS.__getitem__)] if run.has_status_quo else []),
        DECISION,
        REGION,
        Column("hftd_tier", "Tier"),
        *_FACTS,
    ]
    estimated = int(circuits["is_customers_estimated"].sum())
    caption = "Fast-trip includes sectionalizing." + (
        f" Customers are estimated from the census for {counted(estimated, 'circuit')}."
        if estimated
        else ""
    )
    table = Table(
        "Circuits in scope",
        circuits,
        [column for column in columns if circuits[column.name].count()],
        caption,
        lists_circuits=True,
    )
    lead = Text(
        "The plan need not follow this order: it weighs each circuit’s worst case, and the "
        "outages that its protection would cause."
    )
    return Section("circuits", "Circuits", "Every circuit, from the riskiest down", [lead, table])
