"""What each purchase of a plan is worth, and what equipment would be worth on any circuit."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from planner.common.arrays import Ints
from planner.evaluate.present_values import with_ratio
from planner.evaluate.years import Year
from planner.optimize.options import chosen
from planner.planning.catalogue import PSPS
from planner.planning.offers import Offer
from planner.planning.plan import Plan
from planner.planning.task import Task
from planner.planning.worth import EQUIPMENT, Values, purchases
from planner.planning.years import tasks_by_year

_FIGURES = ("averted_harm_usd", "outage_harm_usd", "cost_usd")


def purchase_values(task: Task, plan: Plan, years: Sequence[Year]) -> pl.DataFrame:
    """As of the year of each purchase, under the run's own operator. Empty without the values."""
    if task.values is None:
        return pl.DataFrame()
    each = zip(tasks_by_year(task, plan.yearly_choices), plan.yearly_choices, years, strict=True)
    return with_ratio(pl.concat(rows for own in each for rows in _purchases_of(*own, task.values)))


def _purchases_of(task: Task, choices: Ints, year: Year, values: Values) -> Iterator[pl.DataFrame]:
    menu, foresees = task.menu, task.operator.has_foresight
    met = year.operation.interruptions[PSPS] / task.grid.psps_shutoffs * foresees
    for each in purchases(menu, values, task.mean_ignitions, met, menu.build(choices)):
        figures = {name: chosen(getattr(each, name), menu.mode(choices)) for name in _FIGURES}
        yield (
            task.circuits.select(
                "circuit_id",
                year=year.year,
                measure=task.kit_names(choices) if each.name == EQUIPMENT else pl.lit(each.name),
                is_perfect_foresight=foresees,
                **figures,
            )
            .filter(chosen(each.is_made, menu.mode(choices)))
            .fill_nan(None)
        )


def benefit_costs(task: Task, plan: Ints) -> pl.DataFrame:
    """Each kind of equipment alone against none, whatever the limits. Empty without the values."""
    if task.values is None:
        return pl.DataFrame()
    return with_ratio(
        pl.concat(_alone(task, plan, offer, task.values) for offer in task.grid.offers)
    )


def _alone(task: Task, plan: Ints, offer: Offer, values: Values) -> pl.DataFrame:
    """Day-ahead, it has the plan's rule where it is chosen, and elsewhere the one worth most."""
    grid, modes, forecast = task.grid, task.menu.modes, task.hazard.forecast
    kit = grid.adding(offer.measure)[0]
    is_chosen, share, minutes = (
        task.kits[plan] == kit,
        1 - modes.share_left,
        sum(modes.minutes.values()),
    )
    if task.operator.has_foresight and offer.measure.allows_psps:
        share = modes.share_avertable
        minutes = (forecast * grid.psps_shutoffs * grid.durations[PSPS])[:, None] * (share > 0)
    years = values.annuity(values.lifetimes[EQUIPMENT])
    averted = (years * forecast * grid.consequence * values.loss_usd)[:, None] * share
    outage = (years * values.minute_usd)[:, None] * minutes
    best = np.where(modes.kits == kit, averted - outage, -np.inf).argmax(axis=1)
    mode = np.where(is_chosen, task.menu.mode(plan), best)
    return task.circuits.select(
        "circuit_id",
        period_start=task.hazard.period.start,
        measure=pl.lit(offer.measure.name),
        is_chosen=is_chosen,
        averted_harm_usd=chosen(averted, mode),
        outage_harm_usd=chosen(outage, mode),
        cost_usd=pl.Series(values.kit_usd(grid)[:, kit], nan_to_null=True),
        is_perfect_foresight=offer.measure.allows_psps and task.operator.has_foresight,
    )
