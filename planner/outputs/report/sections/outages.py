"""Who bears the outages that the measures and shutoffs cause."""

from dataclasses import replace

import polars as pl

from planner.common.text import duration
from planner.outputs.report.blocks import Block, Chart, Column, Missing, Pair, Section, Table, Text
from planner.outputs.report.charts import BLUE, ORANGE, chart, other_look, plain
from planner.outputs.report.columns import YEAR, with_words
from planner.outputs.report.stored_run import Row, StoredRun
from planner.outputs.report.words import (
    by_method,
    capitalized,
    counted,
    listed,
    method_name,
    number,
    percent,
    span,
    whole,
)
from planner.planning.catalogue import PSPS

_MOST_SHOWN = 10
_CUSTOMERS = Column("customers", "Customers", whole)


def section(run: StoredRun) -> Section:
    if not run.facts.customers:
        lacking = Missing("The circuits have no counts of customers.")
        return Section("outages", "Outages", "No outages are counted", [lacking])
    causes = run.query("outage_causes")["name", "duration_minutes"].rows()
    lead = Text(
        "SAIFI counts the interruptions that a customer can expect in the period, and SAIDI the "
        "minutes without power. Both cover only the circuits in scope and the outages that these "
        "measures cause, and count each customer once. An outage is taken to last "
        + listed([f"{span(minutes, whole)} minutes from {name}" for name, minutes in causes])
        + f".{run.operator['shutoff_length']}"
    )
    blocks: list[Block] = [lead, *([_system_wide(run)] if run.plan["system_customers"] else [])]
    if len(worst := run.query("worst_served", "queries")):
        blocks.append(_worst_served(run, worst))
    outages = run.query("outages").pivot("cause", values=["saifi", "saidi"])
    if len(regions := outages.filter(breakdown="region")) > 1:
        saifi = _bars(run, regions, "saifi", "Interruptions per customer")
        table = _table(run, "Outages by region", regions, Column("subject", "Region"))
        blocks.append(Pair(saifi, _bars(run, regions, "saidi", "Minutes per customer")))
        blocks.append(replace(table, is_folded=True))
    if len(circuits := outages.filter(breakdown="circuit")):
        keys = Column("subject", "Circuit"), Column("equipment", "Decision", run.equipment_name)
        title = f"The circuits with the highest SAIDI{run.in_first_year(', ')}"
        blocks.append(_table(run, title, circuits, *keys))
    blocks.append(_methods(run, outages.filter(breakdown="method").rename({"subject": "method"})))
    finding = "The plan is expected to leave no customer without power"
    for count, customers, minutes in run.query("outage_burden").rows():
        finding = (
            f"{percent(customers)} of customers, on {counted(count, 'circuit')}, bear "
            f"{percent(minutes)} of the time without power"
        )
    return Section("outages", "Outages", finding, blocks)


def _system_wide(run: StoredRun) -> Table:
    """SAIFI and SAIDI also over all the utility's customers, as it reports them."""
    plan = run.plan
    rows = {
        "over": ["The circuits in scope", "All circuits in the inputs"],
        "customers": [run.facts.customers, plan["system_customers"]],
        "saifi": [plan["expected_saifi"], plan["system_saifi"]],
        "saidi": [plan["expected_saidi_minutes"], plan["system_saidi_minutes"]],
    }
    indices = Column("saifi", "SAIFI", number), Column("saidi", "SAIDI, minutes", number)
    return Table(
        "In scope and system-wide",
        pl.DataFrame(rows),
        [Column("over", "Over"), _CUSTOMERS, *indices],
        "The limits apply in scope. A circuit with no count of customers adds none.",
        ["simulated", "foresight"],
    )


def _worst_served(run: StoredRun, rows: pl.DataFrame) -> Table:
    def who(row: Row) -> str:
        if row["subject"] == "circuit":
            return f"Of the worst circuit, {row['circuit_name'] or row['circuit_id']}"
        return capitalized(row["subject"])

    columns = [
        Column("who", "Customers"),
        *[replace(YEAR, label="Worst year")] * (len(run.facts.years) > 1),
        Column("expected_saifi", "Interruptions", number),
        Column("expected_saidi_minutes", "Time without power", duration),
    ]
    caption = "What each customer can expect. A plan can be made to limit both on every circuit."
    rows = with_words(rows, who=who)
    return Table("The worst served", rows, columns, caption, ["simulated", "foresight"])


def _methods(run: StoredRun, rows: pl.DataFrame) -> Table:
    broken = {method for method, plan in run.plans.items() if not plan["is_within_limits"]}
    name = Column("method", "Method", lambda each: method_name(each) + " †" * (each in broken))
    table = _table(run, "Outages under each method", by_method(rows), name)
    return replace(
        table, caption="† Breaks a budget, limit or rule." * bool(broken), is_folded=True
    )


def _table(run: StoredRun, title: str, rows: pl.DataFrame, *keys: Column) -> Table:
    indices = (
        Column(f"{index}_{cause}", f"{index.upper()}, {name}", show)
        for index, show in (("saifi", "{:,.3f}".format), ("saidi", "{:,.1f}".format))
        for cause, name in run.query("outage_causes")["cause", "name"].rows()
    )
    columns = [*keys, _CUSTOMERS, *indices, Column("customer_minutes", "Customer-minutes", whole)]
    return Table(title, rows, columns, bases=["simulated", "foresight"])


def _bars(run: StoredRun, regions: pl.DataFrame, index: str, unit: str) -> Chart:
    shown = regions[:_MOST_SHOWN]
    plot = chart(unit, "", height=110 + 26 * len(shown))
    for at, (cause, name) in enumerate(run.query("outage_causes")["cause", "name"].rows()):
        plot.add_bar(
            x=shown[f"{index}_{cause}"].to_list(),
            y=[plain(region) for region in shown["subject"]],
            name=plain(capitalized(name)),
            marker_color=ORANGE if cause == PSPS else other_look(at - 1)[0] if at else BLUE,
            orientation="h",
        )
    plot.update_yaxes(type="category", autorange="reversed")
    plot.update_layout(barmode="stack", bargap=0.35, legend_traceorder="normal")
    caption = f"The {_MOST_SHOWN} regions with the highest SAIDI." * (len(regions) > len(shown))
    return Chart(f"{index.upper()} by region", plot, caption, ["simulated", "foresight"])
