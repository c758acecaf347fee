"""The first lines of a run's summary: what to build, how to operate, and what would come of it."""

from collections import Counter
from collections.abc import Iterator, Mapping
from types import SimpleNamespace as Row

from planner.common.text import amount, table, wrapped
from planner.outputs.claims import (
    Claims,
    limits_held,
    range_condition,
    rival_share,
    rule_reach,
    share_range,
    weighted_share,
)
from planner.outputs.prices import over_the_years, what_limits_cost
from planner.questions.run_rows import RunRows

Figures = Mapping[str, float]


def headline(
    run: RunRows, brief: Row, claims: Claims, metrics: Mapping[str, Figures]
) -> list[list[str]]:
    """The opening paragraphs. `brief` is the row of the ready query plan_in_brief."""
    robust, work = metrics["robust"], run.answer("work_by_year")
    warnings = [
        wrapped(f"Warning: {row.note}")
        for notes in ("plan_notes", "forecast_notes")
        for row in run.stored(notes, "is_warning", "note_number")
    ]
    if brief.operator == "foresight":
        outcome = [_beside_foresight(claims, robust)]
    else:
        outcome = [
            " ".join(_shares(claims, metrics, bool(run.stored("histories")))),
            f"{_rules(brief, claims)}{limits_held(claims)}",
        ]
    first_year = "The figures below are for the first year." * (claims.year_count > 1)
    programme = over_the_years(claims, metrics), what_limits_cost(claims), first_year
    return [
        *warnings,
        [_decision(brief, robust), *_new_devices(work, claims)],
        *map(wrapped, outcome),
        *(_staying(stay, robust) for stay in run.stored("stays")),
        _to_build(work),
        _years(run, robust) if "programme_expected_loss" in robust else [],
        wrapped(" ".join(filter(None, programme))),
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


def _new_devices(work: list[Row], claims: Claims) -> list[str]:
    counts = Counter[tuple[str, str]]()
    for each in work:
        counts[each.measure, each.purchase] += each.devices or 0
    added = [f"{n:,} {one if n == 1 else many}" for (one, many), n in counts.items() if n]
    span = f" over the {claims.year_count} years" * (claims.year_count > 1)
    return [f"Add {' and '.join(added)}{span}."] if added else []


def _beside_foresight(claims: Claims, robust: Figures) -> str:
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
        f"of the expected loss with this plan{_range(claims)}. It is made for the paper's "
        "operator, who knows which circuit is about to ignite, and all other figures below are "
        'that ceiling. To plan for the real one, set operations.operator = "day_ahead".'
    )


def _rules(brief: Row, claims: Claims) -> str:
    actions = [
        f"{rule_reach(action, circuits, devices if brief.has_rules_by_device else None)} "
        f"for {days:,.1f} days{' each' * (devices > 1)}"
        for action, circuits, devices, days in (
            ("fast_trip", brief.armed_circuits, brief.armed_devices, brief.days_armed),
            ("psps", brief.shut_off_circuits, brief.shut_off_devices, brief.days_shut_off),
        )
        if circuits
    ]
    subject = "In mean weather its rules" if claims.weather_years else "Its rules"
    return f"{subject} {' and '.join(actions)}. " if actions else ""


def _shares(claims: Claims, metrics: Mapping[str, Figures], has_record: bool) -> Iterator[str]:
    """The sentences on what a day-ahead plan removes, from the one that a backtest can check."""
    yield (
        f"It removes {claims.risk_removed:.1%} of the expected loss{_range(claims)}, "
        f"{_outages(metrics['robust'])}."
    )
    if has_record and claims.weather_years and claims.risk_removed_low is not None:
        yield "`planner backtest` can check that."
    if (share := claims.risk_removed_against_today) is not None:
        today, ends = metrics["status_quo"], share_range(claims, "risk_removed_against_today")
        yield (
            f"Against today's grid it removes {share:z.1%}{f' ({ends})' * bool(ends)}, where "
            f"that grid itself removes {today['risk_removed']:.1%}, {_outages(today)}."
        )
    yield from filter(None, (weighted_share(claims), rival_share(claims)))
    if papers := metrics.get("tri_level"):
        yield (
            f"The paper's model (tri_level) promises {papers['risk_removed_with_foresight']:.1%} "
            f"with foresight of each ignition, and its plan removes {papers['risk_removed']:.1%} "
            "without."
        )


def _range(claims: Claims) -> str:
    return f" ({ends} {range_condition(claims)})" if (ends := share_range(claims)) else ""


def _outages(figures: Figures) -> str:
    saifi, saidi = figures["expected_saifi"], figures["expected_saidi_minutes"]
    return (
        f"at a SAIFI of {saifi:.3f} and a SAIDI of {saidi:,.{1 if saidi < 10 else 0}f} minutes"
        if saifi
        else "with no outage"
    )


def _staying(stay: Row, robust: Figures) -> list[str]:
    loss, cost, years = stay.added_expected_loss, stay.added_net_cost_usd, stay.year_count
    free_loss = robust["programme_expected_loss" if years > 1 else "expected_loss"] - loss
    span = f"Over the {years} years" if years > 1 else "In the first period"
    words = [
        f"It stays near run {stay.earlier_run_id}: equipment or work differs on "
        f"{stay.changed_circuits:,} circuit{'s' * (stay.changed_circuits != 1)}, against "
        f"{stay.free_changed_circuits:,} if planned afresh.",
        f"On {stay.shifted_circuits:,} that is only because the plans cover different years."
        * bool(stay.shifted_circuits),
        f"Each change was charged {amount(stay.least_gain)} of loss a year.",
        f"{span}, staying {_moves('the expected loss', loss)} ({loss / (free_loss or 1):+.2%}), "
        f"and {_moves('the summed worst case' if years > 1 else 'the worst case', worst)}."
        if (worst := stay.added_worst_case) or loss
        else f"{span}, staying adds nothing to the expected loss or the worst case.",
        f"It {'raises' if cost < 0 else 'lowers'} the net benefit by ${abs(cost):,.0f}."
        if cost
        else "",
        "results.decision_changes gives each change's cause." * bool(stay.changed_circuits),
    ]
    return wrapped(" ".join(filter(None, words)))


def _moves(figure: str, change: float) -> str:
    return f"{'lowers' if change < 0 else 'raises'} {figure} by {amount(abs(change))}"


def _to_build(work: list[Row]) -> list[str]:
    built = [vars(w) for w in work if w.change == "build" or w.devices]
    formats = {"circuits": ",", "devices": ",", "miles": ",.1f"}
    sizes = [name for name in formats if any(w[name] for w in built)]
    rows = [
        (
            str(w["year"]),
            w["measure"],
            *("" if w[name] is None else format(w[name], formats[name]) for name in sizes),
            f"${w['cost_usd']:,.0f}",
        )
        for w in built
    ]
    lines = table([("year", "measure", *sizes, "cost"), *rows], text_columns=2)
    source = "reporting.work_list" if "devices" in sizes else "results.construction"
    return [f"To build ({source}):", *lines] if rows else []


def _years(run: RunRows, robust: Figures) -> list[str]:
    share = "risk_removed_day_ahead" if "risk_removed_day_ahead" in robust else "risk_removed"
    years = run.recommended("plan_years", "year")
    headings = {
        share: "risk removed" if share == "risk_removed" else "removed day-ahead",
        "risk_removed_against_today": "against today",
        "weighted_risk_removed": "weighted",
    }
    shares = [name for name in headings if all(getattr(y, name) is not None for y in years)]
    header = ("year", "capital", *(headings[name] for name in shares), "SAIFI", "SAIDI")
    rows = [
        (
            str(year.year),
            f"${year.capital_spending_usd:,.0f}",
            *(f"{getattr(year, name):z.1%}" for name in shares),
            f"{year.expected_saifi:.3f}",
            f"{year.expected_saidi_minutes:,.0f}",
        )
        for year in years
    ]
    return table([header, *rows])


def _changes(work: list[Row], first_year: int) -> list[str]:
    lines = [
        f"  {w.change} {w.purchase} on {w.circuits:,}: {w.examples}"
        for w in work
        if w.year == first_year and w.change != "build"
    ]
    return ["From what is installed (status_quo):", *(lines or ["  change nothing"])]
