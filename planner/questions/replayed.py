"""What a replay and a backtest both say of rules on real days."""

import polars as pl

from planner.common.errors import InputError
from planner.common.text import paragraphs, table

_MOST_WEATHER_ERROR = 10


def check_weather_error(error: float) -> None:
    if not 0 <= error <= _MOST_WEATHER_ERROR:
        raise InputError(
            f"--weather-error is {error:g}. Give a figure from 0 to {_MOST_WEATHER_ERROR}, where 1 "
            "is as wrong as expecting yesterday's weather."
        )


def weather_words(error: float) -> str:
    if not error:
        return (
            "Each day's real weather stands in for its forecast, which flatters the rules; "
            "--weather-error makes it worse."
        )
    return (
        f"The operator saw each day's weather with an error of {error:g}, where 1 is as wrong as "
        "expecting yesterday's weather."
    )


def method_table(outcomes: pl.DataFrame, periods: float) -> list[str]:
    """A line for each method's rows of results.replay_outcomes. Outages are over `periods`."""
    groups = outcomes.group_by("method", maintain_order=True)
    return _table("method", [(str(method), own, periods) for (method,), own in groups])


def period_table(outcomes: pl.DataFrame) -> list[str]:
    """The recommendation's periods, if there are several."""
    own = outcomes.filter(method="robust")
    lines = [
        (f"{row['period_start'][0]} to {row['period_end'][0]}", row, 1.0)
        for row in own.iter_slices(1)
    ]
    return ["robust, by period:", *_table("days", lines)] * (len(lines) > 1)


def column_words(outcomes: pl.DataFrame) -> str:
    return (
        "Risk removed is the share of the real ignitions' loss, each on its own day, and uses no "
        "model of severity. "
        * bool(outcomes["loss"].count())
        + "Weighted also counts the fitted severity of each ignition's day. "
        * bool(outcomes["weighted_loss"].count())
        + "Modelled is the share if ignitions fell on these days as the fitted danger says. SAIFI "
        "and SAIDI count each shutoff, and the trips to be expected of each day armed. Days armed "
        "and shutoffs are summed over circuits."
    )


def recorded_outages(outages: pl.DataFrame) -> list[str]:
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
        *paragraphs(
            "The ignitions that this prevented are not on record. Those that got past fast-trip "
            "are scaled up where the circuit has a fast_trip_since; those under a shutoff are lost."
        ).splitlines(),
    ]


def _table(title: str, lines: list[tuple[str, pl.DataFrame, float]]) -> list[str]:
    """Without the columns that have no figure."""
    rows = [{title: name, **_cells(own, periods)} for name, own, periods in lines]
    header = [name for name in rows[0] if any(row[name] for row in rows)]
    return table([header, *([row[name] for name in header] for row in rows)])


def _cells(outcomes: pl.DataFrame, periods: float) -> dict[str, str]:
    total = outcomes.select(pl.selectors.numeric()).sum().row(0, named=True)
    days = (outcomes["period_end"] - outcomes["period_start"]).dt.total_days() + 1
    risk = outcomes["mean_danger"] * days

    def removed(kind: str) -> str:
        unmitigated = total[f"{kind}unmitigated_loss"]
        return f"{1 - total[f'{kind}loss'] / unmitigated:z.1%}" if unmitigated else ""

    return {
        "risk removed": removed(""),
        "weighted": removed("weighted_"),
        "modelled": f"{(outcomes['modelled_risk_removed'] * risk / risk.sum()).sum():z.1%}",
        "SAIFI": f"{total['saifi'] / periods:.3f}",
        "SAIDI": f"{total['saidi_minutes'] / periods:,.1f}",
        "days armed": f"{total['armed_circuit_days'] / periods:,.0f}",
        "shutoffs": f"{total['psps_events'] / periods:,.0f}",
    }
