"""What the recommended plan claims, in the words that the summary and the report share."""

from collections.abc import Mapping
from fractions import Fraction
from types import SimpleNamespace
from typing import Any

from planner.common.paths import SQL
from planner.common.text import amount
from planner.warehouse.connection import Connection

Claims = SimpleNamespace
"""The row of sql/report/claims.sql. A sentence for which it has no figures is empty."""

INDICES = {"saifi": "SAIFI", "saidi_minutes": "SAIDI"}
"""What a reader calls each unit of a limit on outages."""
_LEAST_SHOWN = 0.0005
"""A smaller share would be shown as 0.0%."""


def read_claims(connection: Connection, run_id: int) -> Claims:
    connection.execute(f"set variable run_id = {run_id:d}")
    (row,) = connection.execute((SQL / "report" / "claims.sql").read_text("utf-8")).fetchall()
    names = [name for name, *_ in connection.description]
    return Claims(**dict(zip(names, row, strict=True)))


def worst_case_meaning(period: str = "year") -> str:
    return (
        f"The worst case is a {period} of many ignitions, each of average size, and does not "
        f"bound the loss of a real {period}."
    )


def share_range(claims: Claims, share: str = "risk_removed") -> str:
    """A share's two ends, as "7.0% to 11.0%". There are none for a plan that arms nothing."""
    low, high = (getattr(claims, f"{share}_{end}") for end in ("low", "high"))
    return "" if low is None or high - low < _LEAST_SHOWN else f"{low:z.1%} to {high:z.1%}"


def range_condition(claims: Claims) -> str:
    ends = f"{claims.least_prevented:.0%} to {claims.most_prevented:.0%}"
    return f"if fast-trip prevents {ends} of ignitions"


def weights(claims: Claims) -> str:
    """What the weighted share is weighted by."""
    named = ["severity"] * claims.has_severity + ["large fires"] * (claims.large_fire_weight != 1)
    return " and ".join(named) or "severity"


def weighted_share(claims: Claims) -> str:
    if claims.weighted_risk_removed is None:
        return ""
    return (
        f"Weighted for {weights(claims)}, as modelled, the plan removes "
        f"{claims.weighted_risk_removed:.1%}."
    )


def rival_share(claims: Claims) -> str:
    """That a baseline removes more by the headline share, and what the plan gains for it."""
    if not (claims.rival and claims.is_day_ahead):
        return ""
    lead = f"A simpler plan, the {claims.rival.replace('_', ' ')}, removes more"
    own, theirs = claims.weighted_risk_removed, claims.rival_weighted_risk_removed
    if own is not None and theirs < own:
        return (
            f"{lead} unweighted, {claims.rival_risk_removed:.1%}, but less weighted by fire size, "
            f"{theirs:.1%} against {own:.1%}: this plan allows more ignitions, to prevent "
            "large fires."
        )
    is_safer = claims.worst_case_upper_bound < claims.rival_worst_case
    why = ": the plan gives that up for a lower worst case" * is_safer
    if claims.has_net_benefit:
        why = ": the plan takes only what is worth its cost and its outages"
    elif claims.year_count > 1:
        why = " in the first year"
    return f"{lead}{' unweighted' * (own is not None)}, {claims.rival_risk_removed:.1%}{why}."


def large_fire_weight(claims: Claims) -> str:
    if claims.large_fire_weight == 1:
        return ""
    return (
        f"A fire of 1,000 acres or more counts {claims.large_fire_weight:g} times in the weighted "
        "share, in risks, expected losses, worst cases and benefits; and once in the other "
        "shares, the loss bound and the bad years."
    )


def in_years(confidence: float) -> str:
    """A share of years, as "9 years of 10"."""
    held, years = Fraction(confidence).limit_denominator(1000).as_integer_ratio()
    return f"{held} year{'s' * (held > 1)} of {years:,}"


def limits_held(claims: Claims) -> str:
    """In which years the limits on outages hold, and what their margin costs."""
    if not (claims.is_day_ahead and claims.expected_saifi):
        return ""
    limits = claims.outage_limits or []
    with_margin = [each for each in limits if each["confidence"]]
    in_the_mean = [each for each in limits if not each["confidence"]]
    sentences = []
    if with_margin:
        uses = " and ".join(_use(each, claims.has_customer_weights) for each in with_margin)
        years = in_years(with_margin[0]["confidence"])
        sentences.append(f"{_hold(with_margin)} in {years}: a bad {claims.period} has {uses}.")
        sentences.append(_margin(claims))
    if in_the_mean:
        spread = f": {weather_spread(claims)}" if claims.weather_years > 1 else ""
        sentences.append(f"{_hold(in_the_mean)} only for the mean year{spread}.")
    return " ".join(filter(None, sentences))


def at_its_margin(claims: Claims) -> str:
    """The condition of a proven bound. A plan that needs less margin may pass it."""
    has_margin = any(each["confidence"] for each in claims.outage_limits or ())
    return " at the searched margin on outages" * (has_margin and bool(claims.expected_saifi))


def of_the_search(claims: Claims) -> str:
    """The conditions of the bounds on the first year's worst case."""
    has_capital = any(each["limit_name"] == "capital" for each in claims.priced_limits or ())
    within = " that suits the later years" * (has_capital and claims.year_count > 1)
    return (" with these purchases" if claims.has_net_benefit else within) + at_its_margin(claims)


def weather_spread(claims: Claims) -> str:
    return (
        f"in the weather of {claims.weather_years} past years, SAIFI runs from "
        f"{claims.least_saifi:.3f} to {claims.most_saifi:.3f}, and SAIDI from "
        f"{claims.least_saidi_minutes:,.0f} to {claims.most_saidi_minutes:,.0f} minutes"
    )


def _hold(limits: list[dict[str, Any]]) -> str:
    names = " and ".join(INDICES[each["unit"]] for each in limits)
    return f"The {names} {'limits hold' if len(limits) > 1 else 'limit holds'}"


def _use(limit: dict[str, Any], is_weighted: bool) -> str:
    used = f"{limit['used']:.3f}" if limit["unit"] == "saifi" else f"{limit['used']:,.1f} minutes"
    name = "weighted " * is_weighted + INDICES[limit["unit"]]
    return f"a {name} of {used} ({amount(limit['allowed'])} allowed)"


def _margin(claims: Claims) -> str:
    if (cost := claims.margin_cost) is None:
        return ""
    more = f"about {100 * cost:.1f} points" if cost >= _LEAST_SHOWN else "no"
    return f"A plan that kept its limits only in a mean year would remove {more} more of the risk."


def bound_below_the_mean(claims: Claims, figures: Mapping[str, float]) -> str:
    """Why a plan's loss bound is less than its expected loss, if no weight explains that."""
    is_below = figures["loss_bound"] * float(claims.large_fire_weight) < figures["expected_loss"]
    return "It is below the expected loss, most of which comes from rarer fires." * is_below


def like_period(claims: Claims) -> str:
    """What a return period counts: a year, or for a shorter plan the same days of any year."""
    return "year" if claims.period == "year" else f"such {claims.period}"


def bad_years(claims: Claims) -> str:
    """The losses of one year in 20 and of one in 100, with the plan and without it."""
    if not claims.bad_years:
        return ""

    def losses(method: str, *columns: str) -> list[str]:
        rows = [row for row in claims.bad_years if row["method"] == method]
        # Their bands are far too wide for more digits.
        return [amount(float(f"{row[name]:.2g}")) for row in rows for name in columns]

    (in_20, in_100), (*_, low, high) = losses("robust", "loss"), losses("robust", "low", "high")
    if not any(row["loss"] for row in claims.bad_years):
        return f"Even with no measure, fewer than one {like_period(claims)} in 100 has any loss."
    others = ", and ".join(
        f"{' and '.join(figures)} {words}"
        for method, words in (("status_quo", "today"), ("nothing", "with no measure"))
        if (figures := losses(method, "loss"))
    )
    sizes = "its size" if claims.has_severity else "a size drawn as usual"
    return (
        f"Weighing each fire by {sizes}, one {like_period(claims)} in 20 loses over {in_20} and "
        f"one in 100 over {in_100} (95% band {low} to {high}), against {others}."
    )


def rule_reach(action: str, circuits: int, devices: int | None) -> str:
    """Where the rules arm fast_trip or call a psps. Devices are None in a run without trees."""
    whole = f"{circuits:,} circuit{'s' * (circuits != 1)}"
    if devices is None:
        return f"{'shut off' if action == 'psps' else 'arm fast-trip on'} {whole}"
    verb = "shut off the line below" if action == "psps" else "arm fast-trip at"
    return f"{verb} {devices:,} device{'s' * (devices != 1)} on {whole}"
