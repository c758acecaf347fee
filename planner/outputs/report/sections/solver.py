"""How near the search came to the best worst case, and what a better mean would cost of it."""

import plotly.graph_objects as go
import polars as pl

from planner.outputs.claims import of_the_search
from planner.outputs.report.blocks import Block, Chart, Column, Missing, Section, Table, Text
from planner.outputs.report.charts import BLUE, ORANGE, chart, series_styles, xy
from planner.outputs.report.columns import EXPECTED_LOSS, RISK_REMOVED, WORST_CASE, count_columns
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import compared, level, number, percent

_FRONTIER = Column("worst_case_slack", "Slack", level), WORST_CASE, EXPECTED_LOSS, RISK_REMOVED
_ENDINGS = {
    "optimal": "That is the optimum.",
    "gap_reached": "The search ended on reaching the gap that was asked for.",
    "time_limit": "The search was cut short at its time limit, so a longer one may do better.",
    "stalled": "The search ended short of the gap that was asked for.",
}


def frontier_section(run: StoredRun) -> Section:
    points = run.rows("frontier").with_columns(
        method=pl.when("is_recommended").then(pl.lit("robust"))
    )
    if len(points) < 2:
        command = "planner run CONFIG --set plan.frontier_slacks=0,0.05,0.2"
        missing = Missing("This run planned at one slack only.", command)
        return Section("frontier", "Frontier", "No frontier was traced", [missing])
    ours, widest = run.plan, points.row(-1, named=True)
    worst, expected = "worst_case_upper_bound", "expected_loss"
    own, wider = run.settings["plan"]["worst_case_slack"], widest["worst_case_slack"]
    lead = (
        "Many plans have nearly the best worst case, and they can differ in an ordinary period. "
        "The slack is the share of the best worst case that may be given up for a lower expected "
        f"loss. The search allowed {level(own)}"
        + (", but another plan is recommended." * (not points["is_recommended"].any()) or ".")
    )
    if run.facts.was_cut_short:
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
        _frontier(run, points),
        "Lower left is better. Labels give the slack. The worst-case axis does not start at 0.",
        ["proven", "simulated", "foresight"],
    )
    columns = *_FRONTIER, *count_columns(run, points)
    caption = "The worst case and the expected loss are weighted as modelled, and the share is not."
    caption *= run.claims.weighted_risk_removed is not None
    table = Table("Plans on the frontier", points, columns, caption, ["foresight"])
    blocks: list[Block] = [Text(lead), figure, table]
    return Section("frontier", "Frontier", "What a better ordinary period would cost", blocks)


def _frontier(run: StoredRun, points: pl.DataFrame) -> go.Figure:
    unit = run.loss_unit
    plot = chart(f"{WORST_CASE.label} ({unit})", f"Expected loss ({unit})", height=320)
    # Several slacks may give the same plan, whose labels would overprint.
    axes = "worst_case_upper_bound", "expected_loss"
    distinct = points.group_by(axes, maintain_order=True).agg("worst_case_slack")
    slacks = [", ".join(map(level, each)) for each in distinct["worst_case_slack"]]
    plot.add_scatter(
        **xy(distinct, *axes),
        text=[f" {each}" for each in slacks],
        hovertext=[f"slack {each}" for each in slacks],
        name="Frontier",
        mode="lines+markers+text",
        textposition=[("top right", "bottom right")[i % 2] for i in range(len(distinct))],
        cliponaxis=False,
        line={"color": BLUE, "width": 1.5},
        marker={"color": "white", "size": 8, "line": {"color": BLUE, "width": 1.5}},
    )
    for method, style in series_styles(["robust", "ranking"]).items():
        x, y = ([run.plans[method][name]] for name in axes)
        plot.add_scatter(x=x, y=y, mode="markers", **style)
    plot.update_yaxes(rangemode="tozero")
    return plot.update_traces(marker_size=12, selector={"mode": "markers"})


def proof_section(run: StoredRun) -> Section:
    ours, status = run.plan, run.plan["solver_status"]
    lead = (
        f"No plan within the limits{of_the_search(run.claims)} has a worst case below "
        f"{number(ours['optimum_lower_bound'])}, and the search found one with at most "
        f"{number(ours['optimum_upper_bound'])}. {_ENDINGS.get(status, '')} The recommended plan "
        "may trade a little of its worst case for a better ordinary period, and has at most "
        f"{number(ours['worst_case_upper_bound'])}."
    )
    blocks: list[Block] = [Text(lead)]
    if len(iterations := run.ours("solver_iterations")):
        blocks.append(_convergence(iterations, run.loss_unit))
    finding = f"The best worst case is known to within {percent(ours['optimality_gap'])}"
    return Section("solver", "Proof", finding, blocks)


def _convergence(iterations: pl.DataFrame, unit: str) -> Chart:
    plot = chart("Seconds of search", f"Worst case ({unit})", height=280)
    for bound, name, colour, symbol in (
        ("upper_bound", "Best plan so far", BLUE, "circle"),
        ("lower_bound", "No plan is below", ORANGE, "square"),
    ):
        plot.add_scatter(
            x=iterations["elapsed_s"].to_list(),
            # The search starts from a lower bound of 0, which would flatten the rest.
            y=iterations[bound].replace(0, None).to_list(),
            name=name,
            mode="lines+markers",
            line={"color": colour, "shape": "hv"},
            marker={"symbol": symbol, "size": 5},
        )
    caption = "The best worst case always lies between the two lines. The axis does not start at 0."
    return Chart("The bounds close in", plot, caption, ["proven", "foresight"])
