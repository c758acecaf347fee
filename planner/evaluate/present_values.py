"""What a plan is worth, and each measure in it: differences between plans after operations."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import polars as pl

from planner.common.arrays import Bools, Floats
from planner.evaluate.years import Year
from planner.planning.expected import operation_with
from planner.planning.task import Task
from planner.planning.worth import EQUIPMENT, Values
from planner.settings import SolverSettings

WHOLE_PLAN = "plan"


def present_values(task: Task, years: Sequence[Year], settings: SolverSettings) -> pl.DataFrame:
    """Under the real operator where the run has one. Empty without stated values."""
    if task.values is None:
        return pl.DataFrame()
    programme = _Programme(task.without_foresight or task, task.values, years, settings)
    grid, everything = task.grid, frozenset([*task.grid.measures, *task.grid.construction.names])
    # Equipment goes with all that needs it.
    dropped = {WHOLE_PLAN: everything} | {
        name: frozenset({name, *(m.name for m in grid.measures.values() if name in m.needs)})
        for name in sorted(everything)
        if np.isfinite(programme.bought_in[name]).any()
    }
    with_all = programme.harms(frozenset())
    rows = [
        (subject, fire, -outage, programme.cost_usd(names))
        for subject, names in dropped.items()
        for fire, outage in [programme.harms(names) - with_all]
    ]
    columns = ["subject", "averted_harm_usd", "outage_harm_usd", "cost_usd"]
    frame = pl.DataFrame(rows, columns, orient="row").fill_nan(None)
    return with_ratio(frame).with_columns(
        is_perfect_foresight=programme.task.operator.has_foresight
    )


def with_ratio(rows: pl.DataFrame) -> pl.DataFrame:
    net, cost = pl.col("averted_harm_usd") - pl.col("outage_harm_usd"), pl.col("cost_usd")
    return rows.with_columns(benefit_cost_ratio=pl.when(cost > 0).then(net / cost))


@dataclass(frozen=True)
class _Programme:
    """Times are in years from the plan's start. What wears out is not replaced."""

    task: Task
    values: Values
    years: Sequence[Year]
    settings: SolverSettings

    @cached_property
    def bought_in(self) -> dict[str, Floats]:
        """By measure, for each circuit or part; infinite where the plan does not buy it."""
        grid, years = self.task.grid, self.years
        has = {
            offer.measure.name: [
                grid.has[offer.measure.name][y.kits] & ~offer.is_installed for y in years
            ]
            for offer in grid.offers
        } | {
            name: [year.treatment == number for year in years]
            for number, name in enumerate(grid.construction.names, 1)
        }
        return {n: np.where(np.any(each, 0), np.argmax(each, 0), np.inf) for n, each in has.items()}

    @cached_property
    def worn_out_in(self) -> dict[str, Floats]:
        lives, circuit = self.values.lifetimes, self.task.grid.construction.circuit
        return {
            name: times + (lives[name][circuit] if name in lives else lives[EQUIPMENT])
            for name, times in self.bought_in.items()
        }

    def cost_usd(self, names: frozenset[str]) -> float:
        construction, total = self.task.grid.construction, 0.0
        prices = dict(self.values.equipment_usd) | {
            each.name: each.cost_usd_per_mile[construction.circuit]
            * construction.parts["miles"].to_numpy()
            for each in construction.measures
        }
        for name in sorted(names):
            is_bought = np.isfinite(times := self.bought_in[name])
            total += prices[name][is_bought] @ (1 + self.values.discount_rate) ** -times[is_bought]
        return float(total)

    def harms(self, dropped: frozenset[str]) -> Floats:
        """The present harm from fire and from outages, until the last purchase wears out."""
        changes = np.unique(
            np.concatenate([np.arange(len(self.years)), *self.worn_out_in.values()])
        )
        total = np.zeros(2)
        for start, end in pairwise(changes[np.isfinite(changes)]):
            weight = self.values.annuity(end) - self.values.annuity(start)
            total += weight * self._yearly_harms(start, dropped)
        return total

    def _yearly_harms(self, time: float, dropped: frozenset[str]) -> Floats:
        grid, year = self.task.grid, min(int(time), len(self.years) - 1)
        stands = {
            name: (times <= time) & (time < self.worn_out_in[name]) & (name not in dropped)
            for name, times in self.bought_in.items()
        }
        has: dict[str, Bools] = {}
        for offer in grid.offers:
            name = offer.measure.name
            kept = offer.is_installed & grid.has[name][self.years[year].kits]
            has[name] = np.all(
                [kept | stands[name], *(has[n] for n in offer.measure.needs)], axis=0
            )
        work = (number * stands[name] for number, name in enumerate(grid.construction.names, 1))
        task = replace(self.task, grid=grid.within((grid.year_limits, *grid.later_years)[year]))
        treatment = sum(work, 0 * grid.construction.built)
        operation = operation_with(task, grid.kit_with(has), treatment, self.settings)
        outage_usd = sum(minutes @ self.values.minute_usd for minutes in operation.minutes.values())
        return np.array([operation.remaining_risk.sum() * self.values.loss_usd, outage_usd])
