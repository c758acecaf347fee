"""The rest of a run's summary: its work by year, methods, bounds, benefits and inputs."""

from collections.abc import Iterator, Mapping
from itertools import groupby
from types import SimpleNamespace as Row

from planner.common.text import amount, table, wrapped
from planner.outputs.claims import (
    Claims,
    bound_below_the_mean,
    large_fire_weight,
    limits_held,
    of_the_search,
    weighted_share,
    worst_case_meaning,
)
from planner.outputs.prices import over_the_years, what_limits_cost
from planner.questions.phrases import WEIGHTED, breach_lines, comparison
from planner.questions.run_rows import Figures, PlanRows, RunRows

_BREACHES_SHOWN = 5
_FORESEEN = " (shutoffs with perfect foresight)"
_STATUS_WORDS = {
    "optimal": "The search proved its plan the best.",
    "gap_reached": "That is as close as solver.gap asks.",
    "stalled": (
        "The search ended at its cap on work, short of solver.gap. The bounds are still proven, "
        "and solver.gap = 0 searches on until the time limit."
    ),
    "time_limit": (
        "The search ran out of time. The bounds are still proven, and a larger "
        "solver.time_limit_s may narrow them."
    ),
}


def details(plan: PlanRows) -> list[str | list[str]]:
    """The paragraphs that follow the headline."""
    run, brief, claims, metrics = plan.run, plan.brief, plan.claims, plan.metrics
    breaches = groupby(run.stored("breaches", order="method, breach_number"), lambda b: b.method)
    first_year = "The figures below are for the first year." * (claims.year_count > 1)
    return [
        *(_staying(stay, plan.robust) for stay in run.stored("stays")),
        _to_build(plan.work),
        _changes(plan.work, brief.period_start.year) if "status_quo" in metrics else [],
        _joined(over_the_years(claims, metrics), what_limits_cost(claims), first_year),
        comparison(metrics, plan.foresees),
        *(
            breach_lines(
                f"The {method} plan", [b.breach for b in own], _BREACHES_SHOWN, plan.foresees
            )
            for method, own in breaches
        ),
        _joined(weighted_share(claims), _of_the_paper(plan), limits_held(claims)),
        _joined(*_losses(brief, claims, metrics)),
        _joined(*_worst_case(run, brief, claims, plan.robust)),
        _outages(run, plan.foresees) if plan.robust["sectionalized_circuits"] else [],
        _benefits(run, brief),
    ]


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def _of_the_paper(plan: PlanRows) -> str:
    if plan.foresees or not (papers := plan.metrics.get("tri_level")):
        return ""
    return (
        f"The paper's model (tri_level) promises {papers['risk_removed_with_foresight']:.1%} "
        f"with foresight of each ignition, and its plan removes {papers['risk_removed']:.1%} "
        "without."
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
    built = [vars(w) for w in work if w.change != "remove"]
    formats = {"circuits": ",", "devices": ",", "miles": ",.1f"}
    sizes = [name for name in formats if any(w[name] for w in built)]
    rows = [
        (
            str(w["year"]),
            w["measure"],
            *("" if w[name] is None else format(w[name], formats[name]) for name in sizes),
            "" if w["cost_usd"] is None else f"${w['cost_usd']:,.0f}",
        )
        for w in built
    ]
    lines = table([("year", "measure", *sizes, "cost"), *rows], text_columns=2)
    return ["The work (reporting.work_list):", *lines] if rows else []


def _changes(work: list[Row], first_year: int) -> list[str]:
    lines = [
        f"  {w.change} {w.purchase} on {w.circuits:,}: {w.examples}"
        for w in work
        if w.year == first_year and w.change != "build"
    ]
    return [f"Changes in {first_year} from what is installed:", *(lines or ["  change nothing"])]


def _losses(brief: Row, claims: Claims, metrics: Mapping[str, Figures]) -> Iterator[str]:
    robust = metrics["robust"]
    bare = f"; with no measure, {amount(robust['unmitigated_expected_loss'])} is expected"
    yield f"Loss is {brief.loss_unit}, summed over ignitions{bare * ('nothing' not in metrics)}."
    if "loss_bound" in robust:
        periods = f"simulated {claims.period}s{' of average fires' * (not claims.bad_years)}"
        yield f"The loss bound holds in {1 - brief.miscoverage:.0%} of {periods}."
        yield bound_below_the_mean(claims, robust)
    else:
        yield "There is no loss bound, as evaluation.periods is too small for the miscoverage."
    yield large_fire_weight(claims) or WEIGHTED * ("weighted_risk_removed" in robust)
    if robust["sectionalized_circuits"]:
        yield _assumption(brief, claims)


def _assumption(brief: Row, claims: Claims) -> str:
    if brief.operator != "foresight":
        return "All figures take each day's weather as known." if claims.weather_years else ""
    text = (
        "Expected figures rest on simulated periods, and all but the day-ahead share assume that "
        "shutoffs are called with perfect foresight."
    )
    if brief.psps_effectiveness == brief.psps_shutoffs == 1:
        return text
    return (
        f"{text} Averaged over circuits, an ignition is met by {amount(brief.psps_shutoffs)} of "
        f"them, which averts {brief.psps_effectiveness:.0%} of its loss."
    )


def _worst_case(run: RunRows, brief: Row, claims: Claims, robust: Figures) -> Iterator[str]:
    yield worst_case_meaning(claims.period)
    yield (
        f"It is proven over a set built to hold {1 - brief.miscoverage:.0%} of {brief.basis} "
        f"periods. The best possible{of_the_search(claims)} lies from "
        f"{amount(robust['optimum_lower_bound'])} to {amount(robust['optimum_upper_bound'])} "
        f"(gap {robust['optimality_gap']:.2%})."
    )
    yield _STATUS_WORDS.get(brief.solver_status, "")
    yield _frontier(run, robust["worst_case_upper_bound"])


def _frontier(run: RunRows, own_worst_case: float) -> str:
    """The narrowest and the widest slack, where they give another plan."""
    points = run.stored("frontier", order="worst_case_slack")
    if not any(point.is_recommended for point in points):
        return ""  # Another plan has taken the place of the slack's, and might at any slack.
    ends = [
        f"{point.worst_case_slack:g} gives {amount(point.worst_case_upper_bound)}, at an expected "
        f"loss of {amount(point.expected_loss)}"
        for point in points[:1] + points[1:][-1:]
        if not point.is_recommended
        and amount(point.worst_case_upper_bound) != amount(own_worst_case)
    ]
    return f"A plan.worst_case_slack of {'; one of '.join(ends)}." if ends else ""


def _outages(run: RunRows, foresees: bool) -> list[str]:
    rows = [
        (
            cause.label,
            _cell(cause.expected_saifi, 3),
            _cell(cause.expected_saidi_minutes, 1),
            _cell(cause.expected_customer_minutes),
        )
        for cause in run.answer("outages_by_cause")
    ]
    header = ("cause", "SAIFI", "SAIDI, minutes", "customer-minutes")
    title = f"The plan's expected outages{_FORESEEN * foresees}:"
    return [title, *table([header, *rows])]


def _benefits(run: RunRows, brief: Row) -> list[str]:
    benefits = run.stored("benefits", "scope = 'plan'", "measure nulls first")
    if not benefits:
        return []
    rows = [
        (
            each.measure or "plan",
            *map(_cell, (each.averted_harm_usd, each.outage_harm_usd, each.cost_usd)),
            _cell(each.benefit_cost_ratio, 2),
        )
        for each in benefits
    ]
    foreseen, unpriced = _FORESEEN * benefits[0].is_perfect_foresight, brief.unpriced_purchases
    lacking = f" {unpriced:,} have none, for lack of sectionalize_cost_usd or fast_trip_cost_usd."
    return [
        f"Present values in dollars, against the plan without each{foreseen}:",
        *table([("", "fire averted", "outages caused", "cost", "ratio"), *rows]),
        *wrapped(
            f"Of the {brief.valued_purchases:,} purchases, {brief.worthwhile_purchases:,} have a "
            f"benefit-cost ratio of 1 or more{_FORESEEN * brief.is_valued_with_foresight}."
            f"{lacking * bool(unpriced)}"
        ),
    ]


def _cell(figure: float | None, decimals: int = 0) -> str:
    return "" if figure is None else f"{figure:,.{decimals}f}"


def inputs(run: RunRows) -> list[str]:
    history = "no record of ignitions"
    for days in run.stored("histories"):
        history = (
            f"a history from {days.first_day}{' (inferred)' * days.is_first_day_inferred} "
            f"to {days.last_day}{' (inferred)' * days.is_last_day_inferred}"
        )
    lines = [f"Input, with {history}:"]
    for row in run.answer("inputs_used"):
        subject = row.kind if row.unit == row.kind else f"{row.kind} ({row.unit})"
        how = f" ({row.matched})" if row.matched else ""
        reasons = f"; left out: {row.left_out}" if row.left_out else ""
        lines += wrapped(f"{subject}: {row.used:,.0f} used{how}{reasons}", "  ")
    return lines
