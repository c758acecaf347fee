"""What a better ordinary period costs in worst case."""

import plotly.graph_objects as go
import polars as pl

from planner.outputs.report.blocks import Block, Chart, Column, Missing, Section, Table, Text
from planner.outputs.report.charts import BLUE, chart, series_styles
from planner.outputs.report.columns import EXPECTED_LOSS, RISK_REMOVED, WORST_CASE, count_columns
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import compared, level

_COLUMNS = Column("worst_case_slack", "Slack", level), WORST_CASE, EXPECTED_LOSS, RISK_REMOVED


def section(run: StoredRun) -> Section:
    points = run.rows("frontier").with_columns(
        method=pl.when("is_recommended").then(pl.lit("robust"))
    )
    if len(points) < 2:
        command = "planner run CONFIG --set plan.frontier_slacks=0,0.05,0.2"
        missing = Missing("This run planned at one slack only.", command)
        return Section("frontier", "Frontier", "No frontier was traced", [missing])
    ours, widest = run.metrics(), points.row(-1, named=True)
    worst, expected = "worst_case_upper_bound", "expected_loss"
    own, wider = run.settings["plan"]["worst_case_slack"], widest["worst_case_slack"]
    lead = (
        "Many plans have nearly the best worst case, and they can differ in an ordinary period. "
        "The slack is the share of the best worst case that may be given up for a lower expected "
        f"loss. The recommended plan allows {level(own)}."
    )
    if run.was_cut_short:
        lead += " The search was cut short, so a larger slack may gain more than is shown here."
    elif (widest[worst], widest[expected]) != (ours[worst], ours[expected]):
        lead += (
            f" At {level(wider)}, the expected loss is {compared(widest[expected], ours[expected])}"
            f" this plan’s, and the worst case {compared(widest[worst], ours[worst])} this plan’s."
        )
    elif wider > own:
        lead += f" At a slack of {level(wider)}, the search found no better plan."
    figure = Chart(
        "Expected loss against the worst case",
        _plot(run, points),
        "Lower left is better. Labels give the slack. The worst-case axis does not start at 0.",
        ["proven", "simulated", "foresight"],
    )
    columns = *_COLUMNS, *count_columns(run, points)
    table = Table("Plans on the frontier", points, columns, bases=["foresight"])
    blocks: list[Block] = [Text(lead), figure, table]
    return Section("frontier", "Frontier", "What a better ordinary period would cost", blocks)


def _plot(run: StoredRun, points: pl.DataFrame) -> go.Figure:
    unit = run.loss_unit
    plot = chart(f"Worst case, at most ({unit})", f"Expected loss ({unit})", height=320)
    # Several slacks may give the same plan, whose labels would overprint.
    distinct = points.group_by("worst_case_upper_bound", "expected_loss", maintain_order=True)
    distinct_points = distinct.agg("worst_case_slack")
    plot.add_scatter(
        x=distinct_points["worst_case_upper_bound"].to_list(),
        y=distinct_points["expected_loss"].to_list(),
        text=[" " + ", ".join(map(level, each)) for each in distinct_points["worst_case_slack"]],
        name="Frontier",
        mode="lines+markers+text",
        textposition=[("top right", "bottom right")[i % 2] for i in range(len(distinct_points))],
        cliponaxis=False,
        line={"color": BLUE, "width": 1.5},
        marker={"color": "white", "size": 8, "line": {"color": BLUE, "width": 1.5}},
    )
    for method, style in series_styles(["robust", "ranking"]).items():
        figures = run.metrics(method)
        x, y = [figures["worst_case_upper_bound"]], [figures["expected_loss"]]
        plot.add_scatter(x=x, y=y, mode="markers", **style)
    plot.update_yaxes(rangemode="tozero")
    return plot.update_traces(marker_size=12, selector={"mode": "markers"})
