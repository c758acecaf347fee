"""How the plans of past periods would have fared against the real ignitions."""

from functools import partial

import polars as pl

from planner.common.text import amount, paragraphs, table
from planner.outputs.report.stored_run import StoredRun
from planner.questions import Result, replayed
from planner.questions.study_answers import Columns, figure_table, in_planned_order, stored
from planner.studies.backtest import Backtest
from planner.studies.running import Study

_PERIOD_COLUMNS: Columns = {
    "expected_ignitions": ("forecast", ",.1f"),
    "observed_ignitions": ("recorded", ","),
    "deviance": ("deviance", ",.1f"),
    "is_in_set": ("in the set", lambda is_in_set: "yes" if is_in_set else "no"),
}


def backtest(study: Study, asked: Backtest) -> Result:
    """Plan and score each past period that is asked for, with a row for each period and method."""
    replayed.check_weather_error(asked.weather_error)
    run_id, tables = study.on_the_utility(partial(asked.run, study.warehouse))
    is_day_ahead, periods = study.settings.is_day_ahead, tables["trials"]
    starts = periods["period_start"].cast(pl.String).rename("period from")
    with stored(study.warehouse, run_id) as run:
        outcomes = in_planned_order(run.rows("backtest_outcomes"), "period_start")
        text = paragraphs(
            *_on_real_days(run, is_day_ahead, asked.weather_error),
            replayed.recorded_outages(run.rows("recorded_outages")),
            _methods(in_planned_order(run.query("backtest_methods")), is_day_ahead),
            ["Ignitions:", *figure_table(periods, starts, _PERIOD_COLUMNS)],
            _models(run.query("backtest_models")),
            *run.query("dropped_fires")["note"],
        )
    views = {"backtest_outcomes": outcomes, "backtest_periods": periods}
    return Result(text, outcomes, run_id, tables | views)


def _on_real_days(run: StoredRun, is_day_ahead: bool, error: float) -> list[str | list[str]]:
    """The paragraphs on the plans' rules, and on the periods that lack the weather for them."""
    ours = run.query("backtest_methods").filter(method="robust")
    count, covered = ours["periods", "replayed_periods"].row(0)
    subject, effect = (
        "The same equipment without foresight",
        "have only the figures with foresight, which are a ceiling",
    )
    if is_day_ahead:
        subject, effect = (
            "Each plan's rules",
            "are scored as if their ignitions and outages fell as planned",
        )
    lacking = (
        f"{count - covered} of the {count} periods lack daily weather, of their own days or of a "
        f"year before them, and {effect}."
    ) * (covered < count)
    if not covered:
        return [lacking]
    totals = run.query("replay_totals")
    return [
        [
            f"{subject}, on the real days; outages are for a mean period:",
            *replayed.method_table(totals),
        ],
        replayed.period_table(totals),
        replayed.explanation(totals, error),
        lacking,
    ]


def _methods(totals: pl.DataFrame, is_day_ahead: bool) -> list[str]:
    rows = [
        (
            row["method"] + " (past a limit)" * (not row["is_within_limits"]),
            "" if row["risk_removed"] is None else f"{row['risk_removed']:.1%}",
            f"{row['saifi']:.3f}",
            amount(row["worst_case_upper_bound"]),
            f"{row['periods_within_worst_case']} of {row['periods']}",
            f"{row['periods_within_loss_bound']} of {bounded}" if bounded else "",
        )
        for row, bounded in zip(totals.to_dicts(), totals["periods_with_loss_bound"], strict=True)
    ]
    header = ("method", "risk removed", "SAIFI", "worst case", "held", "loss bound held")
    title = "Against the real ignitions" + ", with foresight" * (not is_day_ahead)
    return [f"{title}; SAIFI and the worst-case bound are means:", *table([header, *rows])]


def _models(deviances: pl.DataFrame) -> list[str]:
    lines = figure_table(deviances, deviances["model"], {"deviance": ("deviance", ",.1f")})
    return ["Forecasts over all these periods; lower is better:", *lines] * (len(deviances) > 0)
