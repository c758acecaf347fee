"""The planning task: circuits, settings and hazard, put into the optimizer's terms."""

import math
from dataclasses import dataclass

import numpy as np
import polars as pl

from planner.arrays import Floats
from planner.errors import InputError
from planner.hazard import Hazard
from planner.optimize.problem import Problem
from planner.settings import Settings
from planner.uncertainty.ignition_set import ROUNDING_TOLERANCE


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


def build_task(circuits: pl.DataFrame, hazard: Hazard, settings: Settings) -> Task:
    plan = settings.plan
    sectionalize_cost, sectionalize_budget, sectionalize_unit = _budget(
        circuits, "sectionalize", plan.sectionalize_share, plan.sectionalize_budget_usd
    )
    fast_trip_cost, fast_trip_budget, fast_trip_unit = _budget(
        circuits, "fast_trip", plan.fast_trip_share, plan.fast_trip_budget_usd
    )
    saifi_weight = _saifi_weights(circuits)
    interruptions = _own_or(circuits, "fast_trip_interruptions", plan.fast_trip_interruptions)
    problem = Problem(
        circuit_ids=tuple(circuits["circuit_id"]),
        consequence=consequence_of(circuits, settings),
        forecast=hazard.forecast,
        sectionalize_cost=sectionalize_cost,
        fast_trip_cost=fast_trip_cost,
        fast_trip_effectiveness=_own_or(
            circuits, "fast_trip_effectiveness", plan.fast_trip_effectiveness
        ),
        fast_trip_impact=interruptions * saifi_weight,
        psps_impact=saifi_weight,
        sectionalize_budget=sectionalize_budget,
        fast_trip_budget=fast_trip_budget,
        reliability_limit=plan.saifi_limit,
        ignition_set=hazard.ignition_set,
    )
    units = Units(loss_unit(settings), sectionalize_unit, fast_trip_unit)
    return Task(circuits, hazard, problem, units)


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
    consequence = _required(circuits, name, "plan.consequence")
    if not consequence.any():
        raise InputError(
            f"plan.consequence: {name} is 0 for every circuit in scope, so no plan is better "
            "than another. Check the input, or choose another column."
        )
    return consequence


def _saifi_weights(circuits: pl.DataFrame) -> Floats:
    customers = _required(circuits, "customers", "SAIFI")
    if not customers.any():
        raise InputError("No circuit in scope has a customer. Check the column customers.")
    return customers / math.fsum(customers)


def _budget(
    circuits: pl.DataFrame, measure: str, share: float, budget_usd: float | None
) -> tuple[Floats, float, str]:
    """Each circuit's cost, the budget, and their unit."""
    if budget_usd is None:
        whole_circuits = math.floor(share * len(circuits) + ROUNDING_TOLERANCE)
        return np.ones(len(circuits)), float(whole_circuits), "circuits"
    costs = _required(circuits, f"{measure}_cost_usd", f"plan.{measure}_budget_usd")
    return costs, budget_usd, "usd"


def _own_or(circuits: pl.DataFrame, name: str, default: float) -> Floats:
    if name not in circuits.columns:
        return np.full(len(circuits), default)
    return _numbers(circuits, name, "The plan").fill_null(default).to_numpy()


def _required(circuits: pl.DataFrame, name: str, needed_by: str) -> Floats:
    values = _numbers(circuits, name, needed_by)
    unusable = circuits["circuit_id"].filter(values.is_null() | (values < 0))
    if len(unusable):
        examples = ", ".join(map(repr, unusable.head(5)))
        raise InputError(
            f"{needed_by} needs {name}, which is missing or negative for {len(unusable):,} of the "
            f"circuits in scope, such as {examples}. Fill it in, in inputs.circuits."
        )
    return values.to_numpy()


def _numbers(circuits: pl.DataFrame, name: str, needed_by: str) -> pl.Series:
    numeric = [column for column, kind in circuits.schema.items() if kind.is_numeric()]
    if name not in numeric:
        raise InputError(
            f"{needed_by} needs a column of numbers named {name} in inputs.circuits. "
            f"The circuits have these: {', '.join(numeric)}."
        )
    return circuits[name].cast(pl.Float64)
