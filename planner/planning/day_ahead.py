"""The operator who sees each day's weather and no ignition. Each of its rules is one more mode."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from planner.common.arrays import Bools, Floats, Ints
from planner.common.columns import own_or, refuse
from planner.hazard.danger.profile import NEVER, DangerProfile
from planner.operations.rule import Effects, Rules, arming_ladder, lowest_off_level, shutoff_ladder
from planner.optimize.problem import Restriction
from planner.planning.catalogue import FAST_TRIP, PSPS
from planner.planning.grid import Grid
from planner.planning.operators import Modes, always_on
from planner.settings import Settings

MINUTES_IN_A_DAY = 1440
_TRIPS_PER_DAY, _AT_MILES = 0.007, 50.0
"""From PG&E's reports for 2022. Trips grow about as the square root of a circuit's length."""
_MOST_PSPS_DAYS = {"year": 10.0, "season": 10.0, "month": 3.0, "week": 1.0}
_LEAST_TRIPS_PER_DAY = 0.003
"""For the ladder alone, so that its last rung still reaches shutoffs on a short circuit."""


@dataclass(frozen=True)
class DayAhead:
    profile: DangerProfile
    trips_per_day: Floats
    """The interruptions of each customer on a day armed (phi)."""
    most_psps_days: float

    has_foresight = False

    def rules(self, grid: Grid) -> tuple[Ints, Rules]:
        """The kit and the rule of each mode."""
        tables = [self._rules_of_kit(grid, kit) for kit in range(len(grid.kits))]
        widths = [table.arm_level.shape[1] for table in tables]
        return np.repeat(np.arange(len(tables)), widths), Rules.side_by_side(*tables)

    def modes(self, grid: Grid) -> Modes:
        kits, rules = self.rules(grid)
        effects = Effects.of(rules, self.profile)
        left, impacts, minutes = always_on(grid, grid.measures.keys() - {FAST_TRIP.name})
        prevented = (
            grid.offer(FAST_TRIP.name).effectiveness[:, None] * effects.armed_share
            + grid.psps_effectiveness[:, None] * effects.off_share
        )
        own_interruptions, own_minutes = self.outages(grid, effects)
        numbers = np.arange(len(kits)) - np.searchsorted(kits, kits)
        return Modes(
            kits=kits,
            names=np.array(
                [
                    grid.kit_names[kit] + f", rule {number}" * bool(number)
                    for kit, number in zip(kits, numbers, strict=True)
                ]
            ),
            share_left=left[:, kits] * (1 - prevented).clip(0),
            share_armed=left[:, kits] * effects.armed_share,
            share_avertable=np.zeros_like(prevented),
            impacts={cause: table[:, kits] for cause, table in impacts.items()}
            | {
                cause: each * grid.psps_impact[:, None] for cause, each in own_interruptions.items()
            },
            minutes={cause: table[:, kits] for cause, table in minutes.items()} | own_minutes,
            is_offered=_is_distinct(kits, rules, effects),
            restrictions=tuple(self._restrictions(grid, kits, effects)),
        )

    def outages(self, grid: Grid, effects: Effects) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """By cause, the interruptions and the minutes of each circuit's customers.

        A shutoff is one interruption however long it lasts. Each day after its first adds a day.
        """
        trips = self.trips_per_day[:, None] * effects.armed_days
        further_days = effects.off_days - effects.shutoffs
        first_days = effects.shutoffs * grid.durations[PSPS][:, None]
        return {FAST_TRIP.name: trips, PSPS: effects.shutoffs}, {
            FAST_TRIP.name: trips * grid.durations[FAST_TRIP.name][:, None],
            PSPS: first_days + further_days * MINUTES_IN_A_DAY,
        }

    def _rules_of_kit(self, grid: Grid, kit: int) -> Rules:
        count, e = len(grid.circuit_ids), grid.psps_effectiveness
        can_shut_off = grid.has[PSPS][kit] & grid.allows_psps & (e > 0)
        lowest = np.where(can_shut_off, lowest_off_level(self.profile, self.most_psps_days), NEVER)
        if not grid.has[FAST_TRIP.name][kit]:
            ladders = [shutoff_ladder(lowest)] * bool(grid.has[PSPS][kit])
            return Rules.side_by_side(Rules.never(count), *ladders)
        costs = [self.trips_per_day.clip(_LEAST_TRIPS_PER_DAY)]
        if grid.saidi_limit is not None:
            # In minutes a shutoff is dearer still, so the best rules call it later.
            durations = grid.durations
            costs.append(costs[0] * durations[FAST_TRIP.name] / durations[PSPS].clip(1))
        beta = grid.offer(FAST_TRIP.name).effectiveness
        ladders = [arming_ladder(beta, e, cost, lowest) for cost in costs]
        return Rules.side_by_side(Rules.never(count), Rules.seasonal(count), *ladders)

    def _restrictions(self, grid: Grid, kits: Ints, effects: Effects) -> Iterator[Restriction]:
        """Fast-trip that was never armed would keep a rule in name only."""
        index = {circuit_id: circuit for circuit, circuit_id in enumerate(grid.circuit_ids)}
        for rule in grid.circuit_rules:
            if (rule.kind, rule.measure) == ("must", FAST_TRIP.name):
                circuit = index[rule.circuit_id]
                days = effects.armed_days[circuit] + effects.off_days[circuit]
                keeps = (days >= self.profile.season_days) | ~grid.has[FAST_TRIP.name][kits]
                words = f"{grid.words(rule)}, armed for as many days as the fire season has"
                yield Restriction(circuit, keeps, words)


def day_ahead_operator(
    circuits: pl.DataFrame, profile: DangerProfile, settings: Settings
) -> DayAhead:
    name = "fast_trip_interruptions_per_day"
    usual = settings.operations.fast_trip_interruptions_per_day
    own = own_or(circuits, name, np.nan if usual is None else usual)
    refuse(circuits, (own < 0) | (own > 1), f"{name} is not from 0 to 1")
    trips = np.where(np.isnan(own), _estimated_trips(circuits, profile, settings), own)
    most = settings.operations.most_psps_days
    return DayAhead(profile, trips, _MOST_PSPS_DAYS[settings.plan.period] if most is None else most)


def _estimated_trips(circuits: pl.DataFrame, profile: DangerProfile, settings: Settings) -> Floats:
    """The outage files do not say when fast-trip was armed, so the fire season stands in."""
    miles = np.nan_to_num(own_or(circuits, "overhead_miles", _AT_MILES), nan=_AT_MILES)
    by_length = _TRIPS_PER_DAY * np.sqrt(miles / _AT_MILES)
    season = set(settings.operations.fire_season_months)
    months = set(settings.plan.season_months) if settings.plan.period == "season" else None
    if not settings.inputs.outages or not (settings.plan.period == "year" or months == season):
        return np.asarray(by_length)
    recorded = own_or(circuits, "fast_trip_interruptions", np.nan) / profile.season_days
    return np.where(np.isnan(recorded), by_length, recorded).clip(0, 1)


def _is_distinct(kits: Ints, rules: Rules, effects: Effects) -> Bools:
    """False for a rule that acts on the same past days as the one before it."""
    days = np.stack([effects.armed_days, effects.off_days, rules.is_seasonal])
    is_repeat = (days[..., 1:] == days[..., :-1]).all(axis=0) & (kits[1:] == kits[:-1])
    is_idle = ~days[..., 1:].any(axis=0) & (kits[1:] == kits[:-1])
    return np.pad(~(is_repeat | is_idle), ((0, 0), (1, 0)), constant_values=True)
