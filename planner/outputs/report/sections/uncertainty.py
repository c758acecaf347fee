"""How far the loss can range, what the uncertainty set holds, and how it was calibrated."""

import math

import numpy as np
import plotly.graph_objects as go
import polars as pl

from planner.outputs.claims import bound_below_the_mean, large_fire_weight, worst_case_meaning
from planner.outputs.report.blocks import Basis, Block, Chart, Pair, Section, Text
from planner.outputs.report.charts import BLUE, GREY, INK, ORANGE, chart, plain, whiskers, xy
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import (
    compared,
    counted,
    level,
    method_name,
    number,
    percent,
    spelled,
)

_BINS = 50
_WIDEST_RATIO = 1e5
"""Of the largest loss to the smallest that a logarithmic axis shows."""
_ROW_HEIGHT = 0.29


def losses_section(run: StoredRun) -> Section:
    ours, periods = run.plan, counted(len(run.ours("simulated_losses")), "simulated period")
    worst, beyond = ours["worst_case_upper_bound"], ours["periods_beyond_worst_case"]
    lead = (
        f"{worst_case_meaning(run.period)} It is {number(worst)}, and {beyond or 'none'} of the "
        f"{periods} passed it."
    )
    has_sizes = not run.rows("loss_exceedance").is_empty()
    finding = "How the loss varies from period to period"
    if "loss_bound" in ours:
        bound, ranking = ours["loss_bound"], run.plans["ranking"]["loss_bound"]
        held = level(1 - run.row("calibrations")["miscoverage"])
        finding = f"In {held} of simulated periods, the loss is at most {number(bound)}"
        lead = (
            "That figure is the loss bound. It rests on a simulation in which each fire has "
            f"{'a size of its own' if has_sizes else 'the average size'}, and is "
            f"{compared(bound, ranking)} the ranking’s {number(ranking)}. "
            f"{bound_below_the_mean(run.claims, ours)} {lead}"
        )
    # Large fires leave most periods in the first bar of an even scale.
    is_log = has_sizes and run.ours("simulated_losses")["unmitigated_loss"].sum() > 0
    caption = (
        "Each row has the same periods. The two vertical lines are the recommended plan’s."
    ) + " The scale is logarithmic, and the first bar holds all smaller losses." * is_log
    bases: list[Basis] = ["simulated", "proven", "foresight"]
    figure = Chart("Loss in simulated periods", _histograms(run, is_log), caption, bases)
    weight = Text(large_fire_weight(run.claims))
    return Section("losses", "Range of loss", finding, [Text(lead), figure, weight])


def _histograms(run: StoredRun, is_log: bool) -> go.Figure:
    ours, own, losses = run.plan, run.ours("simulated_losses"), run.rows("simulated_losses")
    largest = max(ours["worst_case_upper_bound"], *own["unmitigated_loss"]) or 1.0
    edges = np.linspace(0, largest, _BINS + 1)
    if is_log:
        least = np.clip(min(own["loss"]), largest / _WIDEST_RATIO, largest / 100)
        edges = np.geomspace(least, largest, _BINS + 1)
    plot = chart(f"Loss in one period ({run.loss_unit})", "", height=400)
    for row, (method, values, colour) in enumerate(
        (
            ("nothing", own["unmitigated_loss"], GREY),
            ("ranking", losses.filter(method="ranking")["loss"], ORANGE),
            ("robust", own["loss"], BLUE),
        )
    ):
        counts, _ = np.histogram(values.to_numpy().clip(edges[0], edges[-1]), edges)
        plot.add_scatter(
            x=edges.tolist(),
            y=[*counts.tolist(), 0],
            hovertext=[*(f"to {number(edge)}" for edge in edges[1:]), "and over"],
            name=method_name(method),
            mode="lines",
            line={"color": colour, "shape": "hv", "width": 0},
            fill="tozeroy",
            fillcolor=colour,
            yaxis=f"y{row + 1}",
        )
        domain = [row * _ROW_HEIGHT, (row + 0.92) * _ROW_HEIGHT]
        axis = {"domain": domain, "matches": "y", "showticklabels": False, "showgrid": False}
        plot.update_layout({f"yaxis{row + 1}": axis | ({} if row else {"matches": None})})
    plot.update_layout(yaxis2_title_text="Periods")
    for metric, label, dash, height in (
        ("loss_bound", "Loss bound", "dash", 1.0),
        ("worst_case_upper_bound", "Worst case,<br>average fires", "solid", 0.86),
    ):
        if metric in ours:
            loss = max(ours[metric], float(edges[0]))
            line = {"color": INK, "width": 1.5, "dash": dash}
            plot.add_shape(type="line", x0=loss, x1=loss, y0=0, y1=height, yref="paper", line=line)
            # An annotation, unlike a shape, is placed on a logarithmic axis by its exponent.
            place = math.log10(loss) if is_log else loss
            text = f"{label}<br><b>{number(ours[metric])}</b>"
            _add_label(
                plot, text, place, height, loss > edges[_BINS * 3 // 4 if is_log else _BINS // 2]
            )
    scale = {"type": "log", "dtick": 1} if is_log else {"range": [0, 1.04 * largest]}
    return plot.update_xaxes(showgrid=False, **scale).update_layout(legend_traceorder="reversed")


def _add_label(plot: go.Figure, text: str, x: float, height: float, is_far_right: bool) -> None:
    plot.add_annotation(
        text=text,
        x=x,
        y=height,
        yref="paper",
        xanchor="right" if is_far_right else "left",
        align="right" if is_far_right else "left",
        xshift=-4 if is_far_right else 4,
        yanchor="top",
        bgcolor="rgba(255,255,255,0.8)",
        showarrow=False,
    )


def coverage_section(run: StoredRun) -> Section:
    calibration = run.row("calibrations")
    lead = Text(
        "The worst case is taken over an uncertainty set: bounds on each circuit’s ignitions, and "
        f"on the total of each group of circuits. It was calibrated on "
        f"{counted(calibration['calibration_period_count'], calibration['basis'] + ' period')} to "
        f"hold {level(1 - calibration['miscoverage'])} of periods like them, and then tried on "
        f"{number(calibration['evaluation_period_count'])} fresh simulated ones. Only a backtest "
        "shows whether it holds recorded periods."
    )
    groups = run.rows("groups").filter(set_name="own")
    figures: Block = Pair(_groups(run, groups), _scores(run)) if len(groups) else _scores(run)
    held = percent(run.plan["set_coverage"])
    finding = f"The uncertainty set holds {held} of fresh simulated periods"
    return Section("coverage", "Coverage", finding, [lead, figures])


def _groups(run: StoredRun, groups: pl.DataFrame) -> Chart:
    plot = chart("Group", "Ignitions in the period", height=280)
    plot.add_scatter(
        **xy(groups, "group_number", "expected_ignitions"),
        error_y=whiskers(*groups["expected_ignitions", "lower_ignitions", "upper_ignitions"]),
        hovertext=[plain(spelled(name)) for name in groups["group_id"]],
        mode="markers",
        marker={"color": BLUE, "size": 8},
    )
    plot.update_xaxes(showgrid=False, zeroline=False, type="category")
    plot.update_yaxes(rangemode="tozero")
    caption = "Each group’s forecast, with the fewest and the most ignitions that the set allows."
    return Chart("What the set allows", plot, caption, [run.row("calibrations")["basis"]])


def _scores(run: StoredRun) -> Chart:
    calibration = run.row("calibrations")
    plot = chart("Score: the period’s largest surprise", "Periods", height=280)
    scores = run.rows("scores")["score"]
    counts, edges = np.histogram(scores.filter(scores.is_finite()).to_numpy(), _BINS)
    plot.add_bar(x=((edges[:-1] + edges[1:]) / 2).tolist(), y=counts.tolist(), marker_color=GREY)
    plot.add_vline(
        calibration["threshold"],
        line={"color": INK, "width": 1.5},
        annotation_text=f" Threshold {number(calibration['threshold'])}",
    )
    plot.update_layout(bargap=0.08)
    caption = "A period lies in the set if its score is at most the threshold."
    return Chart("The calibration periods", plot, caption, [calibration["basis"]])
