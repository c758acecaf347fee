"""How much of a year's limits on outages its lists have used, counted as in a replay."""

from typing import NamedTuple

import numpy as np
import polars as pl

from planner.common.arrays import Floats, Ints
from planner.common.trees import least_above
from planner.evaluate.replay import spells
from planner.hazard.forecast.periods import Period
from planner.operations.rule import Effects
from planner.planning.case import OUTAGE_UNITS, SAIDI, SAIFI, Case
from planner.planning.catalogue import FAST_TRIP, PSPS
from planner.planning.feeders import Feeders
from planner.planning.operators import outages_of

DAYS_OFF = "days_off"


class Use(NamedTuple):
    unit: str
    """SAIFI, SAIDI or DAYS_OFF."""
    circuit_id: str | None
    """For a limit on each circuit, the one that has used most."""
    used: float
    allowed: float | None


def allowance_used(case: Case, feeders: Feeders, rows: pl.DataFrame, days: Period) -> list[Use]:
    """The use of each limit by one list for each day. SAIFI comes first, even without a limit."""
    rows = rows.filter(pl.col("day").is_between(days.start, days.end))
    rows = rows.filter(pl.col("circuit_id").is_in(case.circuit_ids))
    own = _shutoffs(case, feeders, rows.filter(action=PSPS), days)
    customers, position = case.column("customers"), _positions(case, rows)
    tripped = np.bincount(position, rows["trip_interruptions"], len(customers))
    trips = tripped / np.where(customers > 0, customers, 1)
    own[SAIFI] += trips
    own[SAIDI] += trips * case.column("duration_minutes", FAST_TRIP.name)

    limits = {row.unit: row.allowed for row in case.first_limits if row.unit in OUTAGE_UNITS}
    overall = [
        Use(unit, None, float(own[unit] @ case.column("psps_impact")), allowed)
        for unit, allowed in ({SAIFI: None} | limits).items()
    ]
    return overall + [
        Use(unit, case.circuit_ids[own[unit].argmax()], float(own[unit].max()), allowed)
        for unit, allowed in (case.circuit_limits | {DAYS_OFF: case.most_psps_days}).items()
        if own[unit].any()
    ]


def _positions(case: Case, rows: pl.DataFrame) -> Ints:
    return rows["circuit_id"].replace_strict(case.position, return_dtype=pl.Int64).to_numpy()


def _shutoffs(case: Case, feeders: Feeders, rows: pl.DataFrame, days: Period) -> dict[str, Floats]:
    """By circuit, its mean customer's outages from shutoffs, and the most days off of any part."""
    # A device that only an earlier plan knew counts for its whole circuit.
    segment = feeders.positions(rows)
    segment = np.where(segment < 0, feeders.heads[_positions(case, rows)], segment)
    is_closed = np.ones((len(feeders.parent), max(days.days, 1)), bool)
    is_closed[segment, (rows["day"] - days.start).dt.total_days().to_numpy()] = False
    is_off = ~least_above(feeders.parent, is_closed).T
    off_days, none = is_off.sum(axis=0), np.zeros((len(feeders.parent), 1))
    shutoffs = spells(is_off).astype(float)
    effects = Effects(none, none, none, off_days[:, None], shutoffs[:, None], none)
    outages = zip(OUTAGE_UNITS, outages_of(case, effects, feeders.circuit), strict=True)
    return {
        unit: np.add.reduceat(by_cause[PSPS][:, 0] * feeders.customers, feeders.starts)
        for unit, by_cause in outages
    } | {DAYS_OFF: np.maximum.reduceat(off_days, feeders.starts)}
