"""What each measure is worth on each circuit, from values that the user states."""

import math

import numpy as np
import polars as pl

from planner.common.arrays import Floats, Ints
from planner.evaluate.outages import outage_causes
from planner.optimize.problem import Option
from planner.planning.columns import own_or, refuse
from planner.planning.task import Task
from planner.settings.value import ValueSettings


def benefit_costs(task: Task, plan: Ints, values: ValueSettings) -> pl.DataFrame:
    """Each measure alone against no measure, whatever the limits. Empty without the values."""
    if (
        values.ignition_usd is None
        or values.customer_minute_usd is None
        or values.lifetime_years is None
        or values.discount_rate is None
    ):
        return pl.DataFrame()
    years = annuity_factor(values.lifetime_years, values.discount_rate)
    loss_usd = years * values.ignition_usd / _mean_consequence(task)
    minute_usd = years * values.customer_minute_usd * task.circuits["customers"].to_numpy()
    costs = _costs_usd(task)
    net_benefit = pl.col("averted_harm_usd") - pl.col("outage_harm_usd")
    return pl.concat(
        task.circuits.select(
            "circuit_id",
            measure=pl.lit(option.name.lower()),
            is_chosen=plan == option,
            averted_harm_usd=averted_loss * loss_usd,
            outage_harm_usd=minutes * minute_usd,
            cost_usd=pl.Series(costs[option], nan_to_null=True),
            is_perfect_foresight=option == Option.SECTIONALIZE,
        )
        for option, (averted_loss, minutes) in _effects(task, values).items()
    ).with_columns(
        benefit_cost_ratio=pl.when(pl.col("cost_usd") > 0).then(net_benefit / pl.col("cost_usd"))
    )


def annuity_factor(years: float, rate: float) -> float:
    """The present value of one dollar at the end of each year."""
    return -math.expm1(-years * math.log1p(rate)) / rate if rate else years


def _mean_consequence(task: Task) -> float:
    """That of an average ignition, to which the stated value belongs."""
    forecast, consequence = task.problem.forecast, task.problem.consequence
    # With no risk there is none to avert, and any divisor will do.
    return float(forecast @ consequence / forecast.sum()) if forecast @ consequence else 1.0


def _effects(task: Task, values: ValueSettings) -> dict[Option, tuple[Floats, Floats]]:
    """The loss that each measure averts in a period, and its minutes of outage per customer."""
    table, forecast = task.problem.options, task.problem.forecast
    outages = outage_causes(task, values)
    by_psps = table.avertable[:, Option.SECTIONALIZE]
    by_fast_trip = table.loss[:, Option.NONE] - table.loss[:, Option.FAST_TRIP]
    return {
        Option.SECTIONALIZE: (
            forecast * by_psps,
            forecast * (by_psps > 0) * outages["psps"].minutes,
        ),
        Option.FAST_TRIP: (forecast * by_fast_trip, outages["fast_trip"].minutes),
    }


def _costs_usd(task: Task) -> dict[Option, Floats]:
    """What is still to be paid for each measure; NaN where the circuits do not say."""
    installed = task.problem.installed
    sectionalize, fast_trip = (
        np.where(installed >= option, 0.0, _stated_cost(task, f"{option.name.lower()}_cost_usd"))
        for option in (Option.SECTIONALIZE, Option.FAST_TRIP)
    )
    return {Option.SECTIONALIZE: sectionalize, Option.FAST_TRIP: sectionalize + fast_trip}


def _stated_cost(task: Task, name: str) -> Floats:
    costs = own_or(task.circuits, name, math.nan)
    refuse(task.circuits, costs < 0, f"{name} is negative")
    return costs
