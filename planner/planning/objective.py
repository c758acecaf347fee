"""What a plan makes least: its loss over the years, or that with its outages and its cost.

All is counted in the case's unit of loss. Under net benefit, a purchase costs the same sum in each
year of its life, and the plan's last year goes on for as long as any measure lasts. So a purchase
is worth making just where its benefit-cost ratio is above 1, in whatever year it is made.
"""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from planner.common.arrays import Floats
from planner.planning.case import Case

if TYPE_CHECKING:
    from planner.planning.options import Options


def annuity(case: Case, years: Floats | float) -> Floats:
    """The present value of one dollar at the end of each of so many years."""
    rate = case.discount_rate
    return np.asarray(-np.expm1(-years * np.log1p(rate)) / rate if rate else years)


def minute_usd(case: Case) -> Floats:
    """By circuit, the harm of all its customers being without power for one minute."""
    return np.asarray(case.column("customers") * case.customer_minute_usd)


def year_weights(case: Case) -> Floats:
    """What each of the plan's years counts for."""
    count = len(case.years)
    if not case.has_net_benefit:
        return np.ones(count)
    longest = case.circuit_measures["lifetime_years"].to_numpy().max(initial=1.0)
    return np.diff(annuity(case, np.append(np.arange(count), count - 1 + longest)))


def minute_loss(case: Case) -> Floats:
    """By circuit, what one minute without power counts for."""
    if not case.has_net_benefit:
        return 0 * case.consequence
    return minute_usd(case) / (case.loss_usd or 1)


def dollar_losses(case: Case) -> Mapping[str, Floats]:
    """By measure and circuit, what a dollar spent counts for in each year from then on."""
    if not case.has_net_benefit:
        return dict.fromkeys(case.budget_units, 0 * case.consequence)
    lives = {name: case.column("lifetime_years", name) for name in case.budget_units}
    return {name: 1 / (annuity(case, life) * (case.loss_usd or 1)) for name, life in lives.items()}


def outage_harm(options: "Options") -> Floats:
    """What each option's outages count for in its year, but for shutoffs with foresight."""
    if not options.case.has_net_benefit:
        return np.zeros(options.loss.shape)
    return minute_loss(options.case)[:, None] * options.outages(options.protection.minutes)


def yearly_cost(options: "Options") -> Floats:
    """What each option's purchases count for in each year. A device with no price is free."""
    cost = np.zeros(options.loss.shape)
    if options.case.has_net_benefit:
        for name, per_dollar in dollar_losses(options.case).items():
            cost += per_dollar[:, None] * np.nan_to_num(options.spending(name, "usd"))
    return cost


def beside_the_loss(years: Sequence["Options"]) -> Floats:
    """By decided year and circuit, what outages and all the purchases so far count for."""
    costs = np.cumsum([yearly_cost(each) for each in years], axis=0)
    return np.asarray(costs + [outage_harm(each) for each in years])[..., 0]


def in_the_mean(years: Sequence["Options"]) -> float:
    """The objective of decided years, but for shutoffs with foresight."""
    losses = [each.loss[:, 0] @ each.case.hazard.forecast for each in years]
    return float(year_weights(years[0].case) @ (losses + beside_the_loss(years).sum(axis=1)))
