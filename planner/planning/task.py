"""The planning task: circuits, settings and hazard, put into the optimizer's terms."""

import math
from dataclasses import dataclass

import numpy as np
import polars as pl

from planner.common.arrays import Bools, Floats, Ints
from planner.common.errors import InputError
from planner.hazard import Hazard
from planner.hazard.uncertainty.ignition_set import ROUNDING_TOLERANCE
from planner.optimize.options import chosen
from planner.optimize.problem import Option, Problem
from planner.planning.columns import own_or, required
from planner.planning.installed import fast_trip_effectiveness, installed_plan, lock_rules
from planner.planning.rules import circuit_rules, outage_weights, region_rules
from planner.settings import Settings


@dataclass(frozen=True)
class Units:
    loss: str
    sectionalize: str
    fast_trip: str


@dataclass(frozen=True)
class Task:
    """All that is needed to make a plan, or to judge one."""

    circuits: pl.DataFrame
    hazard: Hazard
    problem: Problem
    units: Units
    outage_weight: Floats | float = 1.0
    """What a circuit's mean customer counts in the limit. An impact over this is plain SAIFI."""

    def fast_trip_saifi(self, plan: Ints) -> float:
        """Plain SAIFI, in which every customer counts once."""
        return float((chosen(self.problem.options.reliability, plan) / self.outage_weight).sum())

    def psps_saifi(self, actions: Floats | Ints) -> float:
        """The same for PSPS actions by circuit, with all their shutoffs."""
        return float(actions @ (self.problem.options.psps_impact / self.outage_weight))


def build_task(circuits: pl.DataFrame, hazard: Hazard, settings: Settings) -> Task:
    plan, installed = settings.plan, installed_plan(circuits)
    sectionalize_cost, sectionalize_budget, sectionalize_unit = _budget(
        circuits,
        "sectionalize",
        installed != Option.NONE,
        plan.sectionalize_share,
        plan.sectionalize_budget_usd,
    )
    fast_trip_cost, fast_trip_budget, fast_trip_unit = _budget(
        circuits,
        "fast_trip",
        installed == Option.FAST_TRIP,
        plan.fast_trip_share,
        plan.fast_trip_budget_usd,
    )
    budget_units = {"sectionalize": sectionalize_unit, "fast_trip": fast_trip_unit}
    customers = _customers(circuits)
    outage_weight = outage_weights(circuits, customers, settings.rules)
    saifi_weight = outage_weight * customers / math.fsum(customers)
    interruptions = own_or(circuits, "fast_trip_interruptions", plan.fast_trip_interruptions)
    regions = tuple(circuits.get_column("region", default=pl.Series()))
    problem = Problem(
        circuit_ids=tuple(circuits["circuit_id"]),
        consequence=consequence_of(circuits, settings),
        forecast=hazard.forecast,
        sectionalize_cost=sectionalize_cost,
        fast_trip_cost=fast_trip_cost,
        fast_trip_effectiveness=fast_trip_effectiveness(circuits, settings),
        fast_trip_impact=interruptions * saifi_weight,
        psps_impact=saifi_weight,
        sectionalize_budget=sectionalize_budget,
        fast_trip_budget=fast_trip_budget,
        reliability_limit=plan.saifi_limit,
        ignition_set=hazard.ignition_set,
        psps_effectiveness=own_or(circuits, "psps_effectiveness", plan.psps_effectiveness),
        psps_shutoffs=own_or(circuits, "psps_shutoffs", plan.psps_shutoffs),
        installed=installed,
        regions=regions,
        circuit_rules=(*circuit_rules(circuits, settings.rules), *lock_rules(circuits)),
        region_rules=tuple(region_rules(regions, settings.rules, budget_units)),
    )
    units = Units(loss_unit(settings), **budget_units)
    return Task(circuits, hazard, problem, units, outage_weight)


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


def _budget(
    circuits: pl.DataFrame, measure: str, is_installed: Bools, share: float, usd: float | None
) -> tuple[Floats, float, str]:
    """Each circuit's cost, the budget, and their unit."""
    if usd is None:
        whole_circuits = math.floor(share * len(circuits) + ROUNDING_TOLERANCE)
        return np.ones(len(circuits)), float(whole_circuits), "circuits"
    costs = required(circuits, f"{measure}_cost_usd", f"plan.{measure}_budget_usd", is_installed)
    return costs, usd, "usd"
