"""A plan's rules on the coming days: each action that is certain, and each device without one."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from planner.common.errors import InputError
from planner.common.trees import nearest
from planner.evaluate.reasons import Units, reason
from planner.evaluate.replay import ACTIONS, is_ordered
from planner.hazard.danger.model import DangerModel
from planner.hazard.danger.profile import in_season
from planner.hazard.forecast.periods import Period, steps_covering
from planner.operations.danger_ranges import NO_SITE, DangerRanges
from planner.operations.rule import ARMED, IDLE, OFF
from planner.planning.options import Options

NO_ADVICE = "no_advice"
_DOUBTS = {
    (IDLE, ARMED): "it may need arming",
    (IDLE, OFF): "it may need a shutoff",
    (ARMED, OFF): "it needs arming at least, and may need a shutoff",
}


def advice_rows(
    model: DangerModel,
    ranges: DangerRanges,
    orders: Options,
    period: Period,
    months: Sequence[int],
    units: Units,
) -> pl.DataFrame:
    """The period's rows of results.advice. An action must hold across the danger's range."""
    is_season, zones, rules = in_season(period, months), orders.zones, orders.zones.rules
    if rules.is_by_weather.any():
        raise InputError(
            "These rules go by the Hot-Dry-Windy Index. They are a baseline to compare with in a "
            "replay or a backtest, and give no advice. Choose another --method."
        )
    least, most = (
        rules.act(
            slice(None), np.nan_to_num(danger, nan=end).T[:, zones.circuit], is_season[:, None]
        )
        for danger, end in ((ranges.least, 0), (ranges.most, np.finfo(float).max))
    )
    # Only the calendar can advise a circuit that the file leaves out. One that no file could serve
    # is listed only if its rules need weather. Either has one row, for its head.
    why_missing = ranges.why_missing.T
    needs_weather, is_acting = (zones.by_circuit(each) > 0 for each in (least != most, least))
    is_unknown = (why_missing != "") & (needs_weather | (~is_acting & (why_missing != NO_SITE)))
    is_unknown, is_head = is_unknown[:, zones.circuit], zones.above == np.arange(len(zones.above))
    is_listed = np.where(is_unknown, is_head, is_ordered(orders, least) | is_ordered(orders, most))
    day, zone = np.nonzero(is_listed)
    is_open, action = ((least != most) | is_unknown)[day, zone], least[day, zone]
    threshold = np.where(action == OFF, rules.off_threshold[zone, 0], rules.arm_threshold[zone, 0])
    # A zone's customers count for the nearest row at or above it, and so only once.
    shares, trips = np.zeros((2, *is_listed.shape))
    rows = np.arange(period.days), nearest(zones.above, is_listed.T)
    np.add.at(shares, rows, zones.customers[:, None])
    per_day = orders.case.column("fast_trip_interruptions_per_day")[:, None] * ranges.trips
    is_armed = (least == ARMED) & (most == ARMED) & ~is_unknown
    np.add.at(trips, rows, is_armed.T * per_day[zones.circuit] * zones.trips[:, None])

    circuit = zones.circuit[zone]
    cells = circuit, day
    reasons = ranges.why_missing[cells]
    for at in np.flatnonzero(is_open & (reasons == "")):
        doubt = _DOUBTS[action[at], most[day[at], zone[at]]]
        reasons[at] = f"{doubt}, since {ranges.why_range[circuit[at], day[at]]}"
    acting = np.flatnonzero(~is_open)
    values = {name: each[cells][acting, None] for name, each in ranges.known.items()}
    for at, names in zip(acting, model.reasons(values, circuit[acting]), strict=True):
        cell = circuit[at], day[at]
        own = tuple(reason(name, ranges, cell, units) for name in names)
        is_range = ranges.most[cell] > 1.01 * ranges.least[cell]
        own += (f"the danger may be higher, since {ranges.why_range[cell]}",) * int(is_range)
        reasons[at] = "; ".join(own) or "ordinary weather is enough"
        if np.isinf(threshold[at]):
            reasons[at] = "the fire season"

    described = orders.case.circuits.select(
        "circuit_name", "region", "customers", "medical_customers"
    )
    actions = pl.Series([*ACTIONS, NO_ADVICE], dtype=pl.String)
    return described[circuit].select(
        pl.Series("day", steps_covering(period, "day")[day]),
        actions.gather(np.where(is_open, len(ACTIONS), action)).alias("action"),
        *orders.device_rows()["circuit_id", "segment_id"][zone],
        "circuit_name",
        "region",
        customers=pl.col("customers") * shares[day, zone],
        danger=pl.Series(np.where(is_open, np.nan, ranges.least[cells]), nan_to_null=True),
        danger_threshold=pl.Series(np.where(is_open, np.inf, threshold)).replace(np.inf, None),
        reasons=pl.Series(reasons.tolist(), dtype=pl.String),
        medical_customers=pl.col("medical_customers") * shares[day, zone],
        trip_interruptions=pl.col("customers") * np.where(is_open, 0, trips[day, zone]),
    )
