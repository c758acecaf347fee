"""What the plan is worth, by the values that the planner put on harm."""

from functools import partial

import polars as pl

from planner.outputs.report.blocks import Basis, Block, Column, Missing, Section, Table, Text
from planner.outputs.report.columns import CIRCUIT_ID, CIRCUIT_NAME, YEAR, filled
from planner.outputs.report.stored_run import Row, StoredRun
from planner.outputs.report.words import (
    capitalized,
    counted,
    dollars,
    level,
    listed,
    rounded,
    signed,
    whole_dollars,
)

_MOST_OPEN_ROWS = 15
_FIGURES = (
    Column("averted_harm_usd", "Harm averted", whole_dollars),
    Column("outage_harm_usd", "Harm from outages", whole_dollars),
    Column("cost_usd", "Cost", whole_dollars),
    Column("benefit_cost_ratio", "Ratio", signed),
)
_VALUED = {
    "ignition_usd": "an average ignition",
    "loss_usd": "one unit of loss",
    "customer_minute_usd": "a customer’s minute without power",
}
_section = partial(Section, "benefits", "Benefit and cost")


def section(run: StoredRun) -> Section:
    if (rows := run.query("benefits")).is_empty():
        reason = "It needs a value for harm, in the section [value] of the settings."
        return _section("No ratio of benefit to cost", [Missing(reason)])
    totals, purchases = rows.filter(scope="plan"), rows.drop_nulls("circuit_id")
    if totals.is_empty():
        caption = "Each against no measure on its circuit, whatever the limits. They do not add up."
        lacking = Missing("This run stored no value for the whole plan.", "planner run CONFIG")
        blocks = [_values(run), *_purchases(purchases, caption), lacking]
        return _section("What each circuit’s equipment is worth alone", blocks)
    caption = "Each against the same plan without it, in dollars of its own year."
    blocks = [_values(run), _totals(run, totals), *_purchases(purchases, caption)]
    return _section(_finding(totals.row(0, named=True)), blocks)


def _finding(plan: Row) -> str:
    if (ratio := plan["benefit_cost_ratio"]) is None:
        net = plan["net_averted_harm_usd"]
        return f"The plan’s purchases {'add' if net < 0 else 'avert'} ${rounded(abs(net))} of harm"
    verb = "adds" if ratio < 0 else "averts"
    return f"Each dollar of the plan {verb} ${abs(ratio):,.2f} of harm, net of outages"


def _values(run: StoredRun) -> Text:
    values = run.settings["value"]
    given = [
        f"{s} at {dollars(values[k])}" for k, s in _VALUED.items() if values.get(k) is not None
    ]
    least = values.get("least_benefit_cost_ratio")
    use = "The ratios did not shape the plan."
    if run.claims.has_net_benefit:
        use = "The plan is made for the most net benefit."
    return Text(
        f"The planner values {listed(given)}, and discounts at {level(values['discount_rate'])} "
        "a year. A ratio is the harm from fire averted, less the harm from outages, over the cost. "
        + (use if least is None else f"Purchases below {least:g} were ruled out.")
    )


def _totals(run: StoredRun, totals: pl.DataFrame) -> Table:
    caption = (
        "Each row sets the plan against itself without those purchases, under as much of its "
        "rules as is left. Measures overlap, so the rows do not add up."
    )
    for device in run.devices.values():
        for need in device.needs:
            needed = capitalized(run.devices[need].purchase)
            caption += f" {needed} includes the {device.purchase} that needs it."
    caption += " A dash means that no price is stated." * totals["cost_usd"].has_nulls()
    columns = [Column("purchase", "Purchases", capitalized), *_FIGURES]
    return Table("Present values", totals, columns, caption, _bases(totals))


def _purchases(rows: pl.DataFrame, caption: str) -> list[Block]:
    measure = Column("purchase", "Measure", capitalized)
    columns = filled(rows, CIRCUIT_ID, CIRCUIT_NAME, YEAR, measure, *_FIGURES)
    title, is_long = "Each purchase, from the lowest ratio up", len(rows) > _MOST_OPEN_ROWS
    table = Table(title, rows, columns, caption, _bases(rows), is_long)
    if (ratios := rows["benefit_cost_ratio"].drop_nulls()).is_empty():
        return [table] if len(rows) else []
    priced = counted(len(ratios), "purchase")
    return [Text(f"The benefit covers the cost of {(ratios >= 1).sum():,} of {priced}."), table]


def _bases(rows: pl.DataFrame) -> list[Basis]:
    return ["simulated", "foresight"] if rows["is_perfect_foresight"].any() else ["simulated"]
