"""The equipment in place, and what its fast-trip did to the ignition record."""

from dataclasses import replace

import numpy as np
import polars as pl

from planner.common.arrays import Floats, Ints
from planner.hazard.forecast.history import Protection
from planner.optimize.problem import Option
from planner.optimize.rules import CircuitRule
from planner.planning.columns import days, own_or, refuse, yes_and_no
from planner.planning.utility import Utility
from planner.settings import Settings


def installed_plan(circuits: pl.DataFrame) -> Ints:
    """A lock or a date implies fast-trip, and fast-trip implies sectionalizing."""
    is_sectionalized, _ = yes_and_no(circuits, "is_sectionalized")
    has_fast_trip, lacks_fast_trip = yes_and_no(circuits, "has_fast_trip")
    is_locked, _ = yes_and_no(circuits, "is_fast_trip_locked")
    has_date = ~np.isnat(days(circuits, "fast_trip_since"))
    refuse(circuits, lacks_fast_trip & is_locked, "has_fast_trip is no, yet fast-trip is locked")
    refuse(circuits, lacks_fast_trip & has_date, "has_fast_trip is no, yet fast_trip_since is set")
    plan = np.where(has_fast_trip | is_locked | has_date, Option.FAST_TRIP, is_sectionalized)
    return plan.astype(np.int64)


def lock_rules(circuits: pl.DataFrame) -> list[CircuitRule]:
    is_locked, _ = yes_and_no(circuits, "is_fast_trip_locked")
    locked = circuits["circuit_id"].filter(is_locked)
    return [CircuitRule(circuit_id, "must", "fast_trip", "it is locked") for circuit_id in locked]


def fast_trip_effectiveness(circuits: pl.DataFrame, settings: Settings) -> Floats:
    shares = own_or(circuits, "fast_trip_effectiveness", settings.plan.fast_trip_effectiveness)
    refuse(circuits, (shares < 0) | (shares > 1), "fast_trip_effectiveness is not from 0 to 1")
    return shares


def with_past_fast_trip(utility: Utility, settings: Settings) -> Utility:
    """The case with a history that knows when fast-trip held its ignitions down."""
    since = days(utility.circuits, "fast_trip_since")
    if np.isnat(since).all():
        return utility
    protection = Protection(since, fast_trip_effectiveness(utility.circuits, settings))
    return replace(utility, history=replace(utility.history, protection=protection))
