"""What each measure costs and does on each circuit, and where it is in place already."""

import math
from dataclasses import dataclass

import numpy as np
import polars as pl

from planner.common.arrays import Bools, Floats
from planner.common.columns import days, own_or, refuse, required, yes_and_no
from planner.common.errors import InputError
from planner.hazard.uncertainty.ignition_set import ROUNDING_TOLERANCE
from planner.planning.catalogue import CATALOGUE, PSPS, Measure
from planner.settings import Section, Settings

CAPITAL = "capital"
"""The budget that is renewed each year. The others are for the whole plan."""


@dataclass(frozen=True)
class Budget:
    name: str
    amount: float
    unit: str
    """circuits or usd."""


@dataclass(frozen=True)
class Offer:
    """One measure. Each array has a value for each circuit."""

    measure: Measure
    budget: str
    cost: Floats
    """What is still to be paid, and so 0 where it is installed."""
    effectiveness: Floats
    """The share of an ignition's loss that it prevents (beta)."""
    impact: Floats
    """The reliability that it uses in the period (gamma)."""
    is_installed: Bools


def offers_and_budgets(
    circuits: pl.DataFrame, saifi_weight: Floats, settings: Settings
) -> tuple[tuple[Offer, ...], tuple[Budget, ...]]:
    """`saifi_weight` is the reliability that one interruption of each circuit uses."""
    names = [measure.name for measure in CATALOGUE]
    if unknown := [name for name in settings.plan.capital_equipment if name not in names]:
        raise InputError(
            f"plan.capital_equipment has {unknown[0]!r}. Choose from: {', '.join(names)}."
        )
    offers, budgets = [], {}
    for measure in CATALOGUE:
        is_installed = _is_installed(circuits, measure)
        cost, budget = _cost_and_budget(circuits, measure, is_installed, settings)
        interruptions = _parameter(circuits, measure, "interruptions", settings.plan)
        budgets[budget.name] = budget
        offers.append(
            Offer(
                measure=measure,
                budget=budget.name,
                cost=np.where(is_installed, 0.0, cost),
                effectiveness=effectiveness_of(measure, circuits, settings),
                impact=interruptions * saifi_weight,
                is_installed=is_installed,
            )
        )
    return tuple(offers), tuple(budgets.values())


def effectiveness_of(measure: Measure, circuits: pl.DataFrame, settings: Settings) -> Floats:
    shares = _parameter(circuits, measure, "effectiveness", settings.plan)
    fault = f"{measure.name}_effectiveness is not from 0 to 1"
    refuse(circuits, (shares < 0) | (shares > 1), fault)
    return shares


def outage_durations(circuits: pl.DataFrame, settings: Settings) -> dict[str, Floats]:
    """For each cause of outages, the minutes that one lasts on each circuit."""
    key = "duration_minutes"
    durations = {
        measure.name: _parameter(circuits, measure, key, settings.value)
        for measure in CATALOGUE
        if _stated(measure, "interruptions", settings.plan) is not None
    } | {PSPS: own_or(circuits, f"{PSPS}_{key}", settings.value.psps_duration_minutes)}
    for cause, minutes in durations.items():
        refuse(circuits, minutes < 0, f"{cause}_{key} is negative")
    return durations


def is_locked(circuits: pl.DataFrame, measure: Measure) -> Bools:
    """Where a removable measure must stay on."""
    return yes_and_no(circuits, f"is_{measure.name}_locked")[0] & measure.is_removable


def _stated(measure: Measure, key: str, section: Section) -> float | None:
    return getattr(section, f"{measure.name}_{key}", measure.defaults.get(key))


def _parameter(circuits: pl.DataFrame, measure: Measure, key: str, section: Section) -> Floats:
    """0 for a measure that has no such figure."""
    if (stated := _stated(measure, key, section)) is None:
        return np.zeros(len(circuits))
    return own_or(circuits, f"{measure.name}_{key}", stated)


def _is_installed(circuits: pl.DataFrame, measure: Measure) -> Bools:
    """A lock or a date implies a removable measure, and a measure implies those that it needs."""
    has_it, lacks_it = yes_and_no(circuits, measure.flag_column)
    if measure.is_removable:
        since = f"{measure.name}_since"
        for is_implied, cause in (
            (is_locked(circuits, measure), f"{measure.label} is locked"),
            (~np.isnat(days(circuits, since)), f"{since} is set"),
        ):
            refuse(circuits, lacks_it & is_implied, f"{measure.flag_column} is no, yet {cause}")
            has_it = has_it | is_implied
    needing = [_is_installed(circuits, each) for each in CATALOGUE if measure.name in each.needs]
    return np.asarray(np.any([has_it, *needing], axis=0))


def _cost_and_budget(
    circuits: pl.DataFrame, measure: Measure, is_installed: Bools, settings: Settings
) -> tuple[Floats, Budget]:
    name = measure.name
    if name in settings.plan.capital_equipment:
        costs = _costs_usd(circuits, measure, "plan.capital_equipment", is_installed, settings)
        # The grid puts each year's amount in its place.
        return costs, Budget(CAPITAL, 0.0, "usd")
    if (usd := _stated(measure, "budget_usd", settings.plan)) is not None:
        costs = _costs_usd(circuits, measure, f"plan.{name}_budget_usd", is_installed, settings)
        return costs, Budget(name, usd, "usd")
    share = _stated(measure, "share", settings.plan) or 0.0
    whole_circuits = math.floor(share * len(circuits) + ROUNDING_TOLERANCE)
    return np.ones(len(circuits)), Budget(name, float(whole_circuits), "circuits")


def _costs_usd(
    circuits: pl.DataFrame,
    measure: Measure,
    needed_by: str,
    is_installed: Bools,
    settings: Settings,
) -> Floats:
    name = f"{measure.name}_cost_usd"
    if (usual := _stated(measure, "cost_usd", settings.plan)) is not None:
        circuits = circuits.with_columns(pl.Series(name, own_or(circuits, name, usual)))
    return required(circuits, name, needed_by, is_installed)
