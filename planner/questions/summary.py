"""What a run says when it ends: its plans, and what it used, left out and warned of.

It reads with SQL, since Ibis or Polars would take longer to load than an idle rerun takes.
"""

from collections import defaultdict
from pathlib import Path

from planner.common.text import amount, paragraphs, some, table, wrapped
from planner.questions.headline import has_foresight, headline, plan_notes
from planner.questions.phrases import breach_lines, comparison
from planner.warehouse.connection import Connection
from planner.warehouse.reading import open_warehouse, read_metrics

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


def plan_summary(warehouse: Path, run_id: int) -> str:
    with open_warehouse(warehouse) as connection:
        return paragraphs(
            *_plan_paragraphs(connection, run_id),
            _input_lines(connection, run_id),
            _remark_lines(connection, run_id),
            [f"Run {run_id} is in {warehouse}. A query to try:", f"  {_QUERY}"],
        )


def refresh_summary(warehouse: Path, run_id: int) -> str:
    with open_warehouse(warehouse) as connection:
        return paragraphs(
            _input_lines(connection, run_id),
            _remark_lines(connection, run_id),
            [f"The features in {warehouse} are up to date (run {run_id})."],
        )


def _plan_paragraphs(connection: Connection, run_id: int) -> list[list[str]]:
    metrics = read_metrics(connection, run_id)
    ((basis, miscoverage, unit, status),) = connection.execute(
        f"""
        select basis, miscoverage, loss_unit, solver_status
        from results.calibrations
        join results.limits using (run_id, period_start)
        join results.plans using (run_id, period_start)
        where run_id = {run_id:d} and method = 'robust'
        """
    ).fetchall()
    robust, foresees = metrics["robust"], has_foresight(connection, run_id)
    assumption = (
        "Expected figures rest on simulated periods, and all but the day-ahead share assume that "
        f"shutoffs are called with perfect foresight{_shutoff_terms(connection, run_id)}."
        if foresees
        else "All figures take ignitions to fall on days as the fitted danger says, and the next "
        "day's weather to be known; `planner backtest` tries that on real days."
    )
    explanation = (
        f"Loss is {unit} per ignition, summed over ignitions; with no measure, "
        f"{amount(robust['unmitigated_expected_loss'])} is expected. "
        f"{assumption * bool(robust['sectionalized_circuits'])} The worst case is proven over a "
        f"set calibrated to hold {1 - miscoverage:.0%} of {basis} periods. The best possible worst "
        f"case lies from {amount(robust['optimum_lower_bound'])} to "
        f"{amount(robust['optimum_upper_bound'])} (gap {robust['optimality_gap']:.2%}). "
        f"{_STATUS_WORDS.get(status, '')}"
    )
    caveats = [_loss_bound(robust, miscoverage), *_caveats(connection, run_id)]
    return [
        *headline(connection, run_id, metrics),
        _changes(connection, run_id) if "status_quo" in metrics else [],
        comparison(metrics, foresees),
        *_breaches(connection, run_id, foresees),
        wrapped(" ".join(explanation.split())),
        wrapped(" ".join(caveats)),
        _frontier(connection, run_id),
        _outages(connection, run_id, foresees) if robust["sectionalized_circuits"] else [],
        _benefits(connection, run_id),
    ]


def _shutoff_terms(connection: Connection, run_id: int) -> str:
    ((effectiveness, shutoffs),) = connection.execute(
        "select avg(psps_effectiveness), avg(psps_shutoffs) from results.circuits"
        f" where run_id = {run_id:d}"
    ).fetchall()
    if effectiveness == shutoffs == 1:
        return ""
    return (
        f". Averaged over circuits, an ignition is met by {amount(shutoffs)} of them, which "
        f"averts {effectiveness:.0%} of its loss"
    )


def _loss_bound(robust: dict[str, float], miscoverage: float) -> str:
    if "loss_bound" not in robust:
        return "There is no loss bound, as evaluation.periods is too small for the miscoverage."
    return (
        f"A simulated period's loss stays within the loss bound, {amount(robust['loss_bound'])}, "
        f"with a chance of at least {1 - miscoverage:.0%}."
    )


def _caveats(connection: Connection, run_id: int) -> list[str]:
    cut_short = connection.execute(
        f"from results.stages where run_id = {run_id:d} and stage = 'plan' and fingerprint is null"
    ).fetchall()
    return ["Some search was cut short, so another run may give a better plan."] * len(cut_short)


def _changes(connection: Connection, run_id: int) -> list[str]:
    changes = connection.execute(
        "select change, measure, list(circuit_id order by circuit_id)"
        f" from results.equipment_changes where run_id = {run_id:d} and method = 'robust'"
        " group by all order by change, measure desc"
    ).fetchall()
    lines = [
        f"  {change} {_purchases(connection, run_id)[measure]} on {len(ids):,}: {some(ids)}"
        for change, measure, ids in changes
    ]
    return ["From what is installed (status_quo):", *(lines or ["  change nothing"])]


def _purchases(connection: Connection, run_id: int) -> dict[str, str]:
    named = f"select measure, purchase from results.measures where run_id = {run_id:d}"
    return dict(connection.execute(named).fetchall())


def _breaches(connection: Connection, run_id: int, foresees: bool) -> list[list[str]]:
    breaches = connection.execute(
        "select method, list(breach order by breach_number) from results.breaches"
        f" where run_id = {run_id:d} group by method order by method"
    ).fetchall()
    return [
        breach_lines(f"The {method} plan", each, _BREACHES_SHOWN, foresees)
        for method, each in breaches
    ]


def _outages(connection: Connection, run_id: int, foresees: bool) -> list[str]:
    causes = connection.execute(
        "select cause, weighted_avg(expected_saifi, customers),"
        " sum(expected_customer_minutes) / sum(customers), sum(expected_customer_minutes)"
        f" from results.circuit_outages where run_id = {run_id:d} and method = 'robust'"
        " group by cause order by cause"
    ).fetchall()
    rows = [
        (
            _purchases(connection, run_id).get(cause, "shutoffs"),
            f"{saifi:.3f}",
            f"{saidi:,.1f}",
            f"{minutes:,.0f}",
        )
        for cause, saifi, saidi, minutes in causes
    ]
    header = ("cause", "SAIFI", "SAIDI, minutes", "customer-minutes")
    return [
        f"The plan's expected outages{_FORESEEN * foresees}:",
        *table([header, *rows]),
    ]


def _benefits(connection: Connection, run_id: int) -> list[str]:
    worth = connection.execute(
        "select subject, averted_harm_usd, outage_harm_usd, cost_usd, benefit_cost_ratio,"
        f" is_perfect_foresight from results.present_values where run_id = {run_id:d}"
        " order by subject <> 'plan', subject"
    ).fetchall()
    if not worth:
        return []
    ((count, uncosted, worthwhile, foresees),) = connection.execute(
        "select count(*), count(*) - count(cost_usd), count(*) filter (benefit_cost_ratio >= 1),"
        f" bool_or(is_perfect_foresight) from results.purchase_values where run_id = {run_id:d}"
    ).fetchall()
    rows = [
        (
            subject,
            *("" if usd is None else f"{usd:,.0f}" for usd in sums),
            "" if ratio is None else f"{ratio:,.2f}",
        )
        for subject, *sums, ratio, _ in worth
    ]
    lacking = f" {uncosted:,} have none, for lack of sectionalize_cost_usd or fast_trip_cost_usd."
    return [
        f"Present values in dollars, against the plan without each{_FORESEEN * worth[0][-1]}:",
        *table([("", "fire averted", "outages caused", "cost", "ratio"), *rows]),
        *wrapped(
            f"Of the {count:,} purchases, {worthwhile:,} have a benefit-cost ratio of 1 or more"
            f"{_FORESEEN * bool(foresees)}.{lacking * bool(uncosted)}"
        ),
    ]


def _frontier(connection: Connection, run_id: int) -> list[str]:
    points = connection.execute(
        "select worst_case_slack, is_recommended, risk_removed, worst_case_upper_bound"
        f" from results.frontier where run_id = {run_id:d} order by 1"
    ).fetchall()
    if len(points) < 2:
        return []
    rows = [
        (f"{100 * slack:g}%{' (this plan)' * is_recommended}", f"{removed:.1%}", amount(worst))
        for slack, is_recommended, removed, worst in points
    ]
    lines = table([("slack", "risk removed", "worst case at most"), *rows])
    return ["What another plan.worst_case_slack would give:", *lines]


def _input_lines(connection: Connection, run_id: int) -> list[str]:
    used: dict[str, float] = defaultdict(float)
    matches: dict[str, list[str]] = defaultdict(list)
    left_out: dict[str, list[str]] = defaultdict(list)
    for kind, unit, outcome, is_used, count in connection.execute(
        "select kind, unit, outcome, is_used, count from results.input_accounting"
        f" where run_id = {run_id:d} and count > 0 order by kind, unit, count desc, outcome"
    ).fetchall():
        subject = kind if unit == kind else f"{kind} ({unit})"
        used[subject] += count if is_used else 0
        counted = f"{count:,.0f} {outcome.removeprefix('matched_').replace('_', ' ')}"
        if outcome.startswith("matched_"):
            matches[subject].append(counted)
        if not is_used:
            left_out[subject].append(counted)
    lines = [f"Input, with {_history(connection, run_id)}:"]
    for subject, count in used.items():
        reasons = f"; left out: {', '.join(left_out[subject])}" if left_out[subject] else ""
        how = f" ({', '.join(matches[subject])})" if matches[subject] else ""
        lines += wrapped(f"{subject}: {count:,.0f} used{how}{reasons}", "  ")
    return lines


def _history(connection: Connection, run_id: int) -> str:
    history = connection.execute(
        f"select * exclude (run_id) from results.histories where run_id = {run_id:d}"
    ).fetchone()
    if history is None:
        return "no record of ignitions"
    first, last, *are_inferred = history
    first_mark, last_mark = (" (inferred)" if is_inferred else "" for is_inferred in are_inferred)
    return f"a history from {first}{first_mark} to {last}{last_mark}"


def _remark_lines(connection: Connection, run_id: int) -> list[str]:
    warnings = connection.execute(
        "select message, coalesce(count_in_words, offending_count || ' of ' || row_count)"
        " from results.validation_findings"
        f" where run_id = {run_id:d} and not is_passed order by check_name"
    ).fetchall()
    notes = connection.execute(
        f"(select note from results.forecast_notes where run_id = {run_id:d}"
        " and is_warning is not true order by note_number)"
        f" union all select unnest(notes) from results.calibrations where run_id = {run_id:d}"
    ).fetchall()
    remarks = [f"{message} ({count})" for message, count in warnings]
    remarks += [note for (note,) in notes] + plan_notes(connection, run_id, is_warning=False)
    return (
        ["Notes:", *(line for text in remarks for line in wrapped(text, "  "))] if remarks else []
    )
