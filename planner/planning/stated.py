"""The grid that the circuits and the settings state."""

import math
from dataclasses import replace

import numpy as np
import polars as pl

from planner.common.arrays import Floats
from planner.common.columns import own_or, required
from planner.common.errors import InputError
from planner.planning.catalogue import FAST_TRIP
from planner.planning.construction import build_construction
from planner.planning.grid import Grid, YearLimits
from planner.planning.offers import (
    CAPITAL,
    Budget,
    Offer,
    effectiveness_of,
    offers_and_budgets,
    outage_durations,
)
from planner.planning.rules import circuit_rules, outage_weights, region_rules
from planner.settings import Settings


def build_grid(
    circuits: pl.DataFrame, parts: pl.DataFrame | None, consequence: Floats, settings: Settings
) -> Grid:
    plan, customers = settings.plan, _customers(circuits)
    outage_weight = outage_weights(circuits, customers, settings.rules)
    saifi_weight = outage_weight * customers / (math.fsum(customers) or 1.0)
    offers, budgets = offers_and_budgets(circuits, saifi_weight, settings)
    if not customers.any():
        _refuse_outages(offers, budgets)
    beta = effectiveness_of(FAST_TRIP, circuits, settings)
    construction = build_construction(circuits, parts, beta, settings)
    by_budget = {budget.name: budget.unit for budget in budgets}
    units = {offer.measure.name: by_budget[offer.budget] for offer in offers}
    units |= dict.fromkeys(construction.names, "usd")
    capital = {} if plan.capital_budget_usd is None else {CAPITAL: "usd"}
    regions = tuple(circuits.get_column("region", default=pl.Series([None] * len(circuits))))
    first, *later = _year_limits(circuits, saifi_weight, settings)
    grid = Grid(
        circuit_ids=tuple(circuits["circuit_id"]),
        consequence=consequence,
        offers=offers,
        budgets=budgets,
        reliability_limit=first.saifi,
        psps_impact=saifi_weight,
        psps_effectiveness=own_or(circuits, "psps_effectiveness", plan.psps_effectiveness),
        psps_shutoffs=own_or(circuits, "psps_shutoffs", plan.psps_shutoffs),
        regions=regions,
        circuit_rules=tuple(circuit_rules(circuits, settings.rules, list(units))),
        region_rules=tuple(region_rules(regions, settings.rules, units | capital)),
        outage_weight=outage_weight,
        durations=outage_durations(circuits, settings),
        construction=construction,
    )
    return replace(grid.within(first), later_years=tuple(later))


def _year_limits(
    circuits: pl.DataFrame, saifi_weight: Floats, settings: Settings
) -> list[YearLimits]:
    plan = settings.plan

    def in_year(stated: float | tuple[float, ...], year: int) -> float:
        return stated[year] if isinstance(stated, tuple) else stated

    def outage_limit(key: str, column: str, year: int) -> float:
        if (stated := getattr(plan, key)) != "today":
            return in_year(stated, year)
        if "today_interruptions" not in circuits.columns:
            raise InputError(
                f'plan.{key} is "today", which needs a full year of outages in inputs.outages. '
                "Add them, or state a figure."
            )
        # Unknown minutes would otherwise count as none, and forbid every outage.
        if column not in circuits.columns or circuits[column].has_nulls():
            raise InputError(
                f'plan.{key} is "today", as it is by default where plan.saifi_limit is, but a kind '
                'of outage in inputs.outages has no duration. Add it, or state a figure or "none".'
            )
        return math.fsum(saifi_weight * circuits[column].to_numpy())

    capital, measures = plan.capital_budget_usd, sorted(settings.measures.items())
    return [
        YearLimits(
            capital_usd=None if capital is None else in_year(capital, year),
            most_miles={
                name: in_year(measure.most_miles_per_year, year)
                for name, measure in measures
                if measure.most_miles_per_year is not None
            },
            saifi=outage_limit("saifi_limit", "today_interruptions", year),
            saidi_minutes=None
            if plan.saidi_limit_minutes is None
            else outage_limit("saidi_limit_minutes", "today_minutes", year),
        )
        for year in range(plan.years)
    ]


def _customers(circuits: pl.DataFrame) -> Floats:
    """All 0 if no circuit states any."""
    if circuits["customers"].is_null().all():
        return np.zeros(len(circuits))
    return required(circuits, "customers", "SAIFI")


def _refuse_outages(offers: tuple[Offer, ...], budgets: tuple[Budget, ...]) -> None:
    """Without customers every outage would look free, so the plan must be able to cause none."""
    funded = {budget.name for budget in budgets if budget.amount or budget.name == CAPITAL}
    if any(offer.budget in funded or offer.is_installed.any() for offer in offers):
        raise InputError(
            "No circuit in scope has a customer, so outages cannot be weighed. Give the column "
            "customers; or plan no outage, with plan.sectionalize_share = 0, "
            "plan.fast_trip_share = 0 and no installed equipment."
        )
