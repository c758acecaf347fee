"""Past periods, each planned from the record before it, against their real ignitions."""

import polars as pl

from planner.outputs.report.blocks import Block, Chart, Column, Pair, Section, Table, Text
from planner.outputs.report.charts import add_record, add_series, chart
from planner.outputs.report.columns import METHOD, WITHIN_LIMITS, methods_explained
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import (
    by_method,
    counted,
    listed,
    number,
    percent,
    period,
    spelled,
)

_UNMITIGATED = pl.col("unmitigated_loss").sum()
_SHARE_REMOVED = pl.when(_UNMITIGATED > 0).then(1 - pl.col("loss").sum() / _UNMITIGATED)
_COLUMNS = (
    METHOD,
    Column("risk_removed", "Risk removed", percent),
    Column("loss", "Mean loss", number),
    Column("saifi", "Mean SAIFI", lambda saifi: f"{saifi:.3f}"),
    Column("loss_bound_held", "Loss bound held"),
    Column("worst_case_held", "Worst-case bound held"),
    WITHIN_LIMITS,
)


def section(run: StoredRun) -> Section:
    periods, outcomes = run.rows("backtest_periods"), run.rows("backtest_outcomes")
    totals = _totals(outcomes)
    removed = dict(totals["method", "risk_removed"].rows())
    count = counted(len(periods), "past period")
    finding = f"Over {count}, no ignition caused a loss"
    if removed["robust"] is not None:
        finding = (
            f"Over {count}, the method removed {percent(removed['robust'])} of the recorded loss, "
            f"and the ranking {percent(removed['ranking'])}"
        )
        finding += ", with foresight" * run.rests_on_foresight
    real = _removed_by_method(run.rows("replay_outcomes"))
    columns = list(_COLUMNS)
    if run.rests_on_foresight and real["real"].count():
        totals = totals.join(real, on="method", how="left", maintain_order="left")
        columns.insert(1, Column("real", "Removed by a real operator", percent))
        shares = dict(real.rows())
        finding = (
            f"Over {count}, a real operator removed {percent(shares['robust'])} of the recorded "
            f"loss with the method’s plans, and {percent(shares['ranking'])} with the ranking’s"
        )
    is_in_set = periods["is_in_set"]
    missed = [
        period(*each) for each in periods.filter(~is_in_set)["period_start", "period_end"].rows()
    ]
    lead = Text(
        "Each period was planned from the record before it, and the plans then met the ignitions "
        f"that were recorded. The uncertainty set held {is_in_set.sum()} of {is_in_set.count()}"
        + (f": it missed {listed(missed)}. " if missed else ". ")
        + "A few periods can expose a badly wrong set, but cannot confirm one."
    )
    blocks: list[Block] = [
        lead,
        Pair(_removed(outcomes, periods), _ignitions(periods)),
        Table("Each method over all periods", totals, columns, bases=["observed", "foresight"]),
        methods_explained(run, totals["method"]),
    ]
    if len(run.rows("backtest_deviances")):
        blocks.append(_models(run))
    return Section("backtest", "Backtest", finding, blocks, run)


def _totals(outcomes: pl.DataFrame) -> pl.DataFrame:
    def held(name: str) -> pl.Expr:
        tried = pl.col(name).count()
        return pl.when(tried > 0).then(pl.format("{} of {}", pl.col(name).sum(), tried))

    totals = outcomes.group_by("method").agg(
        pl.col("loss", "saifi").mean(),
        pl.col("is_within_limits").all(),
        risk_removed=_SHARE_REMOVED,
        loss_bound_held=held("is_within_loss_bound"),
        worst_case_held=held("is_within_worst_case"),
    )
    return by_method(totals)


def _removed_by_method(outcomes: pl.DataFrame) -> pl.DataFrame:
    return outcomes.group_by("method").agg(real=_SHARE_REMOVED)


def _labels(periods: pl.DataFrame) -> list[str]:
    """A year by its number, and a shorter period by its first day."""
    return [
        str(start.year) if period(start, end).isdecimal() else start.isoformat()
        for start, end in periods["period_start", "period_end"].rows()
    ]


def _removed(outcomes: pl.DataFrame, periods: pl.DataFrame) -> Chart:
    labelled = periods.select("period_start", label=pl.Series(_labels(periods)))
    main = outcomes.filter(pl.col("method").is_in(["robust", "ranking"]))
    plot = chart("Period", "Risk removed", height=300)
    add_series(plot, main.join(labelled, on="period_start"), "label", "observed_risk_removed")
    plot.update_xaxes(type="category", showgrid=False, nticks=8)
    plot.update_yaxes(tickformat="~%", rangemode="tozero")
    caption = "The share of each period’s loss with no measure that the plan removed."
    return Chart("Risk removed", plot, caption, ["observed", "foresight"])


def _ignitions(periods: pl.DataFrame) -> Chart:
    plot = chart("Period", "Ignitions", height=300)
    recorded, forecast = periods["observed_ignitions"], periods["expected_ignitions"]
    add_record(plot, _labels(periods), recorded, forecast.rename("Forecast"))
    plot.update_xaxes(type="category", nticks=8)
    caption = "Each forecast knew only the record before its period."
    return Chart("Forecast against the record", plot, caption, ["observed"])


def _models(run: StoredRun) -> Table:
    deviances = run.rows("backtest_deviances").group_by("model").agg(pl.col("deviance").sum())
    return Table(
        "Other forecasts of the same periods",
        deviances.sort("deviance", "model"),
        [Column("model", "Model", spelled), Column("deviance", "Deviance", number, "observed")],
        "Poisson deviance over all circuits and periods. Lower is better.",
        is_folded=True,
    )
