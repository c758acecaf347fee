"""What a purchase is worth: the plan with it, against the same plan without it.

A purchase is one circuit's new equipment, or one measure's new work on it. Without it, the circuit
takes its best rule within the same outages, and all other circuits stay as they are.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from planner.common.arrays import Bools, Floats, Ints
from planner.common.columns import own_or, refuse
from planner.planning.catalogue import FAST_TRIP, PSPS
from planner.planning.grid import Grid
from planner.planning.menu import Menu
from planner.settings import Settings

EQUIPMENT = "equipment"


@dataclass(frozen=True)
class Values:
    """Arrays are by circuit."""

    loss_usd: float
    """The harm of one unit of loss."""
    minute_usd: Floats
    """That of all the circuit's customers being without power for one minute."""
    discount_rate: float
    lifetimes: Mapping[str, Floats]
    """In years: those of EQUIPMENT, and of each measure that is built by the mile."""
    equipment_usd: Mapping[str, Floats]
    """By measure, whatever its budget counts. NaN where it is not stated."""
    least_ratio: float | None

    def annuity(self, years: Floats | float) -> Floats:
        """The present value of one dollar at the end of each year."""
        rate = self.discount_rate
        return np.asarray(-np.expm1(-years * np.log1p(rate)) / rate if rate else years)

    def kit_usd(self, grid: Grid) -> Floats:
        """(circuits, kits) What is still to be paid."""
        tables = (
            np.where(
                np.outer(~o.is_installed, grid.has[name]), self.equipment_usd[name][:, None], 0
            )
            for o in grid.offers
            for name in [o.measure.name]
        )
        return np.asarray(sum(tables))


@dataclass(frozen=True)
class Purchase:
    """Tables are by circuit and option. Harms are present values over its life."""

    name: str
    """EQUIPMENT, or the measure's."""
    is_made: Bools
    averted_harm_usd: Floats
    outage_harm_usd: Floats
    cost_usd: Floats


def stated_values(
    circuits: pl.DataFrame, grid: Grid, forecast: Floats, settings: Settings
) -> Values | None:
    value = settings.value
    if value.customer_minute_usd is None or value.discount_rate is None or not value.lifetime_years:
        return None
    # With no risk there is none to avert, and any divisor will do.
    risk = forecast @ grid.consequence
    mean_consequence = float(risk / forecast.sum()) if risk else 1.0
    lifetimes = {EQUIPMENT: np.full(len(circuits), value.lifetime_years)}
    for name, measure in settings.measures.items():
        column = f"{name}_lifetime_years"
        lifetimes[name] = own_or(circuits, column, measure.lifetime_years or value.lifetime_years)
        refuse(circuits, lifetimes[name] <= 0, f"{column} is not above 0")
    costs = {}
    for offer in grid.offers:
        name, column = offer.measure.name, f"{offer.measure.name}_cost_usd"
        usual = getattr(settings.plan, column, None)
        costs[name] = own_or(circuits, column, np.nan if usual is None else usual)
        refuse(circuits, costs[name] < 0, f"{column} is negative")
        if value.least_benefit_cost_ratio is not None and grid.budget_of(name).amount:
            fault = f"value.least_benefit_cost_ratio needs {column}, which is missing"
            refuse(circuits, np.isnan(costs[name]) & ~offer.is_installed, fault)
    return Values(
        loss_usd=value.loss_usd or (value.ignition_usd or 0.0) / mean_consequence,
        minute_usd=value.customer_minute_usd
        * np.nan_to_num(circuits["customers"].cast(pl.Float64).to_numpy()),
        discount_rate=value.discount_rate,
        lifetimes=lifetimes,
        equipment_usd=costs,
        least_ratio=value.least_benefit_cost_ratio,
    )


def purchases(
    menu: Menu, values: Values, ignitions: Floats, met: Floats, build: Ints | None = None
) -> Iterator[Purchase]:
    """Foresight shuts off for `met` of the ignitions. With `build`, the options are its modes."""
    grid, kits = menu.grid, menu.modes.kits

    def narrowed(each: Menu) -> Menu:
        return each if build is None else each.with_only(build)

    own, harms = narrowed(menu), _harms(narrowed(menu), values, ignitions, met)

    def purchase(name: str, bare: Floats, kit: Ints, is_made: Bools, cost: Floats) -> Purchase:
        saved = (_best_within(bare, harms[2], kit, own) - harms[:2]).reshape(2, len(kit), -1)
        saved *= values.annuity(values.lifetimes[name])[:, None]
        return Purchase(name, is_made, saved[0], -saved[1], cost)

    is_new = [np.outer(~offer.is_installed, grid.has[offer.measure.name]) for offer in grid.offers]
    installed = np.broadcast_to(grid.installed[:, None], menu.modes.is_offered.shape)
    cost = own.by_kit(values.kit_usd(grid))
    yield purchase(EQUIPMENT, harms, installed, own.by_kit(np.any(is_new, axis=0)), cost)
    for number, name in enumerate(grid.construction.names, 1):
        builds = grid.construction.builds(grid.offer(FAST_TRIP.name).effectiveness, without=number)
        bare = _harms(narrowed(replace(menu, builds=builds)), values, ignitions, met)
        is_made, cost = (
            own.by_build(own.builds.miles[name] > 0),
            own.by_build(own.builds.cost_usd[name]),
        )
        yield purchase(name, bare, np.broadcast_to(kits, installed.shape), is_made, cost)


def is_worth_buying(menu: Menu, values: Values, forecast: Floats) -> Bools:
    """By circuit and option. With foresight, every forecast ignition is taken to be met."""
    assert values.least_ratio is not None
    grid, is_worth = menu.grid, np.ones((len(forecast), len(menu.kits)), bool)
    for purchase in purchases(menu, values, forecast, forecast):
        names = grid.measures if purchase.name == EQUIPMENT else [purchase.name]
        ordered = {
            r.circuit_id for r in grid.circuit_rules if r.kind == "must" and r.measure in names
        }
        is_ordered = np.array([circuit_id in ordered for circuit_id in grid.circuit_ids])
        net = purchase.averted_harm_usd - purchase.outage_harm_usd
        is_worth &= (
            ~purchase.is_made
            | (net >= values.least_ratio * purchase.cost_usd)
            | is_ordered[:, None]
        )
    return is_worth


def _harms(menu: Menu, values: Values, ignitions: Floats, met: Floats) -> Floats:
    """(3, circuits, builds, modes) A year's harm from fire and from outages, and the SAIFI used."""
    grid, loss, avertable = menu.grid, menu.loss(), menu.by_mode(menu.modes.share_avertable)
    fire = loss * (ignitions[:, None] - met[:, None] * avertable) * values.loss_usd
    shutoff_minutes = met * grid.psps_shutoffs * grid.durations[PSPS]
    minutes = menu.over_causes(menu.modes.minutes) + shutoff_minutes[:, None] * (avertable > 0)
    tables = [fire, minutes * values.minute_usd[:, None], menu.over_causes(menu.modes.impacts)]
    return np.reshape(tables, (3, len(loss), -1, len(menu.modes.kits)))


def _best_within(bare: Floats, saifi: Floats, kit: Ints, menu: Menu) -> Floats:
    """For each option, the two harms of the best mode of `kit` that uses no more than its SAIFI."""
    kits, best = menu.modes.kits, np.empty_like(bare[:2])
    is_idle = np.arange(len(kits)) == menu.idle(kits)
    for mode in range(len(kits)):
        fits = (kits == kit[:, mode, None])[:, None] & (
            (bare[2] <= saifi[..., mode, None]) | is_idle
        )
        pick = np.where(fits, bare[0], np.inf).argmin(axis=2)
        best[..., mode] = np.take_along_axis(bare[:2], pick[None, ..., None], axis=3)[..., 0]
    return best
