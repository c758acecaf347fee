"""How bad a year of fires can be, with the plan and without it."""

from collections.abc import Container
from functools import partial

import plotly.graph_objects as go
import polars as pl
from plotly.colors import hex_to_rgb

from planner.outputs import claims
from planner.outputs.report.blocks import Block, Chart, Missing, Section, Text
from planner.outputs.report.charts import BLUE, GREY, VERMILION, chart, whiskers, xy
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import method_name, roughly

_CURVES = {"robust": (BLUE, "solid"), "status_quo": (VERMILION, "dash"), "nothing": (GREY, "dot")}
_ROUND_YEARS = [2, 5, 10, 20, 50, 100]
_section = partial(Section, "catastrophe", "Bad years")


def section(run: StoredRun) -> Section:
    rows = run.view("loss_exceedance").sort("return_period_years")
    curves = {name: rows.filter(method=name) for name in _CURVES if name in rows["method"]}
    if not curves:
        # A day-ahead run without them was made by an earlier release.
        setting = " --set operations.operator=day_ahead" * (not run.claims.is_day_ahead)
        command = f"planner run CONFIG{setting}"
        lacking = Missing("Every fire of this run has the average size.", command)
        return _section("No catastrophic year is simulated", [lacking])
    sizes = (
        "Sizes follow the severity that is fitted to the recorded fires."
        if run.claims.has_severity
        else "No severity is fitted to this utility’s fires, so sizes have the usual shares: those "
        "of PG&E’s record, in which 6 ignitions in 1,000 pass 1,000 acres."
    )
    lead = (
        "A few large fires make most of the loss, so a bad year is many times a mean one. Each "
        "simulated year draws its weather, its ignitions and each fire’s size, and a measure "
        f"prevents a fire or does not. {sizes}"
    )
    caption = (
        "Lower is better. The 95% bands allow for how little the record says of large fires. All "
        "plans meet the same fires, so their order is firmer than the overlap suggests."
    )
    title = f"The loss that a bad {run.period} passes{run.in_first_year(', in ')}"
    blocks: list[Block] = [
        Text(lead),
        Text(claims.bad_years(run.claims)),
        Chart(title, _curves(curves, run.loss_unit), caption, ["simulated"]),
        Text(claims.large_fire_weight(run.claims)),
    ]
    other, words = yardstick(curves)
    ours, theirs = (roughly(curves[name]["loss"][-1]) for name in ("robust", other))
    finding = f"One {claims.like_period(run.claims)} in 100 loses over {ours}"
    return _section(f"{finding}, against {theirs} {words} (in {run.loss_unit})", blocks)


def yardstick(methods: Container[str]) -> tuple[str, str]:
    """The method that a bad year of the plan is set against, and the words for it."""
    return ("status_quo", "today") if "status_quo" in methods else ("nothing", "with no measure")


def _curves(curves: dict[str, pl.DataFrame], unit: str) -> go.Figure:
    plot = chart("One year in", f"Loss ({unit})", height=380)
    for method, rows in reversed(curves.items()):
        years = rows["return_period_years"].to_list()
        red, green, blue = hex_to_rgb(_CURVES[method][0])
        plot.add_scatter(
            x=[*years, *reversed(years)],
            y=[*rows["loss_high"], *rows["loss_low"].reverse()],
            mode="lines",
            line={"color": f"rgba({red},{green},{blue},0.4)", "width": 0.7},
            fill="toself",
            fillcolor=f"rgba({red},{green},{blue},0.1)",
            legendgroup=method,
            showlegend=False,
            hoverinfo="skip",
        )
    for method, rows in curves.items():
        colour, dash = _CURVES[method]
        plot.add_scatter(
            **xy(rows, "return_period_years", "loss"),
            error_y=whiskers(*rows["loss", "loss_low", "loss_high"]) | {"visible": False},
            name=method_name(method),
            mode="lines",
            line={"color": colour, "dash": dash, "width": 2.5},
            legendgroup=method,
        )
    plot.update_xaxes(type="log", tickvals=_ROUND_YEARS)
    plot.update_yaxes(rangemode="tozero", hoverformat=".2r")
    return plot.update_layout(legend_traceorder="normal")
