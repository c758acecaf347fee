"""What the plan's purchases are worth, by the values that the planner stated."""

import polars as pl

from planner.outputs.report.blocks import Block, Column, Section, Table, Text
from planner.outputs.report.columns import CIRCUIT_ID, CIRCUIT_NAME
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import counted, dollars, level

_MOST_OPEN_ROWS = 15
_FIGURES = (
    Column("averted_harm_usd", "Harm averted", lambda usd: dollars(round(usd))),
    Column("outage_harm_usd", "Harm from outages", lambda usd: dollars(round(usd))),
    Column("cost_usd", "Cost", lambda usd: dollars(round(usd))),
    Column("benefit_cost_ratio", "Ratio", lambda ratio: f"{ratio:,.2f}".replace("-", "−")),
)


def section(run: StoredRun) -> Section | None:
    if (ratios := run.rows("benefit_costs")).is_empty():
        return None
    chosen = ratios.filter("is_chosen")
    bought = chosen.drop_nulls("benefit_cost_ratio")
    blocks: list[Block] = [_values(run)]
    if uncosted := chosen["cost_usd"].null_count():
        blocks.append(Text(f"No cost is stated for {counted(uncosted, 'chosen measure')}."))
    if bought.is_empty():
        return Section(
            "benefits", "Benefit and cost", "The plan buys nothing with a stated cost", blocks
        )
    worthwhile = int((bought["benefit_cost_ratio"] >= 1).sum())
    finding = (
        f"The benefit covers the cost on {worthwhile:,} of the {counted(len(bought), 'circuit')} "
        "where the plan spends"
    )
    blocks += [_by_measure(run, bought), _by_circuit(run, bought)]
    return Section("benefits", "Benefit and cost", finding, blocks)


def _values(run: StoredRun) -> Text:
    values = run.settings["value"]
    return Text(
        f"The planner values an average ignition at {dollars(values['ignition_usd'])}, and a "
        f"customer’s minute without power at {dollars(values['customer_minute_usd'])}, over "
        f"{counted(values['lifetime_years'], 'year')} discounted at "
        f"{level(values['discount_rate'])}. A ratio is the harm averted, less the harm from "
        "outages, over the cost, against no measure on that circuit. The ratios did not shape the "
        "plan. A measure that allows shutoffs is taken to have one for every ignition, which the "
        "SAIFI limit may not allow, and any other to have none."
    )


def _by_measure(run: StoredRun, bought: pl.DataFrame) -> Table:
    net_benefit = pl.col("averted_harm_usd") - pl.col("outage_harm_usd")
    totals = (
        bought.group_by("measure")
        .agg(pl.col("^.*_usd$").sum(), circuits=pl.len())
        .with_columns(benefit_cost_ratio=net_benefit / pl.col("cost_usd"))
    )
    return Table(
        "The plan’s purchases",
        totals.sort("measure", descending=True),
        [
            Column("measure", "Measure", run.option_name),
            Column("circuits", "Circuits", "{:,}".format),
            *_FIGURES,
        ],
        "Present values. A measure’s cost includes that of the measures that it needs.",
        ["simulated", "foresight"],
    )


def _by_circuit(run: StoredRun, bought: pl.DataFrame) -> Table:
    rows = bought.join(run.rows("circuits")["circuit_id", "circuit_name"], on="circuit_id")
    return Table(
        "Each purchase, from the lowest ratio up",
        rows.sort("benefit_cost_ratio", "circuit_id"),
        [CIRCUIT_ID, CIRCUIT_NAME, Column("measure", "Measure", run.option_name), *_FIGURES],
        bases=["simulated", "foresight"],
        is_folded=len(rows) > _MOST_OPEN_ROWS,
    )
