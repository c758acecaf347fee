"""What a run says when it ends: its plans, and what it used, left out and warned of.

Ready queries in sql/queries do every join and sum. This module puts their rows into words.
"""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from types import SimpleNamespace as Row
from typing import Any

from planner.common.text import amount, duration, paragraphs, table, wrapped
from planner.outputs.cautions import adopted_run
from planner.outputs.claims import (
    Claims,
    bad_years,
    bound_below_the_mean,
    large_fire_weight,
    of_the_search,
    read_claims,
    worst_case_meaning,
)
from planner.questions.headline import Figures, headline
from planner.questions.phrases import WEIGHTED, breach_lines, comparison
from planner.questions.run_rows import RunRows
from planner.warehouse.reading import find_plan_run, open_warehouse, read_metrics

_QUERY = "select option, count(*) from results.latest_decisions where method = 'robust' group by 1"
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


def summary(warehouse: Path, run_id: int | None) -> str:
    """The text for a plan or a refresh, by default for the newest plan."""
    with _plan_or_refresh(warehouse, run_id) as run:
        inputs = _inputs(run), _notes(run)
        if run.stored("runs", "kind = 'refresh'"):
            closing = f"The features in {warehouse} are up to date (run {run.run_id})."
            return paragraphs(*inputs, [closing])
        closing = f"Run {run.run_id} is in {warehouse}. A query to try:"
        return paragraphs(*_plan(run), *inputs, [closing, f"  {_QUERY}"])


def facts(warehouse: Path, run_id: int | None) -> dict[str, Any]:
    """What a scheduler needs to know of a plan or a refresh, as plain values for JSON."""
    with _plan_or_refresh(warehouse, run_id) as run:
        (row,), adopted = run.stored("runs"), adopted_run(run.connection)
        is_comparable = row.kind == "plan" and adopted is not None
        return {
            **_picked(row, "run_id", "kind", "name", "status"),
            "started_at": f"{row.started_at:%Y-%m-%dT%H:%M:%SZ}",
            "finished_at": f"{row.finished_at:%Y-%m-%dT%H:%M:%SZ}",
            "adopted_run_id": adopted,
            "warehouse": str(warehouse.resolve()),
            "circuits_changed_from_adopted": (
                len(run.answer("changes_from_adopted")) if is_comparable else None
            ),
            "stages": [
                _picked(stage, "stage", "is_reused", "duration_s")
                for stage in run.stored("stages", order="rowid")
            ],
            "warnings": [
                _picked(finding, "check_name", "offending_count", "message")
                for finding in run.stored("validation_findings", "not is_passed", "check_name")
            ],
            "metrics": {
                method: {name: each if math.isfinite(each) else None for name, each in of.items()}
                for method, of in read_metrics(run.connection, run.run_id).items()
            },
        }


@contextmanager
def _plan_or_refresh(warehouse: Path, run_id: int | None) -> Iterator[RunRows]:
    """The rows of a plan or a refresh. Other runs are refused."""
    with open_warehouse(warehouse) as connection:
        if run_id is None or not RunRows(connection, run_id).stored("runs", "kind = 'refresh'"):
            run_id = find_plan_run(connection, run_id)
        yield RunRows(connection, run_id)


def _picked(row: Row, *names: str) -> dict[str, Any]:
    return {name: getattr(row, name) for name in names}


def _plan(run: RunRows) -> list[str | list[str]]:
    metrics, (brief,) = read_metrics(run.connection, run.run_id), run.answer("plan_in_brief")
    robust, foresees = metrics["robust"], brief.operator == "foresight"
    breaches = groupby(run.stored("breaches", order="method, breach_number"), lambda b: b.method)
    claims = read_claims(run.connection, run.run_id)
    return [
        *headline(run, brief, claims, metrics),
        comparison(metrics, foresees),
        *(
            breach_lines(f"The {method} plan", [b.breach for b in own], _BREACHES_SHOWN, foresees)
            for method, own in breaches
        ),
        " ".join(filter(None, _losses(brief, claims, metrics))),
        " ".join(filter(None, _worst_case(run, brief, claims, robust))),
        _outages(run, foresees) if robust["sectionalized_circuits"] else _worst_served(run),
        _benefits(run, brief),
    ]


def _losses(brief: Row, claims: Claims, metrics: Mapping[str, Figures]) -> Iterator[str]:
    robust = metrics["robust"]
    bare = f"; with no measure, {amount(robust['unmitigated_expected_loss'])} is expected"
    yield f"Loss is {brief.loss_unit}, summed over ignitions{bare * ('nothing' not in metrics)}."
    yield bad_years(claims)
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
    if run.stored("stages", "stage = 'plan' and fingerprint is null"):
        yield "Some search was cut short, so another run may give a better plan."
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
    return [title, *table([header, *rows]), *wrapped(_worst_served(run))]


def _worst_served(run: RunRows) -> str:
    if not (rows := run.answer("worst_served")):
        return ""
    worst, *kinds = rows
    name = f" ({worst.circuit_name})" * (worst.circuit_name not in (None, worst.circuit_id))
    has_years = len(run.stored("plan_years", "method = 'robust'")) > 1
    times = " and ".join(
        f"{duration(k.expected_saidi_minutes)} for {k.subject} customers" for k in kinds
    )
    return (
        f"The worst served circuit, {worst.circuit_id}{name}, can expect "
        f"{duration(worst.expected_saidi_minutes)} without power{f' in {worst.year}' * has_years}; "
        "plan.circuit_saidi_limit_minutes limits that."
        + f" The mean is {'up to ' * has_years}{times}."
        * bool(kinds)
    )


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


def _inputs(run: RunRows) -> list[str]:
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


def _notes(run: RunRows) -> list[str]:
    notes = [
        f"{row.message} ({row.count_in_words or f'{row.offending_count} of {row.row_count}'})"
        for row in run.stored("validation_findings", "not is_passed", "check_name")
    ]
    is_note = "is_warning is not true"
    notes += [row.note for row in run.stored("forecast_notes", is_note, "note_number")]
    notes += [note for row in run.stored("calibrations") for note in row.notes or ()]
    notes += [row.note for row in run.stored("plan_notes", is_note, "note_number")]
    return ["Notes:", *(line for note in notes for line in wrapped(note, "  "))] if notes else []
