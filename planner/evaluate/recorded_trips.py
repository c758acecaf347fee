"""The trips that a plan claims for its armed days, beside those that the utility recorded on them.

Reports list trips, and never the days on which fast-trip was armed. A day without a trip tells
something only where it could have had one, so both sides count the watched circuit-days alone.

Nor do they name a trip's zone. So a day on which any of a tree is armed counts for the whole
circuit on both sides: all its recorded trips, and the claim with every installed recloser armed.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from planner.common.arrays import Bools, Dates, Floats
from planner.hazard.danger.profile import Days
from planner.hazard.danger.record import DailyRecord, Trips
from planner.hazard.forecast.periods import Period
from planner.planning.case import Case


@dataclass(frozen=True)
class TripCheck:
    """By day, of the circuits that were both armed and watched."""

    circuits: Floats
    claimed_saifi: Floats
    """The SAIFI that the plan expects of them, on the line as it was before the plan's work."""
    trips: Floats
    recorded_saifi: Floats


@dataclass(frozen=True)
class Watch:
    """The circuit-days of one period on which a trip would be on record, and their trips."""

    days: Dates
    is_watched: Bools
    """(days, circuits)"""
    trips: Trips

    @classmethod
    def of(
        cls, record: DailyRecord, known_since: Dates | None, period: Period, is_season: Bools
    ) -> Self:
        """The fire season within the reports' span, on circuits that had fast-trip and power.

        A circuit has it from `known_since`, or else from the day after its first trip. That trip
        is not counted, since a circuit that is known only by it could not have had none.
        """
        days, trips = record.days[record.rows(period)], record.trips
        since = np.full(len(record.fast_trip_since), np.datetime64("NaT"), "datetime64[D]")
        tripped, first = np.unique(trips.circuit, return_index=True)
        since[tripped] = trips.day[first] + 1
        if known_since is not None:
            since = np.fmin(since, known_since)
        is_reported = np.isin(days.astype("datetime64[Y]"), trips.day.astype("datetime64[Y]"))
        if len(trips):
            is_reported &= (days >= trips.day[0]) & (days <= trips.day[-1])
        is_watched = (is_season & is_reported)[:, None] & (days[:, None] >= since)
        off = record.shutoffs.within(period)
        is_watched[np.searchsorted(days, off.day), off.circuit] = False
        return cls(days, is_watched, trips.within(period))

    def check(self, case: Case, days: Days, is_armed: Bools) -> Floats:
        """The fields of TripCheck, for one block of circuits."""
        circuits, shares = days.circuits, case.customer_shares
        each_day = shares * case.column("fast_trip_interruptions_per_day")
        is_checked = is_armed & self.is_watched[:, circuits]
        trips = self.trips.where(self.trips.is_on(circuits))
        day = np.searchsorted(self.days, trips.day)
        counts = is_checked[day, trips.circuit - circuits.start]
        return np.array(
            [
                is_checked.sum(axis=1),
                (is_checked * days.trips * each_day[circuits]).sum(axis=1),
                np.bincount(day, counts, len(self.days)),
                np.bincount(day, counts * trips.reach * shares[trips.circuit], len(self.days)),
            ]
        )
