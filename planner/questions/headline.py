"""The opening of a run's summary: what the plan gains, what it buys, and who bears its outages."""

import textwrap
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from types import SimpleNamespace as Row

from planner.common.text import amount, duration, in_brief, table, wrapped
from planner.outputs.claims import (
    INDICES,
    Claims,
    bad_years,
    in_years,
    range_condition,
    rule_reach,
    share_range,
)
from planner.questions.run_rows import PlanRows

_MOST_YEARS = 6
_LABEL_WIDTH = 14


def headline(plan: PlanRows) -> list[list[str]]:
    """Two paragraphs, whose length is capped so that the doubts have room."""
    brief = plan.brief
    circuits = f"{brief.circuits:,} circuit{'s' * (brief.circuits != 1)}"
    span = f"{brief.period_start} to {brief.period_end}"
    if (years := plan.claims.year_count) > 1:
        span = f"{years} years from {brief.period_start}"
    outcome = _beside_foresight(plan) if plan.foresees else _share(plan)
    topics = {
        "New": _purchases(plan),
        "Operation": "" if plan.foresees else _operation(plan),
        "Bad years": bad_years(plan.claims),
        "Worst served": _worst_served(plan),
    }
    return [
        [*wrapped(f"Plan for {span}, on {circuits}. {outcome}"), *_years(plan)],
        [line for label, text in topics.items() for line in _labelled(label, text)],
    ]


def _labelled(label: str, text: str) -> list[str]:
    first, later = label.ljust(_LABEL_WIDTH), " " * _LABEL_WIDTH
    return textwrap.wrap(
        text,
        100,
        initial_indent=first,
        subsequent_indent=later,
        max_lines=4,
        break_on_hyphens=False,
    )


def _share(plan: PlanRows) -> str:
    claims = plan.claims
    when = f" in {plan.brief.period_start.year}" * (claims.year_count > 1)
    share, loss = "risk_removed", "the expected loss"
    if claims.risk_removed_against_today is not None:
        share, loss = "risk_removed_against_today", "the expected loss that today's grid leaves"
    return (
        f"It removes {getattr(claims, share):z.1%} of {loss}{when}{_range(claims, share)}. "
        f"Loss is {plan.brief.loss_unit}, summed over ignitions."
    )


def _beside_foresight(plan: PlanRows) -> str:
    robust = plan.robust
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
        f"of the expected loss with this plan{_range(plan.claims)}. It is made for the paper's "
        "operator, who knows which circuit is about to ignite, and all other figures below are "
        'that ceiling. To plan for the real one, set operations.operator = "day_ahead".'
    )


def _range(claims: Claims, share: str = "risk_removed") -> str:
    return f" ({ends} {range_condition(claims)})" if (ends := share_range(claims, share)) else ""


def _years(plan: PlanRows) -> list[str]:
    """A column for today's grid and for each year, or for some at even steps to the last."""
    years, today = plan.run.years("robust"), plan.run.years("status_quo")[:1]
    if (last := len(years) - 1) >= _MOST_YEARS:
        years = [years[round(last * step / (_MOST_YEARS - 1))] for step in range(_MOST_YEARS)]
    share = "risk_removed_day_ahead" if "risk_removed_day_ahead" in plan.robust else "risk_removed"
    percent = "{:z.1%}".format
    forms: dict[str, tuple[str, Callable[[float], str]]] = {
        share: ("loss removed, against no measure", percent),
        "risk_removed_against_today": ("loss removed, against today", percent),
        "expected_saifi": ("outages a customer (SAIFI)", "{:.3f}".format),
        "expected_saidi_minutes": ("minutes a customer (SAIDI)", "{:,.0f}".format),
        "cost_usd": ("cost, in $ millions", lambda usd: f"{usd / 1e6:,.2f}"),
    }
    rows = [["", *["today"] * len(today), *(str(each.year) for each in years)]]
    for name, (label, show) in forms.items():
        figures = [getattr(each, name) for each in (*today, *years)]
        if any(figures) or name == share:
            rows.append([label, *("" if each is None else show(each) for each in figures)])
    return table(rows)


def _purchases(plan: PlanRows) -> str:
    """All the years' work. The total comes first, as a long list is cut."""
    kinds: dict[tuple[str, str], list[Row]] = {}
    for each in plan.work:
        kinds.setdefault((each.measure, each.change), []).append(each)
    if not kinds:
        return "Nothing is bought."
    years = plan.claims.year_count
    dearest_first = sorted(kinds.values(), key=_cost, reverse=True)
    total = f"For ${in_brief(_cost(plan.work))}{f' over {years} years' * (years > 1)}: "
    text = total * bool(_cost(plan.work)) + "; ".join(map(_purchase, dearest_first))
    return f"{text[0].upper()}{text[1:]}."


def _cost(work: Sequence[Row]) -> float:
    return float(sum(each.cost_usd or 0 for each in work))


def _purchase(years: Sequence[Row]) -> str:
    first = years[0]
    circuits, devices = (
        sum(getattr(y, name) or 0 for y in years) for name in ("circuits", "devices")
    )
    what = f"{first.purchase} on {circuits:,} circuit{'s' * (circuits != 1)}"
    if first.change == "remove":
        return f"switch off {what}"
    if first.change == "build":
        what = f"{sum(y.miles for y in years):,.1f} miles of {first.measure.replace('_', ' ')}"
    elif devices:
        what = f"{devices:,} {first.measure if devices == 1 else first.purchase}"
    is_priced = any(each.cost_usd is not None for each in years)
    return f"{what} ({f'${in_brief(_cost(years))}' if is_priced else 'no price'})"


def _operation(plan: PlanRows) -> str:
    return " ".join((rules, *_limits(plan.claims))) if (rules := _rules(plan)) else ""


def _rules(plan: PlanRows) -> str:
    brief = plan.brief
    actions = [
        f"{rule_reach(action, circuits, devices if brief.has_rules_by_device else None)} "
        f"for {days:,.1f} days{' each' * (devices > 1)}"
        for action, circuits, devices, days in (
            ("fast_trip", brief.armed_circuits, brief.armed_devices, brief.days_armed),
            ("psps", brief.shut_off_circuits, brief.shut_off_devices, brief.days_shut_off),
        )
        if circuits
    ]
    subject = "Its rules" + f" for {brief.period_start.year}" * (plan.claims.year_count > 1)
    usually = ", in mean weather" * bool(plan.claims.weather_years)
    return f"{subject} {' and '.join(actions)}{usually}." if actions else ""


def _limits(claims: Claims) -> Iterator[str]:
    limits = claims.outage_limits if claims.expected_saifi else None
    for confidence, alike in groupby(limits or (), lambda each: each["confidence"]):
        caps = " and ".join(f"{INDICES[e['unit']]} within {amount(e['allowed'])}" for e in alike)
        when = f"in {in_years(confidence)}" if confidence else "in the mean year"
        yield f"They keep {'weighted ' * claims.has_customer_weights}{caps} {when}."


def _worst_served(plan: PlanRows) -> str:
    if not (rows := plan.run.answer("worst_served")):
        return ""
    worst, *kinds = rows
    name = f" ({worst.circuit_name})" * (worst.circuit_name not in (None, worst.circuit_id))
    has_years = plan.claims.year_count > 1
    times = " and ".join(
        f"{duration(k.expected_saidi_minutes)} for {k.subject} customers" for k in kinds
    )
    return (
        f"Circuit {worst.circuit_id}{name} can expect {duration(worst.expected_saidi_minutes)} "
        f"without power{f' in {worst.year}' * has_years}."
        + f" The mean is {'up to ' * has_years}{times}."
        * bool(kinds)
    )
