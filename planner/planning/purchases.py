"""What a purchase is worth: the option with it, against the same option without it.

A purchase is one circuit's new equipment, or all that it gets of another measure. Without it, the
circuit keeps its rules as far as its devices can follow them. So a purchase is charged with the
outages that it causes, and not with those for which it only makes room.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from planner.common.arrays import Bools, Floats
from planner.planning.construction import part_effects
from planner.planning.objective import annuity, minute_usd

if TYPE_CHECKING:
    from planner.planning.options import Options


@dataclass(frozen=True)
class Purchase:
    """Tables are by circuit and option. Harms are present values over the purchase's life."""

    measures: tuple[str, ...]
    """All the equipment, or one measure that goes on the line."""
    is_made: Bools
    averted_harm_usd: Floats
    outage_harm_usd: Floats
    cost_usd: Floats
    """NaN where a price is not stated."""


def purchases(options: "Options", ignitions: Floats, met: Floats) -> Iterator[Purchase]:
    """The options' purchases. Of each circuit's mean `ignitions`, foresight shuts off for `met`."""
    case, harms = options.case, _harms(options, ignitions, met)

    def purchase(measures: tuple[str, ...], without: "Options") -> Purchase:
        saved = _harms(without, ignitions, met) - harms
        saved *= annuity(case, case.column("lifetime_years", measures[0]))[:, None]
        is_made = np.any([options.spending(name, "circuits") for name in measures], axis=0)
        cost = np.asarray(sum(options.spending(name, "usd") for name in measures))
        return Purchase(measures, is_made, saved[0], -saved[1], cost)

    yield purchase(tuple(case.devices), options.with_only(case.installed))
    for name in options.bought:
        yield purchase((name,), options.without(name))


def is_worth_buying(options: "Options", least_ratio: float) -> Bools:
    """The options whose purchases all reach the ratio."""
    return np.asarray(~np.any([is_poor for _, is_poor in _poor(options, least_ratio)], axis=0))


def poor_purchases(years: Sequence["Options"]) -> tuple[Bools, Bools] | None:
    """If a purchase is under the least ratio: the measures by part, and equipment, to rule out."""
    case, is_clean = years[0].case, True
    equipment = np.zeros((len(case.circuits), len(case.equipment)), bool)
    measures, circuit = poor_work(years[0]), case.parts["circuit"].to_numpy()
    for year in years:
        for names, is_poor in _poor(year, case.least_benefit_cost_ratio or 0):
            is_clean &= not is_poor.any()
            if names[0] in case.devices:
                equipment[np.flatnonzero(is_poor), year.equipment[is_poor]] = True
            elif is_poor.any():
                number = case.line_measures[names[0]]
                is_own = is_poor[circuit, 0] & (year.work[:, 0] == number)
                is_weak = is_own & poor_work(year)[:, number]
                measures[:, number] |= is_weak if is_weak.any() else is_own
    return None if is_clean else (measures & (case.built == 0)[:, None], equipment)


def poor_work(decided: "Options") -> Bools:
    """By part and the number of a measure, whether it alone would miss the case's least ratio."""
    case, circuit = decided.case, decided.case.parts["circuit"].to_numpy()
    is_poor = np.zeros((len(circuit), len(case.line_measures) + 1), bool)
    if case.least_benefit_cost_ratio is None:
        return is_poor
    unmet = case.hazard.forecast * (1 - decided.protection.share_avertable[:, 0])
    trips = decided.on_parts()[2] * minute_usd(case)[circuit]
    added = part_losses(decided) * (unmet * (case.loss_usd or 0))[circuit, None]
    added += part_effects(case, trips)[..., 2]
    for name, number in case.line_measures.items():
        life = annuity(case, case.column("lifetime_years", name))
        least = case.least_benefit_cost_ratio * case.column("cost_usd", name) / life
        is_poor[:, number] = -added[:, number] < least[circuit] * case.parts["miles"].to_numpy()
        is_poor[case.required("must", name)[circuit], number] = False
    return is_poor


def part_losses(decided: "Options") -> Floats:
    """By part and the number of a measure, what it would add to the loss from one ignition."""
    case, circuit = decided.case, decided.case.parts["circuit"].to_numpy()
    weights = np.column_stack(decided.on_parts()[:2]) * case.consequence[circuit, None]
    return np.asarray((part_effects(case)[..., :2] @ weights[..., None])[..., 0])


def _poor(options: "Options", least_ratio: float) -> Iterator[tuple[tuple[str, ...], Bools]]:
    """For each purchase, the options in which it is poor. Foresight meets every ignition."""
    case, forecast = options.case, options.case.hazard.forecast
    for each in purchases(options, forecast, forecast):
        net = each.averted_harm_usd - each.outage_harm_usd
        is_worth = net >= least_ratio * np.nan_to_num(each.cost_usd)
        yield (
            each.measures,
            each.is_made & ~is_worth & ~case.required("must", *each.measures)[:, None],
        )


def _harms(options: "Options", ignitions: Floats, met: Floats) -> Floats:
    """A year's harm from fire, and from outages."""
    case, protection = options.case, options.protection
    avertable = options.by_way(protection.share_avertable)
    fire = options.loss * (ignitions[:, None] - met[:, None] * avertable) * case.loss_usd
    shutoff_minutes = met * case.column("psps_shutoffs") * case.column("psps_duration_minutes")
    minutes = options.outages(protection.minutes) + shutoff_minutes[:, None] * (avertable > 0)
    return np.array([fire, minutes * minute_usd(case)[:, None]])
