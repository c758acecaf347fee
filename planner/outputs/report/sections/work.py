"""What is built in each year, and what each dollar buys."""

import polars as pl

from planner.outputs.report.blocks import Block, Chart, Column, Section, Table, Text
from planner.outputs.report.charts import BLUE, INK, ORANGE, chart, other_look, plain
from planner.outputs.report.columns import filled
from planner.outputs.report.programme import step_name, steps
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import (
    counted,
    number,
    percent,
    rounded,
    spelled,
    whole,
    whole_dollars,
)

_YEAR = Column("year", "Year")
_MOST_BREACHES = 5
_CURVES = {
    "all_measures": ("Best mix of measures", INK, "circle-open"),
    "riskiest_miles": ("Riskiest miles first", ORANGE, "square"),
}


def section(run: StoredRun) -> Section:
    every = steps(run)
    blocks: list[Block] = []
    if run.has_status_quo:
        rule = (
            "Fast-trip is never removed, only armed more or less often."
            if run.is_day_ahead
            else "A protective setting may be switched off unless it is locked, which leaves more "
            "of the SAIFI limit for other circuits and shutoffs."
        )
        blocks.append(Text(f"Equipment in place costs nothing and stays. {rule}"))
    if len(every):
        blocks.append(_by_measure(run, every))
    if len(run.years) > 1:
        blocks.append(_by_year(run))
    if len(curves := run.rows("buy_down")):
        blocks.append(_buy_down(run, curves))
    finding = f"The plan changes {counted(every['circuit_id'].n_unique(), 'circuit')}"
    if miles := every["miles"].sum():
        cost = run.ours("construction")["cost_usd"].sum()
        finding = f"The plan rebuilds {counted(miles, 'mile')} of line, for ${rounded(cost)}"
    finding = finding if len(every) else "Nothing changes"
    return Section("work", "Work", finding, [*blocks, *_breaches(run)])


def _by_measure(run: StoredRun, every: pl.DataFrame) -> Table:
    sums = (pl.when(pl.col(n).count() > 0).then(pl.col(n).sum()) for n in ("miles", "cost_usd"))
    rows = every.group_by("year", "measure", "change", maintain_order=True).agg(
        *sums, circuits=pl.len()
    )
    names = [step_name(run, *step) for step in rows["measure", "change"].rows()]
    rows = rows.with_columns(pl.col("year").cast(pl.String), name=pl.Series(names))
    columns = (
        _YEAR,
        Column("name", "Measure"),
        Column("circuits", "Circuits", whole),
        Column("miles", "Miles", "{:,.1f}".format),
        Column("cost_usd", "Cost", whole_dollars),
    )
    caption = "To list any row’s circuits, choose its measure and year under Circuits."
    return Table("The work, by year and measure", rows, filled(rows, *columns), caption)


def _by_year(run: StoredRun) -> Table:
    rows = run.ours("plan_years").join(run.rows("year_limits"), on="year").sort("year")
    rows = rows.with_columns(pl.col("year").cast(pl.String)).drop("method")
    if shares := run.really_removed("robust"):
        rows = rows.with_columns(real=pl.Series(shares))
    columns = [
        _YEAR,
        Column("capital_spending_usd", "Capital spent", whole_dollars),
        Column("capital_budget_usd", "Capital budget", whole_dollars),
        *([Column("real", "Risk removed", percent, "simulated")] if shares else []),
        *([Column("risk_removed", "Ceiling", percent, "simulated")] * run.plans_on_foresight),
        Column("expected_loss", "Expected loss", number, "simulated"),
        Column("worst_case_upper_bound", "Worst case, at most", number, "proven"),
    ]
    if run.has_customers:
        columns += [
            Column("expected_saifi", "SAIFI", "{:.3f}".format, "simulated"),
            Column("saifi_limit", "SAIFI limit", number),
        ]
    ours, caption = run.metrics(), "Work counts from the start of its year."
    if bound := ours.get("programme_loss_lower_bound"):
        caption += (
            " The expected loss over all years is proven to be within "
            f"{percent(max(ours['programme_expected_loss'] / bound - 1, 0))} of the least possible."
        )
    return Table("Each year of the plan", rows, filled(rows, *columns), caption, ["foresight"])


def _buy_down(run: StoredRun, curves: pl.DataFrame) -> Chart:
    plot = chart("Spent on line (dollars)", f"Risk left in a year ({run.loss_unit})", height=350)
    for at, own in enumerate(curves.filter(pl.col("curve") != "plan").partition_by("curve")):
        name, colour, symbol = _CURVES.get(own["curve"][0]) or (
            spelled(own["curve"][0]),
            *other_look(at),
        )
        plot.add_scatter(
            x=own["spending_usd"].to_list(),
            y=own["remaining_risk"].to_list(),
            name=plain(name),
            mode="lines+markers",
            line={"color": colour, "width": 1.5},
            marker={"symbol": symbol, "size": 7},
        )
    ours = curves.filter(curve="plan")[1:]
    plot.add_scatter(
        x=ours["spending_usd"].to_list(),
        y=ours["remaining_risk"].to_list(),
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
    if len(run.rows("mile_limits")):
        caption += (
            " Caps on miles grow with the budget. A capped measure alone leaves some of it "
            "unspent, and so can lie below the mix with more miles than the mix may build."
        )
    title = "The buy-down curve: risk left against money spent"
    has_real = bool(run.really_removed("robust"))
    return Chart(title, plot, caption, ["simulated"] if has_real else ["simulated", "foresight"])


def _breaches(run: StoredRun) -> list[Table]:
    breaches = run.rows("breaches").filter(method="status_quo")
    first, rest = breaches[:_MOST_BREACHES], breaches[_MOST_BREACHES:]
    columns = [Column("breach", "Breach")]
    title = f"The status quo breaks {counted(len(breaches), 'requirement')}"
    tables = [
        Table(title, first, columns),
        Table(f"{len(rest):,} more", rest, columns, is_folded=True),
    ]
    return [table for table in tables if len(table.rows)]
