"""The distribution of loss, with the loss bound and the worst-case bound."""

import plotly.graph_objects as go
import polars as pl

from planner.outputs.report.blocks import Chart, Section, Text
from planner.outputs.report.charts import BLUE, GREY, INK, ORANGE, chart
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import compared, counted, level, method_name, number

_BINS = 60
_ROW_HEIGHT = 0.29


def section(run: StoredRun) -> Section:
    losses, ours = run.rows("simulated_losses"), run.metrics()
    own = losses.filter(method="robust")
    worst = ours["worst_case_upper_bound"]
    beyond = int((own["loss"] > worst).sum())
    lead = (
        f"The worst-case bound of {number(worst)} holds for every scenario in the set. A period "
        f"outside the set can pass it, and {beyond or 'none'} of the "
        f"{counted(len(own), 'simulated period')} did."
    )
    finding = "How the loss varies from period to period"
    if "loss_bound" in ours:
        bound, ranking = ours["loss_bound"], run.metrics("ranking")["loss_bound"]
        held = level(1 - run.row("calibrations")["miscoverage"])
        finding = f"In {held} of simulated periods, the loss is at most {number(bound)}"
        lead = (
            "That figure is the loss bound, and it rests on the simulation. It is "
            f"{compared(bound, ranking)} the ranking’s {number(ranking)}. {lead}"
        )
    figure = Chart(
        "Loss in simulated periods",
        _plot(run, losses),
        "A bar’s height counts periods, which are the same in each row. "
        "The two vertical lines are the recommended plan’s.",
        ["simulated", "proven", "foresight"],
    )
    return Section("losses", "Range of loss", finding, [Text(lead), figure])


def _plot(run: StoredRun, losses: pl.DataFrame) -> go.Figure:
    ours, own = run.metrics(), losses.filter(method="robust")
    largest = max(ours["worst_case_upper_bound"], *own["unmitigated_loss"]) or 1.0
    plot = chart(f"Loss in one period ({run.loss_unit})", "", height=400)
    for row, (method, values, colour) in enumerate(
        (
            ("nothing", own["unmitigated_loss"], GREY),
            ("ranking", losses.filter(method="ranking")["loss"], ORANGE),
            ("robust", own["loss"], BLUE),
        )
    ):
        plot.add_histogram(
            x=values.to_list(),
            xbins={"start": 0, "size": largest / _BINS},
            name=method_name(method),
            marker_color=colour,
            yaxis=f"y{row + 1}",
        )
        domain = [row * _ROW_HEIGHT, (row + 0.92) * _ROW_HEIGHT]
        axis = {"domain": domain, "matches": "y", "showticklabels": False, "showgrid": False}
        plot.update_layout({f"yaxis{row + 1}": axis | ({} if row else {"matches": None})})
    for metric, label, dash, height in (
        ("loss_bound", "Loss bound", "dash", 1.0),
        ("worst_case_upper_bound", "Worst-case bound", "solid", 0.86),
    ):
        if metric in ours:
            _add_bound(plot, label, ours[metric], dash, height, ours[metric] > largest / 2)
    plot.update_xaxes(range=[0, 1.04 * largest], showgrid=False)
    return plot.update_layout(barmode="overlay", bargap=0.08, legend_traceorder="reversed")


def _add_bound(
    plot: go.Figure, label: str, loss: float, dash: str, height: float, is_far_right: bool
) -> None:
    line = {"color": INK, "width": 1.5, "dash": dash}
    plot.add_shape(type="line", x0=loss, x1=loss, y0=0, y1=height, yref="paper", line=line)
    plot.add_annotation(
        text=f"{label}<br><b>{number(loss)}</b>",
        x=loss,
        y=height,
        yref="paper",
        xanchor="right" if is_far_right else "left",
        align="right" if is_far_right else "left",
        xshift=-4 if is_far_right else 4,
        yanchor="top",
        showarrow=False,
    )
