"""The first lines of a run's summary: what to build, how to operate, and what would come of it."""

from collections.abc import Mapping
from types import SimpleNamespace as Row

from planner.common.text import amount, table, wrapped
from planner.questions.run_rows import RunRows

Figures = Mapping[str, float]


def headline(run: RunRows, brief: Row, metrics: Mapping[str, Figures]) -> list[list[str]]:
    """The opening paragraphs. `brief` is the row of the ready query plan_in_brief."""
    robust, work = metrics["robust"], run.answer("work_by_year")
    warnings = [
        wrapped(f"Warning: {row.note}")
        for notes in ("plan_notes", "forecast_notes")
        for row in run.stored(notes, "is_warning", "note_number")
    ]
    if brief.operator == "foresight":
        outcome = _beside_foresight(robust)
    else:
        outcome = f"{_rules(brief)}{_day_ahead(metrics)}{_weather_years(brief)}"
    return [
        *warnings,
        [_decision(brief, robust)],
        wrapped(outcome),
        *(_staying(stay, robust) for stay in run.stored("stays")),
        _line_work(work),
        _years(run, robust) if "programme_expected_loss" in robust else [],
        _changes(work, brief.period_start.year) if "status_quo" in metrics else [],
    ]


def _decision(brief: Row, robust: Figures) -> str:
    opening = f"Plan for {brief.period_start} to {brief.period_end}"
    if not robust["sectionalized_circuits"]:
        return f"{opening}: no equipment on any of {brief.circuits:,} circuits."
    return (
        f"{opening}: sectionalize {robust['sectionalized_circuits']:,.0f} of "
        f"{brief.circuits:,} circuits, {robust['fast_trip_circuits']:,.0f} of them with fast-trip."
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


def _rules(brief: Row) -> str:
    actions = [
        f"{action} {count:,} circuits for {days:,.1f} days each"
        for action, count, days in (
            ("arm fast-trip on", brief.armed_circuits, brief.days_armed),
            ("shut off", brief.shut_off_circuits, brief.days_shut_off),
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


def _weather_years(brief: Row) -> str:
    if brief.weather_years < 2 or not brief.most_saifi:
        return ""
    return (
        f" The limits hold for the mean year: over {brief.weather_years} past years' weather, "
        f"SAIFI runs from {brief.least_saifi:.3f} to {brief.most_saifi:.3f}, and SAIDI from "
        f"{brief.least_saidi_minutes:,.0f} to {brief.most_saidi_minutes:,.0f} minutes."
    )


def _staying(stay: Row, robust: Figures) -> list[str]:
    loss = stay.added_expected_loss
    return wrapped(
        f"It stays near run {stay.earlier_run_id}: {stay.changed_circuits:,} circuits change, "
        f"where {stay.free_changed_circuits:,} would otherwise, as a change must save "
        f"{amount(stay.least_gain)}. Staying raises the expected loss by {amount(loss)} "
        f"({loss / (robust['expected_loss'] - loss or 1):+.2%}), and the worst case by "
        f"{amount(stay.added_worst_case)}. results.decision_changes gives each change's cause."
    )


def _line_work(work: list[Row]) -> list[str]:
    rows = [
        (str(w.year), w.measure, f"{w.circuits:,}", f"{w.miles:,.1f}", f"${w.cost_usd:,.0f}")
        for w in work
        if w.change == "build"
    ]
    lines = table([("year", "measure", "circuits", "miles", "cost"), *rows], text_columns=2)
    return ["To build (results.construction):", *lines] if rows else []


def _years(run: RunRows, robust: Figures) -> list[str]:
    share = "risk_removed_day_ahead" if "risk_removed_day_ahead" in robust else "risk_removed"
    rows = [
        (
            str(year.year),
            f"${year.capital_spending_usd:,.0f}",
            f"{getattr(year, share):.1%}",
            f"{year.expected_saifi:.3f}",
        )
        for year in run.stored("plan_years", "method = 'robust'", "year")
    ]
    total = robust["programme_expected_loss"]
    removed = "risk removed" if share == "risk_removed" else "removed day-ahead"
    closing = f"The expected loss over all {len(rows)} years is {amount(total)}."
    if bound := robust.get("programme_loss_lower_bound"):
        closing += f" That is proven to be within {total / bound - 1:.2%} of the least possible."
    return [
        *table([("year", "capital", removed, "SAIFI"), *rows]),
        *wrapped(f"{closing} The figures below are for the first year."),
    ]


def _changes(work: list[Row], first_year: int) -> list[str]:
    lines = [
        f"  {w.change} {w.purchase} on {w.circuits:,}: {w.examples}"
        for w in work
        if w.year == first_year and w.change != "build"
    ]
    return ["From what is installed (status_quo):", *(lines or ["  change nothing"])]
