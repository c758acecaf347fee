"""The forecast: how it fits the record, and what drives it."""

import re

import polars as pl

from planner.outputs.cautions import borrowed
from planner.outputs.report.blocks import Block, Chart, Column, Pair, Section, Table, Text
from planner.outputs.report.charts import (
    BLUE,
    INK,
    add_record,
    add_reference,
    chart,
    plain,
    whiskers,
)
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import counted, day, number, spelled

# An effect per standard deviation has no unit.
_UNIT = re.compile(r"_(c|hpa|kgkg|m|mm|ms|pct|wm2)$")


def section(run: StoredRun) -> Section:
    total = counted(run.facts.expected_ignitions, "ignition")
    finding = f"With no measure, the forecast is {total}"
    taken = [Text(text) for text in [borrowed(run.connection, run.run_id)] if text]
    if run.rows("histories").is_empty():
        lacking = Text("There is no ignition record on which to test the forecast.")
        return Section("forecast", "Forecast", finding, [*taken, lacking, *_danger(run)])
    years, bins = (run.rows("fitted_totals").drop_nulls(key) for key in ("year", "bin_number"))
    history, figures = run.row("histories"), run.rows("diagnostics").filter(model_part="ignitions")
    lead = Text(
        f"The ignition record runs from {day(history['first_day'])} to "
        f"{day(history['last_day'])}. The next two charts set the model beside the part that "
        "it was fitted to, which flatters it. The backtest tries it on periods it has not seen."
    )
    blocks: list[Block] = [*taken, lead, Pair(_by_year(years), _by_rate(bins))]
    if len(drivers := run.query("drivers")):
        blocks.append(_drivers(drivers))
    elif not taken:
        blocks.append(Text("This forecast has no coefficients for covariates, so no drivers."))
    columns = [Column("description", "Figure"), Column("value", "Value", number)]
    blocks.append(Table("Diagnostics of the fit", figures, columns, is_folded=True))
    blocks += _danger(run)
    return Section("forecast", "Forecast", finding, blocks)


def _danger(run: StoredRun) -> list[Table]:
    if (effects := run.rows("coefficients").filter(pl.col("kind").is_null())).is_empty():
        return []
    columns = [
        Column("model_part", "Part", spelled),
        Column("term", "Term", spelled),
        Column("estimate", "Coefficient", number),
        Column("standard_error", "Standard error", number),
    ]
    caption = (
        "Rate is the log of the daily rate of ignitions. Size and severity are the log odds that a "
        "fire passes a size on a mild day, and the weather’s effect on them."
    )
    return [Table("The model of daily danger", effects, columns, caption, is_folded=True)]


def _by_year(years: pl.DataFrame) -> Chart:
    plot = chart("Year", "Ignitions", height=300)
    recorded, fitted = years["observed_ignitions"], years["fitted_ignitions"]
    add_record(plot, years["year"].to_list(), recorded, fitted.rename("Model"))
    plot.update_xaxes(type="category")
    caption = "Where the model uses weather, it is given each year’s own."
    return Chart("Ignitions by year", plot, caption, ["observed"])


def _by_rate(bins: pl.DataFrame) -> Chart:
    fitted, observed = (
        (bins[name] / bins["circuit_count"]).to_list()
        for name in ("fitted_ignitions", "observed_ignitions")
    )
    plot = chart("Model, per circuit", "Recorded, per circuit", height=300)
    add_reference(plot, "Perfect fit", [0, max(fitted)], [0, max(fitted)])
    plot.add_scatter(
        x=fitted,
        y=observed,
        hovertext=[counted(count, "circuit") for count in bins["circuit_count"]],
        name="Circuits of like rate",
        mode="markers",
        marker={"color": INK, "size": 8},
    )
    caption = "Ignitions over the whole record. Above the line, the model gives too few."
    return Chart("Calibration by circuit", plot, caption, ["observed"])


def _drivers(drivers: pl.DataFrame) -> Chart:
    plot = chart("Change in ignitions", "", height=80 + 30 * len(drivers))
    plot.add_scatter(
        x=drivers["change"].to_list(),
        y=[
            plain(spelled(_UNIT.sub("", term))) + ("" if transform == "none" else " (log)")
            for term, transform in drivers["term", "transform"].rows()
        ],
        error_x=whiskers(*drivers["change", "change_lower", "change_upper"]),
        orientation="h",
        mode="markers",
        marker={"color": BLUE, "size": 8},
    )
    plot.update_xaxes(tickformat=".0%", rangemode="tozero").update_yaxes(type="category")
    caption = (
        "The change when one covariate rises by a standard deviation, with its 95% confidence "
        "interval. These are associations in the record, and need not be causes."
    )
    return Chart("What drives the forecast", plot, caption, ["observed"])
