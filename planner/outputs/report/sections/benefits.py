"""What the plan is worth, by the values that the planner stated."""

from functools import partial

import polars as pl

from planner.outputs.report.blocks import Block, Column, Missing, Section, Table, Text
from planner.outputs.report.columns import CIRCUIT_ID, CIRCUIT_NAME, filled
from planner.outputs.report.programme import measure_names, step_name
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import counted, dollars, level, listed, rounded, whole_dollars

_MOST_OPEN_ROWS = 15
_FIGURES = (
    Column("averted_harm_usd", "Harm averted", whole_dollars),
    Column("outage_harm_usd", "Harm from outages", whole_dollars),
    Column("cost_usd", "Cost", whole_dollars),
    Column("benefit_cost_ratio", "Ratio", lambda ratio: f"{ratio:z,.2f}".replace("-", "−")),
)
_WORTH = {
    "ignition_usd": "an average ignition",
    "loss_usd": "one unit of loss",
    "customer_minute_usd": "a customer’s minute without power",
}
_section = partial(Section, "benefits", "Benefit and cost")


def section(run: StoredRun) -> Section:
    if len(totals := run.rows("present_values")):
        purchases = run.rows("purchase_values").with_columns(pl.col("year").cast(pl.String))
        blocks: list[Block] = [_values(run), _totals(run, totals)]
        if len(purchases):
            caption = "Each against the same plan without it, in dollars of its own year."
            blocks += _purchases(run, purchases, caption, Column("year", "Year"))
        return _section(_finding(totals), blocks)
    if len(chosen := run.rows("benefit_costs").filter("is_chosen")):
        caption = "Each against no measure on its circuit, whatever the limits. They do not add up."
        lacking = Missing("This run stored no value for the whole plan.", "planner run CONFIG")
        blocks = [_values(run), *_purchases(run, chosen, caption), lacking]
        return _section("What each circuit’s equipment is worth alone", blocks)
    reason = "No value is stated for harm, in the section [value] of the settings."
    return _section("No ratio of benefit to cost", [Missing(reason)])


def _finding(totals: pl.DataFrame) -> str:
    plan = totals.row(by_predicate=pl.col("subject") == "plan", named=True)
    if (ratio := plan["benefit_cost_ratio"]) is None:
        net = plan["averted_harm_usd"] - plan["outage_harm_usd"]
        return f"The plan’s purchases {'add' if net < 0 else 'avert'} ${rounded(abs(net))} of harm"
    verb = "adds" if ratio < 0 else "averts"
    return f"Each dollar of the plan {verb} ${abs(ratio):,.2f} of harm, net of outages"


def _values(run: StoredRun) -> Text:
    values = run.settings["value"]
    stated = [
        f"{thing} at {dollars(values[key])}"
        for key, thing in _WORTH.items()
        if values.get(key) is not None
    ]
    least = values.get("least_benefit_cost_ratio")
    use = "The ratios did not shape the plan."
    return Text(
        f"The planner values {listed(stated)}, and discounts at {level(values['discount_rate'])} "
        "a year. A ratio is the harm from fire averted, less the harm from outages, over the cost. "
        + (use if least is None else f"Purchases below {least:g} were ruled out.")
    )


def _totals(run: StoredRun, totals: pl.DataFrame) -> Table:
    def name(subject: str) -> str:
        return "The whole plan" if subject == "plan" else step_name(run, subject, "add")

    order = pl.Enum(["plan", *measure_names(run)])
    return Table(
        "Present values",
        totals.sort(pl.col("subject").cast(order)),
        [Column("subject", "Purchases", name), *_FIGURES],
        "Each row sets the plan against itself without those purchases, with its rules chosen "
        "anew. Measures overlap, so the rows do not add up. Sectionalizing includes the fast-trip "
        "that needs it."
        + " A dash means that no price is stated."
        * totals["cost_usd"].has_nulls(),
        ["simulated", "foresight"] if totals["is_perfect_foresight"].any() else ["simulated"],
    )


def _purchases(run: StoredRun, rows: pl.DataFrame, caption: str, *keys: Column) -> list[Block]:
    rows = rows.join(run.rows("circuits")["circuit_id", "circuit_name"], on="circuit_id")
    measure = Column("measure", "Measure", lambda name: step_name(run, name, "add"))
    table = Table(
        "Each purchase, from the lowest ratio up",
        rows.sort("benefit_cost_ratio", "circuit_id", "measure", nulls_last=True),
        filled(rows, CIRCUIT_ID, CIRCUIT_NAME, *keys, measure, *_FIGURES),
        caption,
        ["simulated", "foresight"] if rows["is_perfect_foresight"].any() else ["simulated"],
        is_folded=len(rows) > _MOST_OPEN_ROWS,
    )
    if (ratios := rows["benefit_cost_ratio"].drop_nulls()).is_empty():
        return [table]
    priced = counted(len(ratios), "purchase")
    return [Text(f"The benefit covers the cost of {(ratios >= 1).sum():,} of {priced}."), table]
