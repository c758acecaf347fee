"""How the plans of past periods would have fared against the real ignitions."""

from functools import partial

import polars as pl

from planner.common.text import amount, paragraphs, table
from planner.questions import Result, replayed
from planner.studies.backtest import Backtest
from planner.studies.resuming import Frames
from planner.studies.running import Study


def backtest(study: Study, asked: Backtest) -> Result:
    """Plan and score each past period that is asked for, with a row for each period and method."""
    replayed.check_weather_error(asked.weather_error)
    run_id, frames = study.on_the_utility(partial(asked.run, study.warehouse))
    is_day_ahead = study.settings.is_day_ahead
    text = paragraphs(
        *_on_real_days(frames, is_day_ahead, asked.weather_error),
        replayed.recorded_outages(frames["recorded_outages"]),
        _methods(frames["backtest_outcomes"], is_day_ahead),
        _periods(frames["backtest_periods"]),
        _models(frames["backtest_deviances"]) if asked.compares_forecasts else [],
    )
    return Result(text, frames["backtest_outcomes"], run_id, frames)


def _on_real_days(frames: Frames, is_day_ahead: bool, error: float) -> list[str | list[str]]:
    outcomes, count = frames.get("replay_outcomes"), len(frames["backtest_periods"])
    covered = 0 if outcomes is None else outcomes["period_start"].n_unique()
    effect = (
        "are scored as if their ignitions and outages fell as planned"
        if is_day_ahead
        else "have only the figures with foresight, which are a ceiling"
    )
    lacking = (
        f"{count - covered} of the {count} periods lack daily weather, of their own days or of a "
        f"year before them, and {effect}."
    ) * (covered < count)
    if outcomes is None:
        return [lacking]
    subject = "Each plan's rules" if is_day_ahead else "The same equipment without foresight"
    return [
        [
            f"{subject}, on the real days; outages are for a mean period:",
            *replayed.method_table(outcomes, covered),
        ],
        replayed.period_table(outcomes),
        f"{replayed.column_words(outcomes)} {replayed.weather_words(error)}",
        lacking,
    ]


def _methods(outcomes: pl.DataFrame, is_day_ahead: bool) -> list[str]:
    rows = [("method", "risk removed", "SAIFI", "worst case", "held", "loss bound held")]
    for (method,), own in outcomes.group_by("method", maintain_order=True):
        total, count = own.sum().row(0, named=True), len(own)
        unmitigated = total["unmitigated_loss"]
        has_bound = not own["loss_bound"].has_nulls()
        rows.append(
            (
                f"{method}{'' if own['is_within_limits'].all() else ' (past a limit)'}",
                f"{1 - total['loss'] / unmitigated:.1%}" if unmitigated else "",
                f"{total['saifi'] / count:.3f}",
                amount(total["worst_case_upper_bound"] / count),
                f"{total['is_within_worst_case']} of {count}",
                f"{total['is_within_loss_bound']} of {count}" if has_bound else "",
            )
        )
    title = "Against the real ignitions" + ", with foresight" * (not is_day_ahead)
    return [f"{title}; SAIFI and the worst-case bound are means:", *table(rows)]


def _periods(periods: pl.DataFrame) -> list[str]:
    rows = [
        (
            str(row["period_start"]),
            f"{row['expected_ignitions']:,.1f}",
            f"{row['observed_ignitions']:,}",
            f"{row['deviance']:,.1f}",
            "yes" if row["is_in_set"] else "no",
        )
        for row in periods.to_dicts()
    ]
    header = ("period from", "forecast", "recorded", "deviance", "in the set")
    return ["Ignitions:", *table([header, *rows])]


def _models(deviances: pl.DataFrame) -> list[str]:
    rows = [
        (str(model), f"{own['deviance'].sum():,.1f}")
        for (model,), own in deviances.group_by("model", maintain_order=True)
    ]
    header = ("model", "deviance")
    return ["Forecasts over all these periods; lower is better:", *table([header, *rows])]
