"""Who bears the outages that the measures and shutoffs cause."""

from dataclasses import replace

import polars as pl

from planner.outputs.report.blocks import Block, Chart, Column, Missing, Pair, Section, Table, Text
from planner.outputs.report.charts import BLUE, ORANGE, chart, plain
from planner.outputs.report.columns import REGION
from planner.outputs.report.stored_run import StoredRun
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


def section(run: StoredRun) -> Section:
    if not run.has_customers:
        lacking = Missing("The circuits have no counts of customers.")
        return Section("outages", "Outages", "No outages are counted", [lacking])
    outages = run.rows("circuit_outages").with_columns(pl.col("region").fill_null("No region"))
    ours = outages.filter(method="robust")
    methods = by_method(_totals(outages, "method"))
    blocks: list[Block] = [_lead(run, ours), *_system_wide(run, ours)]
    if len(regions := _totals(ours, "region")) > 1:
        blocks += _by_region(run, regions)
    circuits = _totals(ours, "circuit_id")
    if len(hit := circuits.filter(pl.col("minutes") > 0)):
        blocks.append(_hardest_hit(run, hit))
    broken = run.rows("plans").filter(is_within_limits=False)["method"]
    name = Column(
        "method", "Method", lambda method: method_name(method) + " †" * (method in broken)
    )
    caption = "† Breaks a budget, limit or rule." if len(broken) else ""
    blocks.append(replace(_table(run, "Outages under each method", methods, name), caption=caption))
    return Section("outages", "Outages", _finding(circuits), blocks)


def _totals(outages: pl.DataFrame, key: str) -> pl.DataFrame:
    """The causes side by side, over each key's own customers. The longest outages come first."""
    customers = pl.col("customers").filter(cause=PSPS).sum()
    means = {
        f"{cause}_{index}": (pl.col(name) * pl.col("customers")).filter(cause=cause).sum()
        / customers
        for cause in outages["cause"].unique()
        for index, name in (("saifi", "expected_saifi"), ("saidi", "expected_saidi_minutes"))
    }
    minutes = pl.col("expected_customer_minutes").sum()
    totals = outages.group_by(key).agg(customers, minutes=minutes, **means).fill_nan(0)
    saidi = pl.sum_horizontal(sorted(name for name in means if name.endswith("_saidi")))
    return totals.sort(saidi, key, descending=[True, False])


def _finding(circuits: pl.DataFrame) -> str:
    minutes = circuits["minutes"]
    if not minutes.sum():
        return "The plan is expected to leave no customer without power"
    worst = circuits[: int((minutes.cum_sum() < minutes.sum() / 2).sum()) + 1]
    return (
        f"{percent(float(worst['customers'].sum()) / float(circuits['customers'].sum()))} of "
        f"customers, on {counted(len(worst), 'circuit')}, bear "
        f"{percent(float(worst['minutes'].sum()) / float(minutes.sum()))} of the time without power"
    )


def _causes(run: StoredRun) -> dict[str, str]:
    """Each cause of outages, with what a reader calls it."""
    names = {name: measure.purchase for name, measure in run.measures.items()} | {PSPS: "shutoffs"}
    stored = run.rows("circuit_outages")["cause"]
    return {cause: name for cause, name in names.items() if cause in stored}


def _lead(run: StoredRun, ours: pl.DataFrame) -> Text:
    lengths = [
        f"{span(ours.filter(cause=cause)['duration_minutes'], whole)} minutes from {name}"
        for cause, name in _causes(run).items()
    ]
    return Text(
        "SAIFI counts the interruptions that a customer can expect in the period, and SAIDI the "
        "minutes without power. Both cover only the circuits in scope and the outages that these "
        "measures cause, and count each customer once. An outage is taken to last "
        f"{listed(lengths)}."
        + " A shutoff lasts a day longer for each further day of danger."
        * run.is_day_ahead
    )


def _system_wide(run: StoredRun, ours: pl.DataFrame) -> list[Table]:
    """A utility reports its SAIFI and SAIDI over all its customers."""
    if (everyone := run.system_customers) is None:
        return []
    customers = pl.col("customers")
    rows = pl.DataFrame(
        {
            "over": ["The circuits in scope", "All circuits in the inputs"],
            "customers": [float(run.rows("circuits")["customers"].sum()), everyone],
        }
    ).with_columns(
        saifi=(ours["expected_saifi"] * ours["customers"]).sum() / customers,
        saidi=ours["expected_customer_minutes"].sum() / customers,
    )
    columns = [
        Column("over", "Over"),
        Column("customers", "Customers", whole),
        Column("saifi", "SAIFI", number),
        Column("saidi", "SAIDI, minutes", number),
    ]
    caption = "The limits apply in scope. A circuit with no count of customers adds none."
    return [Table("In scope and system-wide", rows, columns, caption, ["simulated", "foresight"])]


def _table(
    run: StoredRun, title: str, rows: pl.DataFrame, *keys: Column, is_folded: bool = False
) -> Table:
    indices = (
        Column(f"{cause}_{index}", f"{index.upper()}, {name}", show)
        for index, show in (("saifi", "{:,.3f}".format), ("saidi", "{:,.1f}".format))
        for cause, name in _causes(run).items()
    )
    minutes = Column("minutes", "Customer-minutes", whole)
    columns = [*keys, Column("customers", "Customers", whole), *indices, minutes]
    return Table(title, rows, columns, bases=["simulated", "foresight"], is_folded=is_folded)


def _by_region(run: StoredRun, regions: pl.DataFrame) -> list[Block]:
    is_cut = len(regions) > _MOST_SHOWN
    caption = f"The {_MOST_SHOWN} regions with the highest SAIDI." if is_cut else ""
    shown = regions[:_MOST_SHOWN]
    return [
        Pair(
            _bars(run, shown, "saifi", "Interruptions per customer", caption),
            _bars(run, shown, "saidi", "Minutes per customer", caption),
        ),
        _table(run, "Outages by region", regions, REGION, is_folded=is_cut),
    ]


def _bars(run: StoredRun, regions: pl.DataFrame, index: str, unit: str, caption: str) -> Chart:
    plot = chart(unit, "", height=110 + 26 * len(regions))
    for cause, name in _causes(run).items():
        plot.add_bar(
            x=regions[f"{cause}_{index}"].to_list(),
            y=[plain(region) for region in regions["region"]],
            name=plain(capitalized(name)),
            marker_color=ORANGE if cause == PSPS else BLUE,
            orientation="h",
        )
    plot.update_yaxes(type="category", autorange="reversed")
    plot.update_layout(barmode="stack", bargap=0.35, legend_traceorder="normal")
    return Chart(f"{index.upper()} by region", plot, caption, ["simulated", "foresight"])


def _hardest_hit(run: StoredRun, circuits: pl.DataFrame) -> Table:
    names = run.rows("circuits").select(
        "circuit_id", name=pl.coalesce("circuit_name", "circuit_id")
    )
    options = run.rows("decisions").filter(method="robust").select("circuit_id", "option")
    rows = circuits[:_MOST_SHOWN].join(
        names.join(options, on="circuit_id"), on="circuit_id", maintain_order="left"
    )
    keys = Column("name", "Circuit"), Column("option", "Decision", run.option_name)
    return _table(run, "The circuits with the highest SAIDI", rows, *keys)
