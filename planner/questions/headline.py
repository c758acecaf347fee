"""The first lines of a run's summary: what to build, how to operate, and what would come of it."""

from collections.abc import Mapping

from planner.common.text import amount, table, wrapped
from planner.warehouse.connection import Connection

Figures = Mapping[str, float]


def has_foresight(connection: Connection, run_id: int) -> bool:
    day_ahead = f"from results.operators where run_id = {run_id:d} and operator = 'day_ahead'"
    return not connection.execute(day_ahead).fetchall()


def plan_notes(connection: Connection, run_id: int, is_warning: bool) -> list[str]:
    notes = connection.execute(
        f"select note from results.plan_notes where run_id = {run_id:d}"
        f" and is_warning = {is_warning} order by note_number"
    ).fetchall()
    return [note for (note,) in notes]


def headline(
    connection: Connection, run_id: int, metrics: Mapping[str, Figures]
) -> list[list[str]]:
    doubted = connection.execute(
        f"select note from results.forecast_notes where run_id = {run_id:d} and is_warning"
        " order by note_number"
    ).fetchall()
    notes = [*plan_notes(connection, run_id, is_warning=True), *(note for (note,) in doubted)]
    warnings = [wrapped(f"Warning: {note}") for note in notes]
    robust, own = metrics["robust"], f"run_id = {run_id:d} and method = 'robust'"
    if has_foresight(connection, run_id):
        outcome = _beside_foresight(robust)
    else:
        outcome = f"{_rules(connection, own)}{_day_ahead(metrics)}{_weather_years(connection, own)}"
    return [
        *warnings,
        [_decision(connection, run_id, robust)],
        wrapped(outcome),
        _staying(connection, run_id, robust),
        _work(connection, own),
        _years(connection, own, robust),
    ]


def _decision(connection: Connection, run_id: int, robust: Figures) -> str:
    ((start, end, circuit_count),) = connection.execute(
        f"select period_start, period_end, (select count(*) from results.circuits"
        f" where run_id = {run_id:d}) from results.calibrations where run_id = {run_id:d}"
    ).fetchall()
    if not robust["sectionalized_circuits"]:
        return f"Plan for {start} to {end}: no equipment on any of {circuit_count:,} circuits."
    return (
        f"Plan for {start} to {end}: sectionalize {robust['sectionalized_circuits']:,.0f} of "
        f"{circuit_count:,} circuits, {robust['fast_trip_circuits']:,.0f} of them with fast-trip."
    )


def _beside_foresight(robust: Figures) -> str:
    if not robust["sectionalized_circuits"]:
        return f"It removes {robust['risk_removed']:.1%} of the expected loss, with no outage."
    if "risk_removed_day_ahead" not in robust:
        return (
            "The figures below are a ceiling that no real operator reaches: they need one who "
            "knows which circuit is about to ignite. For a figure that would come true, add daily "
            'weather to inputs.weather and set operations.operator = "day_ahead".'
        )
    return (
        f"An operator who sees each day's weather removes {robust['risk_removed_day_ahead']:.1%} "
        "of the expected loss with this plan. It is made for the paper's operator, who knows which "
        "circuit is about to ignite, and all other figures below are that ceiling. To plan for the "
        'real one, set operations.operator = "day_ahead".'
    )


def _rules(connection: Connection, own: str) -> str:
    ((armed, armed_days, off, off_days),) = connection.execute(
        f"""
        select count(nullif(expected_fast_trip_days, 0)), avg(nullif(expected_fast_trip_days, 0)),
            count(nullif(expected_psps_days, 0)), avg(nullif(expected_psps_days, 0))
        from results.operating_rules
        where {own} and year = (select min(year) from results.plan_years where {own})
        """
    ).fetchall()
    actions = [
        f"{action} {count:,} circuits for {days:,.1f} days each"
        for action, count, days in (
            ("arm fast-trip on", armed, armed_days),
            ("shut off", off, off_days),
        )
        if count
    ]
    return f"In mean weather its rules {' and '.join(actions)}. " if actions else ""


def _day_ahead(metrics: Mapping[str, Figures]) -> str:
    robust = metrics["robust"]
    today = metrics.get("status_quo")
    against = (
        f", against {today['risk_removed']:.1%} for the status quo at {today['expected_saifi']:.3f}"
        if today
        else ""
    )
    text = (
        f"It removes {robust['risk_removed']:.1%} of the expected loss at a SAIFI of "
        f"{robust['expected_saifi']:.3f}{against}."
    )
    if papers := metrics.get("tri_level"):
        text += (
            f" The paper's model (tri_level) promises {papers['risk_removed_with_foresight']:.1%} "
            f"with foresight of each ignition, and its plan removes {papers['risk_removed']:.1%} "
            "without."
        )
    return text


def _weather_years(connection: Connection, own: str) -> str:
    ((count, *ends),) = connection.execute(
        "select count(*), min(expected_saifi), max(expected_saifi), min(expected_saidi_minutes),"
        f" max(expected_saidi_minutes) from results.weather_year_outages where {own}"
    ).fetchall()
    if count < 2 or not ends[1]:
        return ""
    return (
        f" The limits hold for the mean year: over {count} past years' weather, SAIFI runs from "
        f"{ends[0]:.3f} to {ends[1]:.3f}, and SAIDI from {ends[2]:,.0f} to {ends[3]:,.0f} minutes."
    )


def _staying(connection: Connection, run_id: int, robust: Figures) -> list[str]:
    stays = connection.execute(
        f"select * exclude (run_id) from results.stays where run_id = {run_id:d}"
    )
    if (stay := stays.fetchone()) is None:
        return []
    earlier, least_gain, changed, free_changed, loss, worst = stay
    return wrapped(
        f"It stays near run {earlier}: {changed:,} circuits change, where {free_changed:,} would "
        f"otherwise, as a change must save {amount(least_gain)}. Staying raises the expected loss "
        f"by {amount(loss)} ({loss / (robust['expected_loss'] - loss or 1):+.2%}), and the "
        f"worst case by {amount(worst)}. results.decision_changes gives each change's cause."
    )


def _work(connection: Connection, own: str) -> list[str]:
    work = connection.execute(
        "select year, measure, count(distinct circuit_id), sum(miles), sum(cost_usd)"
        f" from results.construction where {own} group by all order by all"
    ).fetchall()
    rows = [
        (str(y), name, f"{n:,}", f"{miles:,.1f}", f"${usd:,.0f}") for y, name, n, miles, usd in work
    ]
    header = ("year", "measure", "circuits", "miles", "cost")
    return (
        ["To build (results.construction):", *table([header, *rows], text_columns=2)]
        if rows
        else []
    )


def _years(connection: Connection, own: str, robust: Figures) -> list[str]:
    if "programme_expected_loss" not in robust:
        return []
    years = connection.execute(
        "select year, capital_spending_usd, coalesce(risk_removed_day_ahead, risk_removed),"
        f" expected_saifi from results.plan_years where {own} order by year"
    ).fetchall()
    rows = [
        (str(y), f"${usd:,.0f}", f"{removed:.1%}", f"{saifi:.3f}")
        for y, usd, removed, saifi in years
    ]
    total = robust["programme_expected_loss"]
    removed = "removed day-ahead" if "risk_removed_day_ahead" in robust else "risk removed"
    closing = f"The expected loss over all {len(years)} years is {amount(total)}."
    if bound := robust.get("programme_loss_lower_bound"):
        closing += f" That is proven to be within {total / bound - 1:.2%} of the least possible."
    return [
        *table([("year", "capital", removed, "SAIFI"), *rows]),
        *wrapped(f"{closing} The figures below are for the first year."),
    ]
