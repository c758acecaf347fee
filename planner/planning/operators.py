"""The two operators: the ways in which each can run a circuit's equipment, and what they do.

The paper's operator has foresight: protection is on all the time, and a shutoff meets an ignition
that is seen coming. The day-ahead operator sees only each day's weather, and follows a rule. A
*way* is a circuit's equipment with one rule, and tables here are by circuit and way.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.hazard.danger.profile import NEVER
from planner.operations.rule import Effects, Rules, arming_ladder, lowest_off_level, shutoff_ladder
from planner.planning.case import SAIDI, Case
from planner.planning.catalogue import FAST_TRIP, PSPS

MINUTES_IN_A_DAY = 1440
_LEAST_TRIPS_PER_DAY = 0.003
"""The least trips that the ladder assumes, so that it reaches shutoffs on a short circuit too."""


@dataclass(frozen=True)
class Protection:
    """What equipment and rules do to a circuit that has no line work."""

    share_left: Floats
    """The share of an ignition's loss that is left."""
    share_armed: Floats
    """The share of the bare loss that fast-trip acts on."""
    share_avertable: Floats
    """The share of what is left that a shutoff with foresight averts."""
    impacts: Mapping[str, Floats]
    """By cause, the weighted SAIFI that is used whatever the ignitions."""
    minutes: Mapping[str, Floats]
    """By cause, the minutes without power for each of the circuit's customers."""
    is_distinct: Bools | bool = True
    """False for a way that acts on the same past days as the one before it."""


def every_way(case: Case, *further: Rules) -> tuple[Ints, Rules]:
    """The equipment and the rule of each way. Each equipment's first way does the least.

    The `further` rules are offered wherever there is fast-trip.
    """
    tables = [
        Rules.never(len(case.circuits))
        if case.has_foresight
        else _rules_for(case, equipment, further)
        for equipment in range(len(case.equipment))
    ]
    widths = [table.arm_level.shape[1] for table in tables]
    return np.repeat(np.arange(len(tables)), widths)[None], Rules.side_by_side(*tables)


def protection_of(case: Case, equipment: Ints, rules: Rules) -> Protection:
    beta, e = case.column("effectiveness", FAST_TRIP.name), case.column("psps_effectiveness")
    passive = passive_protection(case, equipment)
    if case.has_foresight:
        averted = e * ~case.required("never", PSPS)
        return replace(
            _always_on(case, equipment, list(case.devices)),
            share_armed=passive.share_left * case.holds[FAST_TRIP.name][equipment],
            share_avertable=averted[:, None] * case.holds[PSPS][equipment],
        )
    assert case.profile
    effects = Effects.of(rules, case.profile)
    prevented = beta[:, None] * effects.armed_share + e[:, None] * effects.off_share
    interruptions, minutes = outages_of(case, effects)
    weight = case.column("psps_impact")[:, None]
    return replace(
        passive,
        share_left=passive.share_left * (1 - prevented).clip(0),
        share_armed=passive.share_left * effects.armed_share,
        impacts={**passive.impacts, **{c: each * weight for c, each in interruptions.items()}},
        minutes={**passive.minutes, **minutes},
        is_distinct=_is_distinct(equipment, rules, effects),
    )


def passive_protection(case: Case, equipment: Ints) -> Protection:
    """What the devices do that no rule controls."""
    return _always_on(case, equipment, [name for name in case.devices if name != FAST_TRIP.name])


def shares_left(
    case: Case, built: Floats, overlap: Floats | float, circuits: Ints | slice = slice(None)
) -> Floats:
    """By IDLE, ARMED or OFF, what is left on line whose work has those WorkEffects."""
    beta, e = case.column("effectiveness", FAST_TRIP.name), case.column("psps_effectiveness")
    armed = built * (1 - beta[circuits]) + overlap
    return np.stack([built, armed.clip(0), built * (1 - e[circuits])])


def _always_on(case: Case, equipment: Ints, devices: list[str]) -> Protection:
    """What those devices do where the equipment has them, if they act on every day."""
    left, impacts, minutes = np.ones((len(case.circuits), equipment.shape[1])), {}, {}
    for name in devices:
        has, impact = case.holds[name][equipment], case.column("impact", name)
        left = left * (1 - case.column("effectiveness", name)[:, None] * has)
        if name in case.outage_causes:
            duration = case.column("duration_minutes", name)
            impacts[name] = impact[:, None] * has
            minutes[name] = (interruptions_of(case, impact) * duration)[:, None] * has
    return Protection(left, 0 * left, 0 * left, impacts, minutes)


def interruptions_of(case: Case, impact: Floats) -> Floats:
    """By circuit, the interruptions of each customer that use this much weighted SAIFI."""
    weight = case.column("psps_impact")
    return np.asarray(impact / np.where(weight > 0, weight, np.inf))


def outages_of(
    case: Case, effects: Effects, circuits: Ints | slice = slice(None)
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """By cause, the interruptions and the minutes that rules bring each of a circuit's customers.

    A shutoff is one interruption however long it lasts. Each day after its first adds a day.
    """
    trips = case.column("fast_trip_interruptions_per_day")[circuits, None] * effects.trip_days
    further_days = effects.off_days - effects.shutoffs
    first_days = effects.shutoffs * case.column("psps_duration_minutes")[circuits, None]
    return {FAST_TRIP.name: trips, PSPS: effects.shutoffs}, {
        FAST_TRIP.name: trips * case.column("duration_minutes", FAST_TRIP.name)[circuits, None],
        PSPS: first_days + further_days * MINUTES_IN_A_DAY,
    }


def _rules_for(case: Case, equipment: int, further: Sequence[Rules]) -> Rules:
    assert case.profile
    assert case.most_psps_days is not None
    count, e = len(case.circuits), case.column("psps_effectiveness")
    can_shut_off = case.holds[PSPS][equipment] & ~case.required("never", PSPS) & (e > 0)
    lowest = np.where(can_shut_off, lowest_off_level(case.profile, case.most_psps_days), NEVER)
    if not case.holds[FAST_TRIP.name][equipment]:
        ladders = [shutoff_ladder(lowest)] * bool(case.holds[PSPS][equipment])
        return Rules.side_by_side(Rules.never(count), *ladders)
    costs = [case.column("fast_trip_interruptions_per_day").clip(_LEAST_TRIPS_PER_DAY)]
    units = {*case.circuit_limits, *(limit.unit for limit in case.first_limits)}
    if case.has_net_benefit or SAIDI in units:
        # In minutes a shutoff is dearer still, so the best rules call it later.
        trip = case.column("duration_minutes", FAST_TRIP.name)
        costs.append(costs[0] * trip / case.column("psps_duration_minutes").clip(1))
    beta = case.column("effectiveness", FAST_TRIP.name)
    ladders = [arming_ladder(beta, e, cost, lowest) for cost in costs]
    return Rules.side_by_side(Rules.never(count), Rules.seasonal(count), *ladders, *further)


def _is_distinct(equipment: Ints, rules: Rules, effects: Effects) -> Bools:
    days = np.stack([effects.armed_days, effects.off_days, rules.is_seasonal, rules.is_by_weather])
    is_repeat = (days[..., 1:] == days[..., :-1]).all(axis=0) | ~days[..., 1:].any(axis=0)
    is_later_way = equipment[:, 1:] == equipment[:, :-1]
    return np.pad(~(is_repeat & is_later_way), ((0, 0), (1, 0)), constant_values=True)
