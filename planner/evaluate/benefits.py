"""What each measure is worth on each circuit, from values that the user states."""

import math

import numpy as np
import polars as pl

from planner.common.arrays import Floats, Ints
from planner.planning.catalogue import PSPS
from planner.planning.columns import own_or, refuse
from planner.planning.offers import Offer
from planner.planning.task import Task
from planner.settings.value import ValueSettings


def benefit_costs(task: Task, plan: Ints, values: ValueSettings) -> pl.DataFrame:
    """Each measure alone against no measure, whatever the limits. Empty without the values."""
    if (
        values.ignition_usd is None
        or values.customer_minute_usd is None
        or values.lifetime_years is None
        or values.discount_rate is None
        or not task.is_the_papers
    ):
        return pl.DataFrame()
    years = annuity_factor(values.lifetime_years, values.discount_rate)
    loss_usd = years * values.ignition_usd / _mean_consequence(task)
    minute_usd = years * values.customer_minute_usd * task.circuits["customers"].to_numpy()
    effects = [(offer, *_effect(task, offer)) for offer in task.grid.offers]
    net_benefit = pl.col("averted_harm_usd") - pl.col("outage_harm_usd")
    return pl.concat(
        task.circuits.select(
            "circuit_id",
            period_start=task.hazard.period.start,
            measure=pl.lit(offer.measure.name),
            is_chosen=task.kits[plan] == task.grid.adding(offer.measure)[0],
            averted_harm_usd=averted_loss * loss_usd,
            outage_harm_usd=minutes * minute_usd,
            cost_usd=pl.Series(_cost_usd(task, offer), nan_to_null=True),
            is_perfect_foresight=offer.measure.allows_psps,
        )
        for offer, averted_loss, minutes in effects
    ).with_columns(
        benefit_cost_ratio=pl.when(pl.col("cost_usd") > 0).then(net_benefit / pl.col("cost_usd"))
    )


def annuity_factor(years: float, rate: float) -> float:
    """The present value of one dollar at the end of each year."""
    return -math.expm1(-years * math.log1p(rate)) / rate if rate else years


def _mean_consequence(task: Task) -> float:
    """That of an average ignition, to which the stated value belongs."""
    forecast, consequence = task.hazard.forecast, task.grid.consequence
    # With no risk there is none to avert, and any divisor will do.
    return float(forecast @ consequence / forecast.sum()) if forecast @ consequence else 1.0


def _effect(task: Task, offer: Offer) -> tuple[Floats, Floats]:
    """The loss that the measure averts in a period, and its minutes of outage per customer."""
    grid, forecast = task.grid, task.hazard.forecast
    if offer.measure.allows_psps:
        averted = grid.consequence * grid.psps_effectiveness * grid.allows_psps
        minutes = grid.psps_shutoffs * grid.durations[PSPS]
        return forecast * averted, forecast * (averted > 0) * minutes
    trips = offer.impact / np.where(grid.psps_impact > 0, grid.psps_impact, np.inf)
    averted = grid.consequence * offer.effectiveness
    return forecast * averted, trips * grid.durations.get(offer.measure.name, 0.0)


def _cost_usd(task: Task, offer: Offer) -> Floats:
    """What is still to be paid for the measure and its needs; NaN where the circuits do not say."""
    total = np.zeros(len(task.circuits))
    for each in task.grid.offers:
        if each is offer or each.measure.name in offer.measure.needs:
            costs = own_or(task.circuits, column := f"{each.measure.name}_cost_usd", math.nan)
            refuse(task.circuits, costs < 0, f"{column} is negative")
            total += np.where(each.is_installed, 0.0, costs)
    return total
