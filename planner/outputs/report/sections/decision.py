"""The first page: the warnings, four figures, and what to build, to do, to pay and to gain."""

import math
from collections.abc import Iterator
from itertools import islice

from planner.outputs import claims
from planner.outputs.cautions import not_adopted
from planner.outputs.report.blocks import Basis, Block, Headline, Headlines, Section, Text
from planner.outputs.report.sections.operations import rules_in_words
from planner.outputs.report.stored_run import Row, StoredRun
from planner.outputs.report.words import (
    capitalized,
    compared,
    counted,
    devices_counted,
    listed,
    number,
    percent,
    period,
    roughly,
    rounded,
    whole,
)

_FOR_THE_REAL_OPERATOR = 'set operations.operator = "day_ahead"'
_ALL_OF_IT = 0.9995
"""A share that would be shown as 100%."""
_MOST_DATA_WARNINGS = 3
_WITH_FORESIGHT: list[Basis] = ["simulated", "foresight"]


def section(run: StoredRun, on_the_record: list[Section]) -> Section:
    """The decision. `on_the_record` are the sections that try the plan on real ignitions."""
    work, ranking = _work(run), _comparison(run, run.plans["ranking"])
    worst_case = claims.worst_case_meaning(run.period) * bool(run.plan["worst_case_upper_bound"])
    blocks: list[Block] = [
        *([_ceiling(run)] if run.plan["needs_foresight"] else []),
        Headlines(list(islice(_headlines(run), 4))),
        Text(" ".join(filter(None, _shares(run))), "Risk"),
        Text(work + _share_of_line_work(run), "Build"),
        Text(f"{rules_in_words(run)} {claims.limits_held(run.claims)}", "Operate"),
        Text(" ".join(_spending(run)) or "The plan buys nothing.", "Cost"),
        Text(f"{claims.bad_years(run.claims)} {worst_case}".strip(), "Bad years"),
        Text(_against_today(run), "Against today"),
        Text(f"The simple alternative works down from the riskiest. {ranking}", "Against ranking"),
    ]
    if tried := [f"{each.finding}: see {each.topic}." for each in on_the_record if each.source]:
        blocks.append(Text(" ".join(tried), "On the record"))
    blocks.append(_scope(run))
    title = _title(run) if run.plan["real_metric"] else work
    cautions = [*_plan_warnings(run), *_data_warnings(run)]
    return Section("decision", "The decision", title, blocks, cautions=cautions)


def _plan_warnings(run: StoredRun) -> Iterator[str]:
    if caution := not_adopted(run.connection, run.run_id):
        yield caution
    plan, notes = run.plan, run.rows("plan_notes").filter("is_warning")["note"]
    yield from notes
    if not plan["is_within_limits"]:
        first = run.ours("breaches")["breach"][:1]
        yield " ".join(["The plan breaks a budget, limit or rule.", *first])
    if notes.is_empty() and not plan["worst_case_upper_bound"]:
        yield "A worst case of 0 proves nothing of periods outside the uncertainty set."
    for step in _whole_plan(run, "remove"):
        name = step["purchase"]
        yield f"Switching off {name} may be wrong if real shutoffs do worse than assumed."
    if run.facts.was_cut_short:
        yield (
            "The search was cut short by solver.time_limit_s. A longer one may find a better "
            "plan, and a rerun may differ."
        )
    elif plan["solver_status"] == "stalled" and (gap := plan["optimality_gap"]) > 0.01:
        yield f"The search stopped early: the best worst case may be up to {percent(gap)} lower."


def _data_warnings(run: StoredRun) -> list[str]:
    """Each finding's first sentence. The cure and the names are under Data quality."""

    def opening(text: str) -> str:
        return text.partition(". ")[0].removesuffix(".")

    checks, notes = run.query("findings"), run.rows("forecast_notes").filter("is_warning")
    # A doubt on the forecast bears on every figure, so it is the last to be folded away.
    warnings = [f"{opening(note)}." for note in notes["note"]]
    warnings += [f"{opening(text)} ({count.partition(': ')[0]})." for text, count in checks.rows()]
    if (rest := len(warnings) - _MOST_DATA_WARNINGS) > 1:
        warnings[-rest:] = [f"The data raised {counted(rest, 'more warning')}: see Data quality."]
    return warnings


def _title(run: StoredRun) -> str:
    plan, facts = run.plan, run.facts
    first, last = percent(plan["real_risk_removed"]), percent(plan["last_real_risk_removed"])
    text = f"removes {first} of the wildfire risk"
    if (share := _real_share_against_today(run)) is not None:
        text = f"leaves {_less(share)} wildfire risk than today’s grid"
        last = _less(plan["last_against_today"])
    if when := run.in_first_year(" in "):
        text += f"{when} and {last} by {facts.years[-1]}"
    if not when and facts.cost_usd is not None and not facts.has_unpriced_work:
        text += f", for ${rounded(facts.cost_usd)}"
    return f"{'With a real operator, the' if plan['needs_foresight'] else 'The'} plan {text}."


def _real_share_against_today(run: StoredRun) -> float | None:
    """None without a status quo, or if either grid's share needs foresight."""
    is_real = run.plan["real_metric"] and run.plans.get("status_quo", {}).get("real_metric")
    return run.claims.risk_removed_against_today if is_real else None


def _less(share: float) -> str:
    return f"{percent(abs(share))} {'more' if share < 0 else 'less'}"


def _shares(run: StoredRun) -> Iterator[str]:
    """What the shares of the headlines mean, and which of them a backtest can check."""
    own = run.claims
    if own.weighted_risk_removed is not None:
        yield "Risk removed counts an ignition alike in any weather, so a backtest can check it."
    if ends := claims.share_range(own):
        subject = "A real operator" if run.plan["needs_foresight"] else "The plan"
        yield f"{subject} removes {ends} {claims.range_condition(own)}."
    yield claims.weighted_share(own)
    yield claims.rival_share(own)
    yield claims.large_fire_weight(own)


def _ceiling(run: StoredRun) -> Text:
    if run.plan["real_metric"]:
        return Text(
            "This plan was made for an operator who knows which circuit is about to ignite, and "
            "each figure labelled with foresight is that operator’s ceiling. To plan for one who "
            f"sees only the weather, {_FOR_THE_REAL_OPERATOR}."
        )
    return Text(
        "These figures are a ceiling that no real operator reaches: they need one who knows "
        "which circuit is about to ignite. For figures that would come true, add daily "
        f"weather to inputs.weather, and {_FOR_THE_REAL_OPERATOR}."
    )


def _headlines(run: StoredRun) -> Iterator[Headline]:
    """The figures that could lead the report. What a real operator removes comes first."""
    plan, facts, when = run.plan, run.facts, run.in_first_year(", ")
    leaves_risk = plan["risk_removed"] < _ALL_OF_IT
    if metric := plan["real_metric"]:
        yield from _real_shares(run, metric, when)
    if plan["needs_foresight"] and leaves_risk:
        label, share = f"Ceiling on risk removed{when}", percent(plan["risk_removed"])
        remark = "which no real operator reaches"
        yield Headline("risk_removed", label, share, remark, _WITH_FORESIGHT)
    elif not metric:
        yield Headline("risk_removed", f"Risk removed{when}", "Unknown", "without daily weather")
    if facts.cost_usd is not None:
        remark = f"over {len(facts.years)} years" if when else "for the plan’s purchases"
        remark += ", without the equipment that has no price" * facts.has_unpriced_work
        yield Headline("cost_usd", "Cost", f"${rounded(facts.cost_usd)}", remark)
    if facts.customers:
        yield _saifi(plan, when)
    if len(curve := run.ours("loss_exceedance").filter(return_period_years=100)):
        loss, low, high = map(roughly, curve["loss", "loss_low", "loss_high"].row(0))
        remark = f"{run.loss_unit} at stake or more; 95% band {low} to {high}"
        label = f"One {claims.like_period(run.claims)} in 100{when}"
        yield Headline("loss_exceedance", label, loss, remark, ["simulated"])
    elif worst := plan["worst_case_upper_bound"]:
        remark = f"{run.loss_unit} at stake in a {run.period} of many ignitions of average size"
        label, name = f"Worst case{when}", "worst_case_upper_bound"
        yield Headline(name, label, rounded(worst), remark, ["proven", "foresight"])
    if leaves_risk:
        loss, unmitigated = rounded(plan["expected_loss"]), plan["unmitigated_expected_loss"]
        remark = f"{run.loss_unit} at stake, against {rounded(unmitigated)} with no measure"
        yield Headline("expected_loss", f"Expected loss{when}", loss, remark, _WITH_FORESIGHT)


def _real_shares(run: StoredRun, metric: str, when: str) -> Iterator[Headline]:
    """The headline share; then that against today's grid, or without one the weighted share."""

    def headline(name: str, label: str, share: float, remark: str, of: str) -> Headline:
        ends = claims.share_range(run.claims, of).replace("-", "−") if of else ""
        remark += f"; range {ends}" * bool(ends)
        return Headline(name, f"{label}{when}", percent(share), remark, ["simulated"])

    by = ", by an operator who sees each day’s weather" * run.plan["needs_foresight"]
    remark = f"of the expected loss with no measure{by}"
    yield headline(metric, "Risk removed", run.plan[metric], remark, "risk_removed")
    if (share := _real_share_against_today(run)) is not None:
        name = "risk_removed_against_today"
        yield headline(name, "Against today", share, "of what today’s grid leaves", name)
    elif (share := run.claims.weighted_risk_removed) is not None:
        remark = f"for {claims.weights(run.claims)}, as modelled"
        yield headline("weighted_risk_removed", "Weighted", share, remark, "")


def _saifi(plan: Row, when: str) -> Headline:
    system, weighted = plan["leading_system_saifi"], plan.get("expected_weighted_saifi")
    remark = "interruptions per customer" + " in scope" * (system is not None)
    remark += "," if weighted is None else f"; weighted, {number(weighted)}"
    remark += f" of {number(plan['saifi_limit'])} allowed"
    remark += "" if system is None else f"; {number(system)} system-wide"
    if plan["real_metric"] and not plan["needs_foresight"]:
        remark += f". SAIDI {whole(plan['expected_saidi_minutes'] or 0)} minutes"
    bases: list[Basis] = ["simulated"] if plan["real_metric"] else _WITH_FORESIGHT
    label = f"Outages (SAIFI){when}"
    return Headline("expected_saifi", label, number(plan["leading_saifi"]), remark, bases)


def _whole_plan(run: StoredRun, change: str) -> list[Row]:
    """For each measure, what is added or removed over all years."""
    steps = run.query("work").filter(change=change).to_dicts()
    return [step for step in steps if step["year"] is None]


def _work(run: StoredRun) -> str:
    def phrase(step: Row) -> str:
        if step["devices"]:
            added = devices_counted(step["devices"], step["measure"], step["purchase"])
            return f"{added} on {counted(step['circuits'], 'circuit')}"
        size = (step["miles"], "mile") if step["miles"] else (step["circuits"], "circuit")
        return f"{step['purchase']} on {counted(*size)}"

    sentences = [
        f"{verb} {listed([phrase(step) for step in steps])}."
        for change, verb in (("add", "Add"), ("remove", "Switch off"))
        if (steps := _whole_plan(run, change))
    ]
    idle = f"Take no measure on any of {counted(run.facts.circuits, 'circuit')}."
    return " ".join(sentences) or (
        "Keep the equipment as it is." if run.facts.has_status_quo else idle
    )


def _share_of_line_work(run: StoredRun) -> str:
    """The dear part of a plan may do little of its good, which one figure for both would hide."""
    plan, facts = run.plan, run.facts
    has_devices = any(plan.get(device.count_metric) for device in run.devices.values())
    if facts.removed_by_line_work is None or not has_devices or not plan["real_metric"]:
        return ""
    grows = facts.last_device_year not in (None, facts.years[0])
    risk = "weighted risk, as modelled" if run.claims.is_weighted else "risk"
    subject = "The first year’s equipment" if grows else "Equipment"
    subject += " and devices" * bool(facts.added_devices)
    return (
        f" {subject} alone, under the rules of "
        f"least expected loss, would remove {percent(facts.removed_by_devices)} of the {risk}. "
        f"The work on the line removes another {percent(facts.removed_by_line_work)}."
    )


def _spending(run: StoredRun) -> Iterator[str]:
    facts = run.facts
    total, spent = rounded(facts.cost_usd or 0), rounded(facts.capital_spending_usd)
    if total != spent:
        yield f"${total} in all."
    if facts.capital_budget_usd is not None:
        yield f"It spends ${spent} of a capital budget of ${rounded(facts.capital_budget_usd)}."
    budgets = run.query("limits").filter("is_device_budget")
    if uses := [
        f"${rounded(used)} of the ${rounded(allowed)} allowed for {name}"
        if unit == "usd"
        else f"{number(used)} of the {counted(allowed, 'circuit')} allowed for {name}"
        for used, allowed, unit, (name,) in budgets["used", "allowed", "unit", "purchases"].rows()
    ]:
        yield f"New equipment takes {listed(uses)}."
    if unpriced := [s["purchase"] for s in _whole_plan(run, "add") if s["has_unpriced_work"]]:
        yield (
            f"The cost leaves out {' and '.join(unpriced)}. To count it, state its price, and "
            "either a budget in dollars or the value of harm."
        )


def _against_today(run: StoredRun) -> str:
    devices = run.devices.values()
    if not (today := run.plans.get("status_quo")):
        return (
            f"The inputs list no {' or '.join(each.purchase for each in devices)} in place, so "
            "today’s risk is taken as that with no measure: an expected loss of "
            f"{rounded(run.plan['unmitigated_expected_loss'])}."
        )
    installed = [device for device in devices if today[device.count_metric]]
    counts = [f"{d.purchase} on {counted(today[d.count_metric], 'circuit')}" for d in installed]
    armed = run.operator["status_quo"] * any(device.is_removable for device in installed)
    text = f"The status quo has {listed(counts)}{armed}. {_comparison(run, today)}"
    if not today["is_within_limits"]:
        text += " It breaks a limit or a rule, so it is no real option: see Work."
    used, limit = run.facts.installed_saifi, today["saifi_limit"]
    if run.rests_on_foresight and used > limit and not math.isclose(used, limit):
        text += (
            f" Its equipment alone causes a {'weighted ' * run.facts.has_weights}SAIFI of "
            f"{number(used)}, where {number(limit)} is allowed, so it is scored with no shutoffs."
        )
    return text


def _comparison(run: StoredRun, other: Row) -> str:
    when, theirs = run.in_first_year(" in "), other["worst_case_upper_bound"]
    relation = compared(run.plan["worst_case_upper_bound"], theirs)
    worst = f"the plan’s worst case is {relation} its {rounded(theirs)}."
    if not other["real_metric"]:
        share = percent(other["risk_removed"])
        return f"With foresight it removes {share} of the risk{when}, and {worst}"
    saifi = other["real_saifi"]
    outages = f", at a SAIFI of {number(saifi)}" if saifi and run.facts.customers else ""
    if outages and not other["needs_foresight"]:
        outages += f" and a SAIDI of {whole(other['expected_saidi_minutes'] or 0)} minutes"
    worst = f"With foresight, {worst}" if run.plan["needs_foresight"] else capitalized(worst)
    return f"It removes {percent(other['real_risk_removed'])} of the risk{when}{outages}. {worst}"


def _scope(run: StoredRun) -> Text:
    calibration, (first, *later) = run.row("calibrations"), run.facts.years
    when = period(calibration["period_start"], calibration["period_end"])
    return Text(
        f"The plan covers {counted(run.facts.circuits, 'circuit')} for "
        f"{f'{first} to {later[-1]}' if later else when}, and is chosen to limit its worst "
        "case. Each ignition that is not prevented adds what is at stake on its "
        f"circuit to the loss, counted in {run.loss_unit}. Risk is the loss to expect."
        + " It measures exposure, not harm."
        * (run.loss_unit != "dollars"),
        "Scope",
    )
