"""A generated utility in memory that has days, on which a day-ahead plan takes a second or two."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from planner.evaluate.replay import ControlRoom
from planner.hazard.fitting import fit_hazard
from planner.hazard.forecast.history import History
from planner.hazard.forecast.periods import Period, days_within, steps_covering
from planner.hazard.utility import Utility
from planner.pipeline.calibrate import calibrated_case
from tests.paper import settings_with
from tests.planning.small import scored_plans


def year(number):
    return Period(date(number, 1, 1), date(number, 12, 31))


def daily_settings(operator="day_ahead", severity="fitted", **plan):
    return settings_with(
        operations={"operator": operator, "severity": severity},
        plan={"consequence": "customers", "saifi_limit": 0.5, "frontier_slacks": [], **plan},
        solver={"gap": 0.25, "method": "decomposition"},
        uncertainty={"calibration_periods": 200},
        evaluation={"periods": 50},
    )


def daily_utility(record):
    count, random = len(record.fast_trip_since), np.random.default_rng(0)
    starts, fires = steps_covering(record.period, "month"), record.ignitions
    counts = np.zeros((len(starts), count), np.int64)
    np.add.at(counts, (np.searchsorted(starts, fires.day, side="right") - 1, fires.circuit), 1)
    days, miles = days_within(record.period, starts, "month"), random.uniform(10, 90, count)
    circuits = pl.DataFrame(
        {
            "circuit_id": [f"{number:03}" for number in range(count)],
            "region": "north",
            "customers": random.integers(500, 3000, count).astype(float),
            "overhead_miles": miles,
        }
    )
    history = History("month", record.end, starts, days, counts, {"overhead_miles": miles}, {})
    return Utility(circuits, history, days=record)


def planned(utility, settings, day):
    """The case, scored plans and orders as of that day, and a control room with all the days."""
    known = utility.before(day)
    case = calibrated_case(known.circuits, known.parts, fit_hazard(known, settings), settings)
    scored = scored_plans(case, settings)
    orders = {method: scores.years[0].decided for method, scores in scored.items()}
    room = ControlRoom(case.hazard.danger, utility.days, settings.operations.fire_season_months)
    return case, scored, orders, room


def rewritten_after(record, day):
    """With other weather and other ignitions on every later day."""
    cut, random = np.datetime64(day), np.random.default_rng(2)
    observed = {
        name: np.where(record.days > cut, each * random.uniform(0, 3, each.shape), each).astype("f")
        for name, each in record.weather.observed.items()
    }
    fires, count = record.ignitions, len(record.fast_trip_since)
    moved = np.where(fires.day > cut, random.integers(count, size=len(fires)), fires.circuit)
    weather = replace(record.weather, observed=observed)
    return replace(record, weather=weather, ignitions=replace(fires, circuit=moved))
