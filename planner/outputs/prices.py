"""What the plan's objective comes to, and what its limits cost, in the words that outputs share."""

import math
from collections.abc import Mapping
from typing import Any

from planner.common.text import amount, in_brief
from planner.outputs.claims import INDICES, Claims, at_its_margin

_Limit = dict[str, Any]
"""An entry of the list `priced_limits` in sql/report/claims.sql."""
_MOSTLY_SPENT = 0.9
_MOST_NAMED = 4


def over_the_years(claims: Claims, metrics: Mapping[str, Mapping[str, float]]) -> str:
    """The objective of a plan for net benefit or for several years, and how near the best it is."""
    own = metrics["robust"]
    if total := own.get("present_cost"):
        bound = own.get("present_cost_lower_bound")
        rivals = ("status_quo", "with today's grid"), ("nothing", "with no measure")
        against = "".join(
            [
                f", against ${in_brief(metrics[m]['present_cost'])} {w}"
                for m, w in rivals
                if m in metrics
            ][:1]
        )
        text = (
            "It is planned for net benefit. Fires, outages and spending over the life of the "
            f"work come to a present value of ${in_brief(total)}{against}."
        )
    elif total := own.get("programme_expected_loss"):
        bound = own.get("programme_loss_lower_bound")
        text = f"The expected loss over all {claims.year_count} years is {amount(total)}."
    else:
        return ""
    if bound is None or bound <= 0:
        return text
    gap = max(total / bound - 1, 0)
    least = f"the least possible{at_its_margin(claims)}"
    return f"{text} That is proven to be within {gap:.2%} of {least}."


def what_limits_cost(claims: Claims) -> str:
    """What a little more of each limit that binds would gain, and why any money is left."""
    limits = claims.priced_limits or []
    binding = sorted(
        (each for each in limits if each["worth"]), key=lambda each: -abs(each["worth"])
    )
    named = [
        each for name in ("capital", *INDICES) for each in binding if each["limit_name"] == name
    ]
    named += [each for each in binding if each not in named][: max(_MOST_NAMED - len(named), 0)]
    sentences = [
        _unspent(claims, each, binding) for each in limits if each["limit_name"] == "capital"
    ]
    if named:
        (step, gain), *others = (_one_step(claims, each) for each in named)
        over = f" over the {claims.year_count} years" * (claims.year_count > 1)
        effect = f"remove at most {gain} more of the expected loss{over}"
        if claims.has_net_benefit:
            effect = f"add at most {gain} of net benefit"
        rest = "".join(f"; {step}, {gain}" for step, gain in others)
        sentences.append(f"{step[0].upper()}{step[1:]} would {effect}{rest}.")
    free = [INDICES[e["unit"]] for e in limits if e["unit"] in INDICES and e["worth"] == 0]
    if free and claims.expected_saifi:
        verb = "limits cost" if len(free) > 1 else "limit costs"
        sentences.append(f"The {' and '.join(free)} {verb} nothing.")
    return " ".join(filter(None, sentences))


def _one_step(claims: Claims, limit: _Limit) -> tuple[str, str]:
    """A small easing of a limit in words, and its gain. The gains of further steps only shrink."""
    if limit["limit_name"] == "capital" and limit["first_price"]:
        usd = 10 ** math.floor(math.log10(limit["first_allowed"] / 4))
        step, gain = (
            f"${in_brief(usd)} more capital in {limit['first_year']}",
            usd * limit["first_price"],
        )
    else:
        change = "higher" if limit["kind"] == "most" else "lower"
        name = limit["limit_name"]
        subject = f"{INDICES[name]} limit" if name in INDICES else f"limit on {_spelled(name)}"
        if limit["purchase"]:
            subject = f"budget for {limit['purchase']}"
        step, gain = f"a 10% {change} {subject}", abs(limit["worth"]) / 10
    return step, f"${in_brief(gain * claims.loss_usd)}" if claims.has_net_benefit else in_brief(
        gain
    )


def _spelled(limit_name: str) -> str:
    return limit_name.replace("_", " ")


def _unspent(claims: Claims, capital: _Limit, binding: list[_Limit]) -> str:
    if capital["used"] >= _MOSTLY_SPENT * capital["allowed"]:
        return ""
    if capital["worth"]:
        why = "what is left of a year's budget fits no further job that is worth making"
    elif claims.has_net_benefit:
        why = "nothing more is worth its cost"
    else:
        why = "nothing is left to buy"
    caps = [each["limit_name"] for each in binding if each["is_cap"] and each["last_price"]]
    left, whole = in_brief(capital["allowed"] - capital["used"]), in_brief(capital["allowed"])
    within = f", within the limit on {' and '.join(map(_spelled, caps[:_MOST_NAMED]))}" * bool(caps)
    return f"Of ${whole} of capital, ${left} stays unspent: {why}{within}."
