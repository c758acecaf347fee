"""What a replay and a backtest both print of rules on real days."""

from planner.common.errors import InputError
from planner.common.text import table, wrapped
from planner.outputs.report import replay_words
from planner.outputs.report.stored_run import StoredRun
from planner.questions.study_answers import Columns, filled_table, in_planned_order

_MOST_WEATHER_ERROR = 10
_SHARES: Columns = {
    "risk_removed": ("risk removed", ""),
    "robust_lead": ("robust's lead", ""),
    "larger_fires_risk_removed": ("from 10 acres", ""),
    "weighted_risk_removed": ("weighted", ""),
}


def check_weather_error(error: float) -> None:
    if not 0 <= error <= _MOST_WEATHER_ERROR:
        raise InputError(
            f"--weather-error is {error:g}. Give a figure from 0 to {_MOST_WEATHER_ERROR}, where 1 "
            "is as wrong as expecting yesterday's weather."
        )


def share_table(run: StoredRun) -> list[str]:
    """A line for each method, if any ignition caused a loss."""
    rows = in_planned_order(replay_words.share_rows(run))
    return filled_table(rows, rows["method"], _SHARES) if rows["risk_removed"].count() else []


def size_table(run: StoredRun) -> list[str]:
    """The fires expected and seen in each class, if any has a size."""
    rows = replay_words.size_rows(run)
    if rows.is_empty():
        return []
    return table(
        [
            ("fires of known size, in acres", *rows["acres"]),
            ("expected", *(f"{each:,.1f}" for each in rows["expected_fires"])),
            ("seen", *(f"{each:,}" for each in rows["observed_fires"])),
        ]
    )


def recorded_outages(run: StoredRun) -> list[str]:
    """What the outage files hold of the days, if anything, and the trips claimed beside them."""
    outages = run.rows("recorded_outages")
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
        *wrapped(replay_words.trips_in_words(run)),
    ]
