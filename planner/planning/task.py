"""The planning task: a grid, the hazard that it faces, and its operator."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from planner.common.arrays import Bools, Floats, Ints
from planner.common.errors import InputError
from planner.hazard import Hazard
from planner.optimize.problem import Problem
from planner.planning.columns import own_or, required
from planner.planning.grid import Grid
from planner.planning.offers import offers_and_budgets, outage_durations
from planner.planning.operators import FORESIGHT, Operation, Operator
from planner.planning.rules import circuit_rules, outage_weights, region_rules
from planner.settings import Settings


@dataclass(frozen=True)
class Task:
    """All that is needed to make a plan, or to judge one. A plan is an option for each circuit."""

    circuits: pl.DataFrame
    hazard: Hazard
    grid: Grid
    loss_unit: str
    operator: Operator = FORESIGHT

    @cached_property
    def problem(self) -> Problem:
        """The task as the optimizer sees it: numbers, and no measure by name."""
        return self.operator.problem(self.grid, self.hazard.forecast, self.hazard.ignition_set)

    @cached_property
    def kits(self) -> Ints:
        """The kit of each option."""
        return self.operator.kits(self.grid)

    def has(self, measure: str, plan: Ints) -> Bools:
        """The circuits to which the plan gives the measure."""
        return self.grid.has[measure][self.kits[plan]]

    def kit_names(self, plan: Ints) -> pl.Series:
        return pl.Series(self.grid.kit_names).gather(self.kits[plan])

    def counts(self, plan: Ints) -> dict[str, int]:
        """How many circuits have each measure, by the name of that figure."""
        measures = self.grid.measures.values()
        return {each.count_metric: int(self.has(each.name, plan).sum()) for each in measures}

    def operate(self, plan: Ints, periods: Ints) -> Operation:
        return self.operator.operate(self.grid, self.problem, plan, periods)

    def per_customer(self, by_cause: Mapping[str, Floats]) -> float:
        """SAIFI from interruptions, or SAIDI from minutes. Every customer counts once."""
        shares = self.grid.psps_impact / self.grid.outage_weight
        return float(sum(values @ shares for values in by_cause.values()))


def build_task(circuits: pl.DataFrame, hazard: Hazard, settings: Settings) -> Task:
    return Task(circuits, hazard, build_grid(circuits, settings), loss_unit(settings))


def build_grid(circuits: pl.DataFrame, settings: Settings) -> Grid:
    plan, customers = settings.plan, _customers(circuits)
    outage_weight = outage_weights(circuits, customers, settings.rules)
    saifi_weight = outage_weight * customers / math.fsum(customers)
    offers, budgets = offers_and_budgets(circuits, saifi_weight, settings)
    units = {budget.name: budget.unit for budget in budgets}
    units = {offer.measure.name: units[offer.budget] for offer in offers}
    regions = tuple(circuits.get_column("region", default=pl.Series([None] * len(circuits))))
    return Grid(
        circuit_ids=tuple(circuits["circuit_id"]),
        consequence=consequence_of(circuits, settings),
        offers=offers,
        budgets=budgets,
        reliability_limit=plan.saifi_limit,
        psps_impact=saifi_weight,
        psps_effectiveness=own_or(circuits, "psps_effectiveness", plan.psps_effectiveness),
        psps_shutoffs=own_or(circuits, "psps_shutoffs", plan.psps_shutoffs),
        regions=regions,
        circuit_rules=tuple(circuit_rules(circuits, settings.rules)),
        region_rules=tuple(region_rules(regions, settings.rules, units)),
        outage_weight=outage_weight,
        durations=outage_durations(circuits, settings),
    )


def loss_unit(settings: Settings) -> str:
    return "people" if settings.plan.consequence == "population" else settings.plan.consequence


def consequence_of(circuits: pl.DataFrame, settings: Settings) -> Floats:
    """The loss from one ignition on each circuit."""
    name = settings.plan.consequence
    if name == "population" and (name not in circuits or circuits[name].is_null().all()):
        raise InputError(
            'plan.consequence is "population", which needs inputs.census. Give the census tracts, '
            'or set plan.consequence to "customers" or to another column of the circuits.'
        )
    consequence = required(circuits, name, "plan.consequence")
    if not consequence.any():
        raise InputError(
            f"plan.consequence: {name} is 0 for every circuit in scope, so no plan is better "
            "than another. Check the input, or choose another column."
        )
    return consequence


def _customers(circuits: pl.DataFrame) -> Floats:
    customers = required(circuits, "customers", "SAIFI")
    if not customers.any():
        raise InputError("No circuit in scope has a customer. Check the column customers.")
    return customers
