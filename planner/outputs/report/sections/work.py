"""What is built in each year, within which limits, and what changed since the earlier plan."""

from functools import partial

import polars as pl

from planner.outputs.claims import in_years, weights
from planner.outputs.prices import over_the_years, what_limits_cost
from planner.outputs.report.blocks import Block, Chart, Column, Listing, Section, Table, Text
from planner.outputs.report.charts import BLUE, INK, ORANGE, chart, other_look, plain, xy
from planner.outputs.report.columns import (
    CIRCUIT_ID,
    CIRCUIT_NAME,
    EXPECTED_LOSS,
    PARTS,
    REGION,
    SAIDI,
    SAIFI,
    WEIGHTED,
    YEAR,
    decision_in_words,
    filled,
    with_words,
)
from planner.outputs.report.listings import CIRCUIT_FIELDS, list_columns
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import (
    amount,
    capitalized,
    counted,
    dollars,
    number,
    percent,
    rounded,
    spelled,
    step_name,
    whole,
    whole_dollars,
)

_MOST_BREACHES = 5
_MOST_OPEN_ROWS = 15
_CURVES = {
    "all_measures": ("Best mix of measures", INK, "circle-open"),
    "riskiest_miles": ("Riskiest miles first", ORANGE, "square"),
}


def section(run: StoredRun) -> Section:
    facts, finding = run.facts, "Nothing changes"
    blocks: list[Block] = []
    if facts.has_status_quo:
        switching_off = run.operator["switching_off"]
        blocks.append(Text(f"Equipment in place costs nothing and stays. {switching_off}"))
    if facts.changed_circuits:
        finding = f"The plan changes {counted(facts.changed_circuits, 'circuit')}"
        blocks.append(_by_measure(run))
    if facts.miles:
        miles, cost = counted(facts.miles, "mile"), rounded(facts.line_cost_usd)
        finding = f"The plan rebuilds {miles} of line, for ${cost}"
    if facts.added_devices:
        added = f"adds {counted(facts.added_devices, 'device')}"
        opening = f"{finding}, and" if facts.miles else "The plan"
        finding = f"{opening} {added}, for ${rounded(facts.device_cost_usd)}"
    if len(work := run.query("work_list")):
        blocks.append(_work_list(run, work))
    if len(facts.years) > 1:
        blocks.append(_by_year(run))
    prices = over_the_years(run.claims, run.plans), what_limits_cost(run.claims)
    blocks += [Text(text) for text in prices if text]
    if len(curves := run.rows("buy_down")):
        blocks.append(_buy_down(run, curves))
    return Section("work", "Work", finding, [*blocks, _limits(run), *_breaches(run)])


def _by_measure(run: StoredRun) -> Table:
    steps = run.query("work").drop_nulls("year")
    rows = with_words(steps, name=lambda step: step_name(step["purchase"], step["change"]))
    columns = (
        YEAR,
        Column("name", "Measure"),
        Column("circuits", "Circuits", whole),
        Column("devices", "Devices", whole),
        Column("miles", "Miles", "{:,.1f}".format),
        Column("cost_usd", "Cost", whole_dollars),
    )
    return Table("The work, by year and measure", rows, filled(rows, *columns))


def _work_list(run: StoredRun, work: pl.DataFrame) -> Listing:
    rows = with_words(
        work,
        step=lambda row: step_name(row["purchase"], row["change"]),
        place=lambda row: (
            capitalized(PARTS.get(row["part"], f"segment {row['part']}")) if row["part"] else None
        ),
    )
    figures = filled(
        rows,
        Column("devices", "Devices", whole),
        Column("miles", "Miles", "{:,.3f}".format),
        Column("cost_usd", "Cost", whole_dollars),
    )
    steps = filled(rows, YEAR, Column("step", "Measure"), Column("place", "Where"))
    columns = list_columns(rows, *steps, *figures)
    caption = "One row for each year, place and measure."
    if rows["part"].count() and rows["hftd_tier"].count():
        caption += " The tier is that of the place, and may differ from its circuit’s."
    if run.facts.has_unpriced_work and rows["cost_usd"].count():
        caption += " Equipment without a price adds nothing to the total."
    sums = {each.name: 3 * (each.name == "miles") for each in figures}
    saved = ["year", *CIRCUIT_FIELDS, "part", "measure", "change", *sums]
    return Listing("work", Table("The work list", rows, columns, caption), saved, sums)


def _by_year(run: StoredRun) -> Table:
    plan, real = run.plan, run.plan["real_metric"]
    rows = run.view("plan_years").filter("is_recommended").drop("method")
    columns = [
        YEAR,
        Column("capital_spending_usd", "Capital spent", whole_dollars),
        Column("capital_budget_usd", "Capital budget", whole_dollars),
        *([Column(real, "Risk removed", percent, "simulated")] if real else []),
        *[Column("risk_removed", "Ceiling", percent, "simulated")] * plan["needs_foresight"],
        Column("risk_removed_against_today", "Against today", percent, "simulated"),
        WEIGHTED,
        EXPECTED_LOSS,
        *[SAIFI, SAIDI] * bool(run.facts.customers),
    ]
    caption = "Work counts from the start of its year. Outages are those of a mean year."
    return Table("Each year of the plan", rows, filled(rows, *columns), caption, ["foresight"])


def _buy_down(run: StoredRun, curves: pl.DataFrame) -> Chart:
    plot = chart("Spent on line (dollars)", f"Risk left in a year ({run.loss_unit})", height=350)
    for at, own in enumerate(curves.filter(pl.col("curve") != "plan").partition_by("curve")):
        curve = own["curve"][0]
        name, colour, symbol = _CURVES.get(curve) or (spelled(curve), *other_look(at))
        plot.add_scatter(
            **xy(own, "spending_usd", "remaining_risk"),
            name=plain(name),
            mode="lines+markers",
            line={"color": colour, "width": 1.5},
            marker={"symbol": symbol, "size": 7},
        )
    ours = curves.filter(curve="plan")[1:]
    plot.add_scatter(
        **xy(ours, "spending_usd", "remaining_risk"),
        name="Recommended plan" + ", by year" * (len(ours) > 1),
        mode="markers",
        marker={"color": BLUE, "size": 13, "line": {"color": "white", "width": 1.5}},
        legendrank=1,
    )
    plot.update_xaxes(tickprefix="$", rangemode="tozero")
    caption = (
        "Lower is better, and the risk axis does not start at 0. Every point has the plan’s first "
        "equipment, so the curves show what building adds to it."
    )
    if run.facts.added_devices:
        caption += (
            " That includes the first year’s reclosers and switches, and none of later years. "
            "Their cost is not on the axis."
        )
    if run.claims.is_weighted:
        caption += f" Risk is weighted for {weights(run.claims)}, as modelled."
    if "miles" in run.query("limits")["unit"]:
        caption += (
            " Caps on miles grow with the budget. A capped measure alone leaves some of it "
            "unspent, and so can lie below the mix with more miles than the mix may build."
        )
    title, is_real = "The buy-down curve: risk left against money spent", run.plan["real_metric"]
    return Chart(title, plot, caption, ["simulated"] if is_real else ["simulated", "foresight"])


def _limits(run: StoredRun) -> Table:
    rows = with_words(
        run.query("limits"),
        subject=lambda row: capitalized(", ".join(row["purchases"] or [spelled(row["unit"])])),
        allowed=lambda row: f"At {row['kind']} {amount(row['allowed'], row['unit'])}",
        used=lambda row: None if row["used"] is None else amount(row["used"], row["unit"]),
    )
    columns = (
        Column("subject", "Limit on"),
        Column("limit_name", "Name", spelled),
        REGION,
        YEAR,
        Column("allowed", "Allowed"),
        Column("used", "Used"),
        Column("used_share", "Share", percent),
        Column("price", "Price", number),
        Column("confidence", "Holds in", in_years),
        Column("reason", "Reason"),
    )
    caption = "A row without a year is for the whole plan. Outages are those of a mean year"
    caption += ", or of a bad one where the row says how often it holds" * any(rows["confidence"])
    caption += ", with the weights for customers." if run.facts.has_weights else "."
    if rows["price"].null_count() < len(rows):
        gain = "net benefit" if run.claims.has_net_benefit else "expected loss"
        unit = "dollars" if run.claims.has_net_benefit else run.loss_unit
        caption += f" A price is what one more unit, or $1 million, would gain in {gain} ({unit})."
    title, is_long = "Each budget and limit, and what the plan uses", len(rows) > _MOST_OPEN_ROWS
    return Table(title, rows, filled(rows, *columns), caption, ["foresight"], is_long)


def _breaches(run: StoredRun) -> list[Table]:
    breaches = run.rows("breaches").filter(method="status_quo")
    first, rest = breaches[:_MOST_BREACHES], breaches[_MOST_BREACHES:]
    columns = [Column("breach", "Breach")]
    tables = [
        Table(f"The status quo breaks {counted(len(breaches), 'requirement')}", first, columns),
        Table(f"{len(rest):,} more", rest, columns, is_folded=True),
    ]
    return [table for table in tables if len(table.rows)]


def changes_section(run: StoredRun) -> Section | None:
    """The changes since the plan that this one stays near, if there is one."""
    if run.rows("stays").is_empty():
        return None
    stay = run.row("stays")
    years, cost, shifted = stay["year_count"], stay["added_net_cost_usd"], stay["shifted_circuits"]
    span = f"Over the {years} years" if years > 1 else "In the first period"
    words = (
        f"Each change was charged {number(stay['least_gain'])} {run.loss_unit} a year. "
        f"Planned afresh, {counted(stay['free_changed_circuits'], 'circuit')} would change. "
        f"{span}, staying near adds {number(stay['added_expected_loss'])} to the expected loss, "
        f"and {number(stay['added_worst_case'])} to the {'summed ' * (years > 1)}worst case."
    )
    if cost:
        words += (
            f" It {'raises' if cost < 0 else 'lowers'} the net benefit by {dollars(abs(cost))}."
        )
    if shifted:
        words += f" On {counted(shifted, 'circuit')} the plans differ only in years that one lacks."
    blocks: list[Block] = [Text(words)]
    if len(rows := run.query("changes")):
        worded = partial(decision_in_words, run)
        change = Column("earlier_decision", "Was", worded), Column("decision", "Becomes", worded)
        columns = filled(rows, CIRCUIT_ID, CIRCUIT_NAME, *change, Column("reason", "Why"))
        blocks.append(Table("Each change", rows, columns, is_folded=len(rows) > _MOST_OPEN_ROWS))
    changed = counted(stay["changed_circuits"], "circuit")
    finding = f"Since run {stay['earlier_run_id']}, the plan changes on {changed}"
    return Section("changes", "Changes", finding, blocks)
