"""What a purchase is worth: the option with it, against the same option without it.

A purchase is one circuit's new equipment, or one measure's new work on it. Without it, the circuit
takes its best rule within the same outages, and all other circuits stay as they are.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.planning.objective import annuity, minute_usd

if TYPE_CHECKING:
    from planner.planning.options import Options


@dataclass(frozen=True)
class Purchase:
    """Tables are by circuit and option. Harms are present values over the purchase's life."""

    measures: tuple[str, ...]
    """All the devices, or one line measure."""
    is_made: Bools
    averted_harm_usd: Floats
    outage_harm_usd: Floats
    cost_usd: Floats
    """NaN where a price is not stated."""


def purchases(options: "Options", ignitions: Floats, met: Floats) -> Iterator[Purchase]:
    """The options' purchases. Of each circuit's mean `ignitions`, foresight shuts off for `met`."""
    case, harms = options.case, _harms(options, ignitions, met)

    def purchase(measures: tuple[str, ...], equipment: Ints, work: Ints) -> Purchase:
        bare = replace(options, work=work).with_every_way()
        best = _best_within(bare, _harms(bare, ignitions, met), harms[2], equipment)
        saved = (best - harms[:2]).reshape(2, len(ignitions), -1)
        saved *= annuity(case, case.column("lifetime_years", measures[0]))[:, None]
        is_made = np.any([options.spending(name, "circuits") for name in measures], axis=0)
        cost = np.asarray(sum(options.spending(name, "usd") for name in measures))
        return Purchase(measures, is_made, saved[0], -saved[1], cost)

    yield purchase(tuple(case.devices), case.installed[:, None], options.work)
    for name, number in case.line_measures.items():
        yield purchase((name,), options.equipment, options.work * (options.work != number))


def is_worth_buying(options: "Options", least_ratio: float) -> Bools:
    """The options whose purchases reach the ratio. Foresight is taken to meet every ignition."""
    forecast, is_worth = options.case.hazard.forecast, np.ones(options.loss.shape, bool)
    for each in purchases(options, forecast, forecast):
        is_ordered = options.case.required("must", *each.measures)[:, None]
        net = each.averted_harm_usd - each.outage_harm_usd
        is_worth &= ~each.is_made | (net >= least_ratio * each.cost_usd) | is_ordered
    return is_worth


def _harms(options: "Options", ignitions: Floats, met: Floats) -> Floats:
    """A year's harm from fire and from outages, and the SAIFI used, by circuit, build and way."""
    case, protection = options.case, options.protection
    avertable = options.by_way(protection.share_avertable)
    fire = options.loss * (ignitions[:, None] - met[:, None] * avertable) * case.loss_usd
    shutoff_minutes = met * case.column("psps_shutoffs") * case.column("psps_duration_minutes")
    minutes = options.outages(protection.minutes) + shutoff_minutes[:, None] * (avertable > 0)
    tables = [fire, minutes * minute_usd(case)[:, None], options.outages(protection.impacts)]
    return np.reshape(tables, (3, len(fire), options.work.shape[1], -1))


def _best_within(bare: "Options", harms: Floats, saifi: Floats, equipment: Ints) -> Floats:
    """For each entry of `saifi`, the two harms of the equipment's best way that uses no more."""
    best = np.empty((2, *saifi.shape))
    equipment = np.broadcast_to(equipment, saifi[:, 0].shape)
    is_idle = np.diff(bare.equipment, prepend=-1)[:, None] != 0
    for way in range(saifi.shape[2]):
        is_own = (bare.equipment == equipment[:, way, None])[:, None]
        fits = is_own & ((harms[2] <= saifi[..., way, None]) | is_idle)
        pick = np.where(fits, harms[0], np.inf).argmin(axis=2)
        best[..., way] = np.take_along_axis(harms[:2], pick[None, ..., None], axis=3)[..., 0]
    return best
