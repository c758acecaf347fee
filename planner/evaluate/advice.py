"""A plan's rules on the coming days: each action that is certain, and each circuit without one."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from planner.common.errors import InputError
from planner.evaluate.replay import ACTIONS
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
    model: DangerModel, ranges: DangerRanges, orders: Options, period: Period, months: Sequence[int]
) -> pl.DataFrame:
    """The period's rows of results.advice. An action must hold across the danger's range."""
    is_season, rules = in_season(period, months), orders.rules
    if rules.is_by_weather.any():
        raise InputError(
            "These rules go by the Hot-Dry-Windy Index. They are a baseline to compare with in a "
            "replay or a backtest, and give no advice. Choose another --method."
        )
    least, most = (
        rules.act(slice(None), np.nan_to_num(danger, nan=end).T, is_season[:, None]).T
        for danger, end in ((ranges.least, 0), (ranges.most, np.finfo(float).max))
    )
    # Only the calendar can advise a circuit that the file leaves out. One that no file could serve
    # is listed only if its rule needs weather.
    is_left_out = (ranges.why_missing != "") & (ranges.why_missing != NO_SITE)
    is_open = (least != most) | (is_left_out & (least == IDLE))
    circuit, day = cells = np.nonzero(is_open | (least != IDLE))
    is_open, action = is_open[cells], least[cells]
    threshold = np.where(
        action == OFF, rules.off_threshold[circuit, 0], rules.arm_threshold[circuit, 0]
    )

    reasons = ranges.why_missing[cells]
    for at in np.flatnonzero(is_open & (reasons == "")):
        cell = circuit[at], day[at]
        reasons[at] = f"{_DOUBTS[least[cell], most[cell]]}, since {ranges.why_range[cell]}"
    acting = np.flatnonzero(~is_open)
    values = {name: each[cells][acting, None] for name, each in ranges.known.items()}
    for at, own in zip(acting, model.reasons(values, circuit[acting]), strict=True):
        cell = circuit[at], day[at]
        is_range = ranges.most[cell] > 1.01 * ranges.least[cell]
        own += (f"the danger may be higher, since {ranges.why_range[cell]}",) * int(is_range)
        reasons[at] = "; ".join(own) or "ordinary weather is enough"
        if np.isinf(threshold[at]):
            reasons[at] = "the fire season"

    described = orders.case.circuits.select("circuit_id", "circuit_name", "region", "customers")
    names = pl.Series([*ACTIONS, NO_ADVICE], dtype=pl.String)
    return described[circuit].select(
        pl.Series("day", steps_covering(period, "day")[day]),
        names.gather(np.where(is_open, len(ACTIONS), action)).alias("action"),
        pl.all(),
        danger=pl.Series(np.where(is_open, np.nan, ranges.least[cells]), nan_to_null=True),
        danger_threshold=pl.Series(np.where(is_open, np.inf, threshold)).replace(np.inf, None),
        reasons=pl.Series(reasons.tolist(), dtype=pl.String),
    )
