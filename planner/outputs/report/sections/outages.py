"""Who bears the outages that fast-trip and shutoffs cause."""

from dataclasses import replace

import polars as pl

from planner.outputs.report.blocks import Block, Chart, Column, Pair, Section, Table, Text
from planner.outputs.report.charts import BLUE, VERMILION, chart, plain
from planner.outputs.report.columns import DECISION, REGION
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import (
    by_method,
    counted,
    method_name,
    number,
    percent,
    span,
    whole,
)

_CAUSES = {"fast_trip": ("Fast-trip", VERMILION), "psps": ("Shutoffs", BLUE)}
_MOST_SHOWN = 10
_FIGURES = (
    Column("customers", "Customers", whole),
    Column("fast_trip_saifi", "SAIFI, fast-trip", "{:,.3f}".format),
    Column("psps_saifi", "SAIFI, shutoffs", "{:,.3f}".format),
    Column("fast_trip_saidi", "SAIDI, fast-trip", "{:,.1f}".format),
    Column("psps_saidi", "SAIDI, shutoffs", "{:,.1f}".format),
    Column("minutes", "Customer-minutes", whole),
)


def section(run: StoredRun) -> Section:
    outages = run.rows("circuit_outages").with_columns(pl.col("region").fill_null("No region"))
    ours = outages.filter(method="robust")
    methods = by_method(_totals(outages, "method"))
    blocks: list[Block] = [_lead(ours)]
    if len(regions := _totals(ours, "region")) > 1:
        blocks += _by_region(regions)
    circuits = _totals(ours, "circuit_id")
    if len(hit := circuits.filter(pl.col("minutes") > 0)):
        blocks.append(_hardest_hit(run, hit))
    broken = run.rows("plans").filter(is_within_limits=False)["method"]
    name = Column(
        "method", "Method", lambda method: method_name(method) + " †" * (method in broken)
    )
    caption = "† Breaks a budget, limit or rule." if len(broken) else ""
    blocks.append(replace(_table("Outages under each method", methods, name), caption=caption))
    return Section("outages", "Outages", _finding(circuits), blocks)


def _totals(outages: pl.DataFrame, key: str) -> pl.DataFrame:
    """The causes side by side, over each key's own customers. The longest outages come first."""
    customers = pl.col("customers").filter(cause="psps").sum()
    means = {
        f"{cause}_{index}": (pl.col(name) * pl.col("customers")).filter(cause=cause).sum()
        / customers
        for cause in _CAUSES
        for index, name in (("saifi", "expected_saifi"), ("saidi", "expected_saidi_minutes"))
    }
    minutes = pl.col("expected_customer_minutes").sum()
    totals = outages.group_by(key).agg(customers, minutes=minutes, **means).fill_nan(0)
    saidi = pl.col("fast_trip_saidi") + pl.col("psps_saidi")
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


def _lead(ours: pl.DataFrame) -> Text:
    trip, shutoff = (ours.filter(cause=cause)["duration_minutes"] for cause in _CAUSES)
    return Text(
        "SAIFI counts the interruptions that a customer can expect in the period, and SAIDI the "
        "minutes without power. Both cover only the circuits in scope and the outages that these "
        "measures cause, and count each customer once. An outage from fast-trip is taken to last "
        f"{span(trip, whole)} minutes, and a shutoff {span(shutoff / 60, number)} hours."
    )


def _table(title: str, rows: pl.DataFrame, *keys: Column, is_folded: bool = False) -> Table:
    columns = [*keys, *_FIGURES]
    return Table(title, rows, columns, bases=["simulated", "foresight"], is_folded=is_folded)


def _by_region(regions: pl.DataFrame) -> list[Block]:
    is_cut = len(regions) > _MOST_SHOWN
    caption = f"The {_MOST_SHOWN} regions with the highest SAIDI." if is_cut else ""
    shown = regions[:_MOST_SHOWN]
    return [
        Pair(
            _bars(shown, "saifi", "Interruptions per customer", caption),
            _bars(shown, "saidi", "Minutes per customer", caption),
        ),
        _table("Outages by region", regions, REGION, is_folded=is_cut),
    ]


def _bars(regions: pl.DataFrame, index: str, unit: str, caption: str) -> Chart:
    plot = chart(unit, "", height=110 + 26 * len(regions))
    for cause, (name, colour) in _CAUSES.items():
        plot.add_bar(
            x=regions[f"{cause}_{index}"].to_list(),
            y=[plain(region) for region in regions["region"]],
            name=name,
            marker_color=colour,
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
    keys = Column("name", "Circuit"), DECISION
    return _table("The circuits with the highest SAIDI", rows, *keys)
