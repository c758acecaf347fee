"""The plan circuit by circuit: on a map, and in a table."""

import polars as pl

from planner.outputs.report.blocks import Column, Section, Table, Text
from planner.outputs.report.columns import (
    CIRCUIT_ID,
    CIRCUIT_NAME,
    REGION,
    count_columns,
    filled,
    needs_explained,
)
from planner.outputs.report.maps import located, option_map
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import counted, number, percent, whole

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
    caption = (
        "Each mark is a circuit in scope. Risk is the forecast loss with no measure. Lines and "
        "High Fire-Threat Districts (HFTD), where shown, are the warehouse’s current ones."
    )
    places = located(circuits, _FACTS)
    drawing = option_map(run, "The recommended plan", places, [("", circuits)], caption)
    return Section("map", "Map", finding, [drawing, *_by_region(run, circuits)])


def _by_region(run: StoredRun, circuits: pl.DataFrame) -> list[Table]:
    if circuits["region"].n_unique() < 2:
        return []
    counts = {
        measure.count_metric: pl.col("circuit_id").is_in(run.circuits_with(name)).sum()
        for name, measure in run.measures.items()
    }
    regions = circuits.group_by("region").agg(pl.col("risk").sum(), circuits=pl.len(), **counts)
    rows = regions.sort("risk", "region", descending=[True, False])
    columns = REGION, Column("circuits", "Circuits", number), *count_columns(run, rows), _FACTS[-1]
    return [Table("The plan by region", rows, columns, is_folded=len(rows) > 8)]


def table_section(run: StoredRun) -> Section:
    circuits = _circuits(run)
    columns = [
        CIRCUIT_ID,
        CIRCUIT_NAME,
        *([Column("installed_option", "Today", run.option_name)] if run.has_status_quo else []),
        Column("option", "Decision", run.option_name),
        REGION,
        Column("hftd_tier", "Tier"),
        *_FACTS,
    ]
    caption = needs_explained(run)
    if estimated := int(circuits["is_customers_estimated"].sum()):
        caption += f" Customers are estimated from the census for {counted(estimated, 'circuit')}."
    shown = filled(circuits, *columns)
    table = Table("Circuits in scope", circuits, shown, caption, lists_circuits=True)
    lead = Text(
        "The plan need not follow this order: it weighs each circuit’s worst case, and the "
        "outages that its protection would cause."
    )
    return Section("circuits", "Circuits", "Every circuit, from the riskiest down", [lead, table])
