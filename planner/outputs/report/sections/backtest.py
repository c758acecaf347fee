"""Past periods, each planned from the record before it, against their real ignitions."""

from dataclasses import replace

import polars as pl

from planner.outputs.report import replay_words
from planner.outputs.report.blocks import Block, Chart, Column, Pair, Section, Table, Text
from planner.outputs.report.charts import add_record, add_series, chart
from planner.outputs.report.columns import (
    METHOD,
    REALLY_REMOVED,
    filled,
    methods_explained,
    with_words,
)
from planner.outputs.report.sections.replay import checks
from planner.outputs.report.stored_run import Row, StoredRun
from planner.outputs.report.words import (
    by_method,
    counted,
    listed,
    number,
    percent,
    period,
    spelled,
)

_COLUMNS = (
    METHOD,
    Column("risk_removed", "Risk removed", percent),
    Column("loss", "Mean loss", number),
    Column("saifi", "Mean SAIFI", lambda saifi: f"{saifi:.3f}"),
    Column("saidi_minutes", "Mean SAIDI", number),
    Column("loss_bound_held", "Loss bound held"),
    Column("worst_case_held", "Worst-case bound held"),
    Column("limits_held", "Limits held"),
)
_HELD = (
    "The limits on outages are tested on each period’s real weather, and the loss bound on the "
    "real sizes of its fires, where those are known. The worst case is a year of many ignitions, "
    "so it is tested with fires of the size to expect."
)


def section(run: StoredRun) -> Section:
    periods = with_words(run.rows("trials"), label=_label)
    totals = by_method(run.query("backtest_methods"))
    columns, caption = filled(totals, *_COLUMNS), _HELD * (totals["saidi_minutes"].count() > 0)
    if has_both := run.rests_on_foresight and totals[REALLY_REMOVED.name].count() > 0:
        columns.insert(1, replace(REALLY_REMOVED, basis=None))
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
        Pair(_removed(run.rows("backtest_outcomes"), periods), _ignitions(periods)),
        Table("Each method over all periods", totals, columns, caption, ["observed", "foresight"]),
        *checks(run, "the real days"),
    ]
    if len(run.rows("replay_outcomes")):
        notes = replay_words.weather_explained(run), replay_words.trees_explained(run)
        blocks.append(Text(" ".join(filter(None, notes))))
    blocks.append(methods_explained(run, totals["method"]))
    if len(models := run.query("backtest_models")):
        blocks.append(_models(models))
    finding = f"Over {counted(len(periods), 'past period')}, {_finding(run, totals, has_both)}"
    return Section("backtest", "Backtest", finding, blocks, run)


def _finding(run: StoredRun, totals: pl.DataFrame, has_both: bool) -> str:
    """What the method and the ranking removed: by a real operator, where both are known."""
    removed = dict(totals["method", REALLY_REMOVED.name if has_both else "risk_removed"].rows())
    if removed["robust"] is None:
        return "no ignition caused a loss"
    ours, ranking = percent(removed["robust"]), percent(removed["ranking"])
    lead = run.rows("replay_estimates").filter(method="ranking", figure="risk_removed")
    # A lead that rests on too few fires for an interval is not sure either.
    is_sure = ((lead["robust_lead_low"] > 0) | (lead["robust_lead_high"] < 0)).any()
    doubt = ", a difference that may be chance" * (ours != ranking and not is_sure)
    if has_both:
        return (
            f"a real operator removed {ours} of the recorded loss with the method’s plans, and "
            f"{ranking} with the ranking’s{doubt}"
        )
    basis = ", with foresight" if run.rests_on_foresight else doubt
    return f"the method removed {ours} of the recorded loss, and the ranking {ranking}{basis}"


def _label(trial: Row) -> str:
    """A year by its number, and a shorter period by its first day."""
    words = period(trial["period_start"], trial["period_end"])
    return words if words.isdecimal() else str(trial["period_start"])


def _removed(outcomes: pl.DataFrame, periods: pl.DataFrame) -> Chart:
    main = outcomes.filter(pl.col("method").is_in(["robust", "ranking", "weather_rule"]))
    labels = main["period_start"].replace_strict(periods["period_start"], periods["label"])
    plot = chart("Period", "Risk removed", height=300)
    add_series(plot, main.with_columns(label=labels), "label", "observed_risk_removed")
    plot.update_xaxes(type="category", showgrid=False, nticks=8)
    plot.update_yaxes(tickformat="~%", rangemode="tozero")
    caption = "The share of each period’s loss with no measure that the plan removed."
    return Chart("Risk removed", plot, caption, ["observed", "foresight"])


def _ignitions(periods: pl.DataFrame) -> Chart:
    plot = chart("Period", "Ignitions", height=300)
    recorded, forecast = periods["observed_ignitions"], periods["expected_ignitions"]
    add_record(plot, periods["label"].to_list(), recorded, forecast.rename("Forecast"))
    plot.update_xaxes(type="category", nticks=8)
    caption = "Each forecast knew only the record before its period."
    return Chart("Forecast against the record", plot, caption, ["observed"])


def _models(deviances: pl.DataFrame) -> Table:
    return Table(
        "Other forecasts of the same periods",
        deviances,
        [Column("model", "Model", spelled), Column("deviance", "Deviance", number, "observed")],
        "Poisson deviance over all circuits and periods. Lower is better.",
        is_folded=True,
    )
