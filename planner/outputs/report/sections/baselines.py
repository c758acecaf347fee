"""The plan against every other method of the run."""

import polars as pl

from planner.outputs.report.blocks import Basis, Block, Chart, Column, Pair, Section, Table, Text
from planner.outputs.report.charts import BLUE, GREY, chart, plain
from planner.outputs.report.columns import (
    EXPECTED_LOSS,
    METHOD,
    RISK_REMOVED,
    WITHIN_LIMITS,
    WORST_CASE,
    count_columns,
    methods_explained,
)
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import by_method, in_order, method_name, number, spelled

_SAIFI = Column("expected_saifi", "SAIFI", "{:.3f}".format, "simulated")
_FINDINGS = {
    (False, False): "No allowed alternative does better, in the worst case or on average",
    (False, True): "The plan has the lowest worst case, but not the lowest expected loss",
    (True, False): "The plan has the lowest expected loss, but not the lowest worst case",
    (True, True): "The plan is a compromise between the worst case and the average",
}
"""By whether an allowed plan has a lower worst case, and whether one has a lower expected loss."""


def section(run: StoredRun) -> Section:
    metrics, unit = run.rows("metrics"), run.loss_unit
    wide = metrics.pivot("metric", index="method", values="value")
    plans = by_method(wide.join(run.rows("plans"), on="method"))
    lead = Text(
        "Every method’s plan faces the same uncertainty set and the same simulated periods, which "
        "none of them saw while it was being made."
    )
    charts = Pair(
        _bars(plans, "worst_case_upper_bound", "Worst case, at most", unit, "proven"),
        _bars(plans, "expected_loss", "Expected loss", unit, "simulated"),
    )
    figures = WORST_CASE, EXPECTED_LOSS, RISK_REMOVED, _SAIFI, *count_columns(run, plans)
    columns = METHOD, *figures, WITHIN_LIMITS
    table = Table("The methods side by side", plans, columns, bases=["foresight"])
    blocks: list[Block] = [
        lead,
        charts,
        table,
        methods_explained(plans["method"]),
        _every_figure(metrics),
    ]
    return Section("baselines", "Alternatives", _finding(plans), blocks)


def _finding(plans: pl.DataFrame) -> str:
    ours, others = plans.row(0, named=True), plans[1:].filter("is_within_limits")

    def beaten_by(metric: str) -> int:
        return int((others[metric] < ours[metric]).sum())

    return _FINDINGS[beaten_by("worst_case_upper_bound") > 0, beaten_by("expected_loss") > 0]


def _bars(plans: pl.DataFrame, metric: str, title: str, unit: str, basis: Basis) -> Chart:
    plot = chart(f"Loss ({unit})", "", height=70 + 32 * len(plans))
    plot.add_bar(
        y=[
            plain(method_name(method)) + ("" if is_within else " †")
            for method, is_within in plans.select("method", "is_within_limits").rows()
        ],
        x=plans[metric].to_list(),
        text=[number(value) for value in plans[metric]],
        marker_color=[BLUE if method == "robust" else GREY for method in plans["method"]],
        orientation="h",
        textposition="outside",
        cliponaxis=False,
        hoverinfo="skip",
    )
    plot.update_layout(yaxis_autorange="reversed", bargap=0.35, margin_r=64)
    plot.update_xaxes(showgrid=False, showticklabels=False, rangemode="nonnegative")
    caption = "Lower is better."
    if not plans["is_within_limits"].all():
        caption += " † Breaks a budget, limit or rule, so it is no real alternative."
    return Chart(title, plot, caption, [basis, "foresight"])


def _every_figure(metrics: pl.DataFrame) -> Table:
    rows = metrics.pivot("method", index=["metric", "unit", "basis"], values="value")
    columns = [
        Column("metric", "Figure", spelled),
        Column("unit", "Unit"),
        Column("basis", "Basis"),
        *(Column(method, method_name(method), number) for method in in_order(metrics["method"])),
    ]
    caption = "A method’s optimum and gap are over the set that it hedges against."
    return Table("Every stored figure", rows, columns, caption, ["foresight"], is_folded=True)
