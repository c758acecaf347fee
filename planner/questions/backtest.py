"""How the plans of past periods would have fared against the real ignitions."""

from functools import partial

import polars as pl

from planner.common.text import amount, paragraphs
from planner.outputs.cautions import borrowed
from planner.outputs.report import replay_words
from planner.outputs.report.stored_run import StoredRun
from planner.questions import Result, replayed
from planner.questions.study_answers import (
    Columns,
    figure_table,
    filled_table,
    in_planned_order,
    stored,
)
from planner.studies.backtest import Backtest
from planner.studies.running import Study


def _yes_or_no(is_true: float) -> str:
    return "yes" if is_true else "no"


_METHOD_COLUMNS: Columns = {
    "risk_removed": ("risk removed", "z.1%"),
    "saifi": ("SAIFI", ".3f"),
    "saidi_minutes": ("SAIDI", ",.1f"),
    "psps_events": ("shutoffs", ",.0f"),
    "worst_case_upper_bound": ("worst case", amount),
    "worst_case_held": ("held", ""),
    "loss_bound_held": ("loss bound held", ""),
    "limits_held": ("limits held", ""),
}
_PERIOD_COLUMNS: Columns = {
    "expected_ignitions": ("forecast", ",.1f"),
    "observed_ignitions": ("recorded", ","),
    "deviance": ("deviance", ",.1f"),
    "is_in_set": ("in the set", _yes_or_no),
    "observed_risk_removed": ("removed", "z.1%"),
    "saifi": ("SAIFI", ".3f"),
    "saidi_minutes": ("SAIDI", ",.1f"),
    "is_within_limits": ("limits held", _yes_or_no),
}


def backtest(study: Study, asked: Backtest) -> Result:
    """Plan and score each past period that is asked for, with a row for each period and method."""
    replayed.check_weather_error(asked.weather_error)
    run_id, tables = study.on_the_utility(partial(asked.run, study.warehouse))
    is_day_ahead = study.settings.is_day_ahead
    with stored(study.warehouse, run_id) as run:
        outcomes = in_planned_order(run.rows("backtest_outcomes"), "period_start")
        text = paragraphs(
            *_on_real_days(run, is_day_ahead),
            _methods(run, is_day_ahead),
            _periods(run.query("backtest_periods"), is_day_ahead),
            replayed.size_table(run),
            _lacking_weather(run, is_day_ahead),
            replayed.recorded_outages(run),
            _models(run.query("backtest_models")),
            *run.query("dropped_fires")["note"],
            borrowed(run.connection, run_id),
        )
    views = {"backtest_outcomes": outcomes, "backtest_periods": tables["trials"]}
    return Result(text, outcomes, run_id, tables | views)


def _on_real_days(run: StoredRun, is_day_ahead: bool) -> list[str | list[str]]:
    """What the rules removed, with its intervals and what it means."""
    if run.rows("replay_outcomes").is_empty():
        return []
    subject = "Each plan's rules" if is_day_ahead else "The same equipment without foresight"
    shares = replayed.share_table(run) or ["  No ignition caused a loss."]
    modelled = replay_words.our_totals(run)["modelled_risk_removed"] or 0
    sentences = (
        replay_words.shares_explained(run),
        f"Had ignitions fallen as the fitted danger says, robust would remove {modelled:z.1%}.",
        replay_words.weather_explained(run),
        replay_words.trees_explained(run),
    )
    return [[f"{subject}, on the real days:", *shares], " ".join(filter(None, sentences))]


def _lacking_weather(run: StoredRun, is_day_ahead: bool) -> str:
    totals = run.query("backtest_methods")
    count, covered = totals.filter(method="robust")["periods", "replayed_periods"].row(0)
    effect = (
        "are scored as if their ignitions and outages fell as planned"
        if is_day_ahead
        else "have only the figures with foresight, which are a ceiling"
    )
    lacking = [
        f"{count - covered} of the {count} periods lack daily weather, of their own days or of a "
        f"year before them, and {effect}. They count in no interval."
    ] * (covered < count)
    scored = totals.filter(method="weather_rule")["periods"].sum()
    if is_day_ahead and covered and scored < covered:
        lacking.append(
            f"weather_rule needs humidity, temperature and wind, and is scored in {scored} of the "
            f"{count} periods."
        )
    return " ".join(lacking)


def _methods(run: StoredRun, is_day_ahead: bool) -> list[str]:
    rows = in_planned_order(run.query("backtest_methods"))
    columns, title = dict(_METHOD_COLUMNS), "With foresight, in a mean period:"
    if is_day_ahead:
        title = "In a mean period; the loss bound is tested on the real sizes of fires:"
        if run.rows("replay_sizes").is_empty():
            title = "In a mean period; the loss bound needs daily weather and sizes for its test:"
            del columns["loss_bound_held"]
        if (rows["replayed_periods"] == rows["periods"]).all():
            del columns["risk_removed"]
    return [title, *filled_table(rows, rows["method"], columns)]


def _periods(rows: pl.DataFrame, is_day_ahead: bool) -> list[str]:
    starts = rows["period_start"].cast(pl.String).rename("period from")
    title = "Each period's ignitions, and robust's plan" + " with foresight" * (not is_day_ahead)
    return [f"{title}:", *filled_table(rows, starts, _PERIOD_COLUMNS)]


def _models(deviances: pl.DataFrame) -> list[str]:
    lines = figure_table(deviances, deviances["model"], {"deviance": ("deviance", ",.1f")})
    return ["Forecasts over all these periods; lower is better:", *lines] * (len(deviances) > 0)
