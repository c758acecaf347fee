"""The plan circuit by circuit."""

import polars as pl

from planner.outputs.report.blocks import Column, Listing, Section, Table
from planner.outputs.report.columns import (
    CIRCUIT_ID,
    CIRCUIT_NAME,
    REGION,
    filled,
    needs_explained,
)
from planner.outputs.report.programme import holdings, purchase, steps
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import capitalized, counted, number, whole, whole_dollars

RISK = Column("risk", "Risk, no measure", number)
CUSTOMERS = Column("customers", "Customers", whole)
DECISION = Column("decision", "Decision")
RISK_LEFT = Column("remaining_risk", "Risk left", number)
_RULES = (
    Column("expected_fast_trip_days", "Days armed", whole),
    Column("expected_psps_days", "Days off", "{:.1f}".format),
)
DETAILS = (
    Column("fast_trip_threshold", "Arm from a danger of", number),
    Column("psps_threshold", "Shut off from a danger of", number),
    Column("expected_ignitions", "Forecast ignitions", "{:,.3f}".format),
    Column("cost_usd", "Cost", whole_dollars),
    Column("runner_up", "Next best"),
)


def planned_circuits(run: StoredRun) -> pl.DataFrame:
    """From the riskiest down. Rules are the first year's, and the risk left the last year's."""
    rules = run.ours("operating_rules").filter(year=run.years[0]).drop("method", "year")
    circuits = run.rows("circuits")
    for each in (
        run.rows("forecasts")["circuit_id", "expected_ignitions"],
        run.ours("circuit_years")
        .filter(year=run.years[-1])
        .select("circuit_id", "initial_risk", "remaining_risk"),
        rules.with_columns(pl.col("^expected_.*_days$").replace(0, None)),
        steps(run).drop_nulls("cost_usd").group_by("circuit_id").agg(pl.col("cost_usd").sum()),
        run.rows("decision_firmness"),
        _decisions(run),
    ):
        circuits = circuits.join(each, on="circuit_id", how="left")
    return circuits.with_columns(
        pl.col("decision").fill_null(run.option_name("none")),
        pl.when(run.has_customers).then("customers"),
        today=pl.col("installed_option").replace(
            {option: run.option_name(option) for option in circuits["installed_option"].unique()}
        ),
        risk=pl.coalesce("initial_risk", pl.col("expected_ignitions") * pl.col("consequence")),
    ).sort("risk", "circuit_id", descending=[True, False])


def _decisions(run: StoredRun) -> pl.DataFrame:
    """What each circuit has in the end. Equipment that came with its need is named alone."""
    words = {}
    for (circuit_id,), own in holdings(run).group_by("circuit_id"):
        rows = own["measure", "year", "miles"].rows()
        implied = {
            need for name, *_ in rows if name in run.measures for need in run.measures[name].needs
        }
        phrases = [
            (
                run.measures[name].label
                if miles is None
                else f"{miles:,.1f} mi {purchase(run, name)}"
            )
            + f" ({year})" * (year is not None and len(run.years) > 1)
            for name, year, miles in rows
            if name not in implied
        ]
        words[circuit_id] = capitalized("; ".join(phrases))
    schema = {"circuit_id": pl.String, "decision": pl.String}
    return pl.DataFrame(list(words.items()), schema, orient="row")


def section(run: StoredRun, circuits: pl.DataFrame) -> Section:
    columns = filled(
        circuits,
        CIRCUIT_ID,
        CIRCUIT_NAME,
        REGION,
        Column("hftd_tier", "Tier"),
        *([Column("today", "Today")] if run.has_status_quo else []),
        DECISION,
        *_RULES,
        CUSTOMERS,
        RISK,
        RISK_LEFT,
        Column("firmness", "Firmness", lambda share: f"{share:z,.2f}".replace("-", "−")),
    )
    table = Table(
        "Circuits in scope", circuits, columns, _caption(run, circuits), ["simulated", "foresight"]
    )
    download = circuits.select(each.name for each in (*columns, *filled(circuits, *DETAILS)))
    finding = "Every circuit, from the riskiest down"
    return Section("circuits", "Circuits", finding, [Listing(table, download)])


def _caption(run: StoredRun, circuits: pl.DataFrame) -> str:
    sentences = [f"Risk is the expected loss, in {run.loss_unit}."]
    if run.metrics()["fast_trip_circuits"]:
        sentences.append(needs_explained(run))
    if len(run.years) > 1:
        sentences.append(
            f"Days are those of {run.years[0]}, and risk left that of {run.years[-1]}."
        )
    if circuits["firmness"].count():
        sentences.append(
            "Firmness is what the next best choice would add, over the circuit’s risk. Near 0, a "
            "small change in the data can turn the decision. Below 0, it serves the worst case."
        )
    if estimated := int(circuits["is_customers_estimated"].sum()):
        sentences.append(
            f"Customers are estimated from the census for {counted(estimated, 'circuit')}."
        )
    return " ".join(sentences)
