"""The first page: what to do, what it gains, costs and assumes, and then what to beware of."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from planner.common.text import LACKING
from planner.outputs import claims
from planner.outputs.cautions import behind_today, first_sentence, not_adopted, unfinished_search
from planner.outputs.report.blocks import Basis, Headline, Section, Text
from planner.outputs.report.sections.catastrophe import yardstick
from planner.outputs.report.sections.operations import rules_in_words
from planner.outputs.report.stored_run import Row, StoredRun
from planner.outputs.report.words import (
    capitalized,
    compared,
    counted,
    devices_counted,
    level,
    listed,
    number,
    percent,
    period,
    roughly,
    rounded,
    span,
    whole,
)

_ALL_OF_IT = 0.9995
"""A share that would be shown as 100%."""
_MOST_GAINS = 3
_WITH_FORESIGHT: list[Basis] = ["simulated", "foresight"]


@dataclass(frozen=True)
class Answer:
    question: str
    texts: Sequence[Text]
    figures: Sequence[Headline] = ()


@dataclass(frozen=True)
class Opening:
    """What stands between the first section's heading and its blocks."""

    answers: Sequence[Answer]
    data_warnings: Sequence[str]


def opening(run: StoredRun) -> Opening:
    first, *later = run.facts.years
    build = f"Build, {first} to {later[-1]}" if later else "Build"
    gains, unpriced = list(islice(_gains(run), _MOST_GAINS)), _left_unpriced(run)
    answers = [
        Answer("What to do", [Text(_work(run), build), Text(rules_in_words(run), "Operate")]),
        Answer("What it gains", [Text(_meaning_of_risk(run))], gains),
        Answer("What it costs", [Text(unpriced)], list(_costs(run))),
        Answer("What it assumes", [Text(" ".join(_assumed(run)) or "No measure is on offer.")]),
    ]
    return Opening(answers, list(_data_warnings(run)))


def section(run: StoredRun, on_the_record: list[Section]) -> Section:
    """The decision. `on_the_record` are the sections that try the plan on real ignitions."""
    ranking = _comparison(run, run.plans["ranking"])
    tried = [f"{each.finding}: see {each.topic}." for each in on_the_record if each.source]
    blocks = [
        Text(" ".join(filter(None, _shares(run))), "The gain"),
        Text(" ".join(_spending(run)), "The budgets"),
        Text(_against_today(run), "Against today"),
        Text(f"The simple alternative works down from the riskiest. {ranking}", "Against ranking"),
        Text(" ".join(tried), "On the record"),
        _scope(run),
    ]
    title = _title(run) if run.plan["real_metric"] else "The plan’s gain is only a ceiling."
    return Section("decision", "The decision", title, blocks, cautions=list(_doubts(run)))


def _plan_warnings(run: StoredRun) -> list[str]:
    notes = run.rows("plan_notes").filter("is_warning")["note"]
    return [f"{first_sentence(note)}." for note in notes]


def _doubts(run: StoredRun) -> Iterator[str]:
    """What could undo the recommendation, and so stands above it."""
    if caution := not_adopted(run.connection, run.run_id):
        yield caution
    plan, doubts = run.plan, [w for w in _plan_warnings(run) if not w.startswith(LACKING)]
    yield from doubts
    if behind := behind_today(run.connection, run.run_id, _real_share_against_today(run)):
        yield behind
    if not plan["is_within_limits"]:
        first = run.ours("breaches")["breach"][:1]
        yield " ".join(["The plan breaks a budget, limit or rule.", *first])
    if not doubts and not plan["worst_case_upper_bound"]:
        yield "A worst case of 0 proves nothing of periods outside the uncertainty set."
    for step in _whole_plan(run, "remove"):
        name = step["purchase"]
        yield f"Switching off {name} may be wrong if real shutoffs do worse than assumed."
    search = run.facts.was_cut_short, plan["solver_status"], plan["optimality_gap"]
    yield from filter(None, [unfinished_search(*search)])


def _data_warnings(run: StoredRun) -> Iterator[str]:
    """Each warning's first sentence. Its cure and its names are under Data quality."""
    yield from (each for each in _plan_warnings(run) if each.startswith(LACKING))
    for note in run.rows("forecast_notes").filter("is_warning")["note"]:
        yield f"{first_sentence(note)}."
    for message, count in run.query("findings")["message", "how_many"].rows():
        yield f"{first_sentence(message)}{f' ({count})' * bool(count)}."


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
    """The shares that the headlines leave out, and which of them a backtest can check."""
    own = run.claims
    if own.weighted_risk_removed is not None:
        yield "Risk removed counts an ignition alike in any weather, so a backtest can check it."
    yield claims.weighted_share(own)
    yield claims.large_fire_weight(own)
    yield _share_of_line_work(run)


def _meaning_of_risk(run: StoredRun) -> str:
    text = f"Risk is the loss to expect, in {run.loss_unit}"
    text += ": exposure, not harm" * (run.loss_unit != "dollars")
    return f"{text}. {claims.rival_share(run.claims)}".strip()


def _assumed(run: StoredRun) -> Iterator[str]:
    """What each measure on offer is taken to prevent, and what the operator is taken to know."""
    measures = run.query("measures").filter("prevents_ignitions")
    shares = [
        (each["purchase"] + " while armed" * each["is_armed_by_the_day"], each["effectiveness"])
        for each in measures.to_dicts()
        if run.facts.customers or each["unit"] != "circuit"
    ]
    if run.facts.customers and run.claims.is_day_ahead:
        shares.append(("a shutoff while it lasts", run.facts.psps_effectiveness))
    if shares:
        (name, first), *others = ((name, span(ends, level)) for name, ends in shares)
        phrases = [f"{name} prevents {first} of ignitions", *map(" ".join, others)]
        yield f"{capitalized(listed(phrases))}. Such shares are inputs, not findings."
    if ends := claims.share_range(run.claims):
        subject = "A real operator" if run.plan["needs_foresight"] else "The plan"
        when = run.in_first_year(" in ")
        yield f"{subject} removes {ends}{when} {claims.range_condition(run.claims)}."
    if run.plan["needs_foresight"]:
        yield (
            "The plan is made for an operator who knows which circuit is about to ignite, and "
            f"whose shutoff prevents {span(run.facts.psps_effectiveness, level)}. Each figure "
            "labelled with foresight is a ceiling that no real operator reaches."
        )


def _gains(run: StoredRun) -> Iterator[Headline]:
    """The figures that could lead the report. What a real operator removes comes first."""
    plan, when = run.plan, run.in_first_year(", ")
    leaves_risk = plan["risk_removed"] < _ALL_OF_IT
    if metric := plan["real_metric"]:
        remark = "of the risk with no measure" + ", by a real operator" * plan["needs_foresight"]
        yield Headline(metric, f"Risk removed{when}", percent(plan[metric]), remark, ["simulated"])
    if (share := _real_share_against_today(run)) is not None:
        name = "risk_removed_against_today"
        ends = claims.share_range(run.claims, name).replace("-", "−")
        remark = "of what today’s grid leaves" + f"; range {ends}" * bool(ends)
        yield Headline(name, f"Against today{when}", percent(share), remark, ["simulated"])
    if plan["needs_foresight"] and leaves_risk:
        label, ceiling = f"Ceiling on risk removed{when}", percent(plan["risk_removed"])
        remark = "which no real operator reaches"
        yield Headline("risk_removed", label, ceiling, remark, _WITH_FORESIGHT)
    elif not metric:
        yield Headline("risk_removed", f"Risk removed{when}", "Unknown", "without daily weather")
    if len(years := run.rows("loss_exceedance").filter(return_period_years=100)):
        losses = {method: roughly(loss) for method, loss in years["method", "loss"].rows()}
        other, words = yardstick(losses)
        label = f"One {claims.like_period(run.claims)} in 100{when}"
        remark = f"or more of loss, by fire size, against {losses[other]} {words}"
        band = years.filter(method="robust")["loss_low", "loss_high"].row(0)
        remark += f"; 95% band {span(band, roughly)}"
        yield Headline("loss_exceedance", label, losses["robust"], remark, ["simulated"])
    elif worst := plan["worst_case_upper_bound"]:
        remark = f"is lost in a {run.period} of many ignitions of average size"
        label, name = f"Worst case{when}", "worst_case_upper_bound"
        yield Headline(name, label, rounded(worst), remark, ["proven", "foresight"])


def _costs(run: StoredRun) -> Iterator[Headline]:
    facts, when = run.facts, run.in_first_year(", ")
    if facts.cost_usd is not None:
        remark = f"over {len(facts.years)} years" if when else "for the plan’s purchases"
        yield Headline("cost_usd", "Spending", f"${rounded(facts.cost_usd)}", remark)
    if facts.customers:
        yield _saifi(run.plan, when)


def _left_unpriced(run: StoredRun) -> str:
    added = _whole_plan(run, "add")
    if unpriced := [step["purchase"] for step in added if step["has_unpriced_work"]]:
        return f"No price is counted for {' or '.join(unpriced)}."
    return "" if added else "The plan buys nothing."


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
    by_the_end = f" by {facts.years[-1]}" * (len(facts.years) > 1)
    subject += " and devices" * bool(facts.added_devices)
    return (
        f"{subject} alone, under the rules of "
        f"least expected loss, would remove {percent(facts.removed_by_devices)} of the {risk}. "
        f"The work on the line removes another {percent(facts.removed_by_line_work)}{by_the_end}."
    )


def _spending(run: StoredRun) -> Iterator[str]:
    facts = run.facts
    if facts.capital_budget_usd is not None:
        spent, budget = rounded(facts.capital_spending_usd), rounded(facts.capital_budget_usd)
        yield f"The plan spends ${spent} of a capital budget of ${budget}."
    budgets = run.query("limits").filter("is_device_budget")
    if uses := [
        f"${rounded(used)} of the ${rounded(allowed)} allowed for {name}"
        if unit == "usd"
        else f"{number(used)} of the {counted(allowed, 'circuit')} allowed for {name}"
        for used, allowed, unit, (name,) in budgets["used", "allowed", "unit", "purchases"].rows()
    ]:
        yield f"New equipment takes {listed(uses)}."
    if facts.has_unpriced_work:
        yield "To count what equipment costs, state its price, and a budget or a value in dollars."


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
    aim = "for the most net benefit" if run.claims.has_net_benefit else "to limit its worst case"
    return Text(
        f"The plan covers {counted(run.facts.circuits, 'circuit')} for "
        f"{f'{first} to {later[-1]}' if later else when}, and is chosen {aim}. Each ignition that "
        "is not prevented adds what is at stake on its circuit to the loss. "
        + claims.worst_case_meaning(run.period)
        * bool(run.plan["worst_case_upper_bound"]),
        "Scope",
    )
