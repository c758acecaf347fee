"""What a replay and a backtest both say of rules on real days."""

import polars as pl

from planner.common.errors import InputError
from planner.common.text import table, wrapped
from planner.questions.study_answers import Columns, figure_table, in_planned_order

_MOST_WEATHER_ERROR = 10
_COLUMNS: Columns = {
    "risk_removed": ("risk removed", "z.1%"),
    "weighted_risk_removed": ("weighted", "z.1%"),
    "modelled_risk_removed": ("modelled", "z.1%"),
    "saifi": ("SAIFI", ".3f"),
    "saidi_minutes": ("SAIDI", ",.1f"),
    "armed_circuit_days": ("days armed", ",.0f"),
    "psps_events": ("shutoffs", ",.0f"),
}


def check_weather_error(error: float) -> None:
    if not 0 <= error <= _MOST_WEATHER_ERROR:
        raise InputError(
            f"--weather-error is {error:g}. Give a figure from 0 to {_MOST_WEATHER_ERROR}, where 1 "
            "is as wrong as expecting yesterday's weather."
        )


def method_table(totals: pl.DataFrame) -> list[str]:
    """A line for each method, from the rows of replay_totals.sql."""
    rows = in_planned_order(totals.filter(pl.col("period_start").is_null()))
    return _table(rows, rows["method"])


def period_table(totals: pl.DataFrame) -> list[str]:
    """A line for each of the recommended plan's periods, if there are several."""
    rows = totals.filter(method="robust").drop_nulls("period_start")
    days = rows.select(days=pl.format("{} to {}", "period_start", "period_end")).to_series()
    return ["robust, by period:", *_table(rows, days)] * (len(rows) > 1)


def explanation(totals: pl.DataFrame, weather_error: float) -> str:
    """What the columns of those tables mean, and what weather the operator saw."""
    weather = (
        f"The operator saw each day's weather with an error of {weather_error:g}, where 1 is as "
        "wrong as expecting yesterday's weather."
        if weather_error
        else "Each day's real weather stands in for its forecast, which flatters the rules; "
        "--weather-error makes it worse."
    )
    return (
        "Risk removed is the share of the real ignitions' loss, each on its own day, and uses no "
        "model of severity. "
        * bool(totals["risk_removed"].count())
        + "Weighted also counts the fitted severity of each ignition's day. "
        * bool(totals["weighted_risk_removed"].count())
        + "Modelled is the share if ignitions fell on these days as the fitted danger says. SAIFI "
        "and SAIDI count each shutoff, and the trips to be expected of each day armed. Days armed "
        f"and shutoffs are summed over circuits. {weather}"
    )


def recorded_outages(outages: pl.DataFrame) -> list[str]:
    """The rows of results.recorded_outages, if there are any, with what they hide."""
    if outages.is_empty():
        return []
    rows = [
        (
            f"{row['first_day']} to {row['last_day']}",
            row["cause"],
            f"{row['outage_count']:,}",
            f"{row['saifi']:.3f}",
            "" if row["saidi_minutes"] is None else f"{row['saidi_minutes']:,.1f}",
        )
        for row in outages.to_dicts()
    ]
    return [
        "What the utility really did, on the days that its outage files span:",
        *table([("days", "cause", "outages", "SAIFI", "SAIDI, minutes"), *rows], text_columns=2),
        "",
        *wrapped(
            "The ignitions that this prevented are not on record. Those that got past fast-trip "
            "are scaled up where the circuit has a fast_trip_since; those under a shutoff are lost."
        ),
    ]


def _table(rows: pl.DataFrame, names: pl.Series) -> list[str]:
    """The named rows, without the columns that have no figure."""
    return figure_table(rows, names, {k: v for k, v in _COLUMNS.items() if rows[k].count()})
