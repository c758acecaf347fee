"""A plan's rules on the coming days: each action that is certain, and each circuit without one."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from planner.evaluate.replay import ACTIONS, ARMED, IDLE, OFF, Orders
from planner.hazard.forecast.periods import Period, steps_covering
from planner.operations.danger_model import DangerModel
from planner.operations.outlook import NO_SITE, Outlook
from planner.operations.profile import in_season

NO_ADVICE = "no_advice"
_DOUBTS = {
    (IDLE, ARMED): "it may need arming",
    (IDLE, OFF): "it may need a shutoff",
    (ARMED, OFF): "it needs arming at least, and may need a shutoff",
}


def advice_rows(
    model: DangerModel, outlook: Outlook, orders: Orders, period: Period, months: Sequence[int]
) -> pl.DataFrame:
    """For the outlook's days, as results.advice. An action must hold across the danger's range."""
    is_season, rules = in_season(period, months), orders.rules
    least, most = (
        orders.act(np.nan_to_num(danger, nan=end).T, is_season, slice(None)).T
        for danger, end in ((outlook.least, 0), (outlook.most, np.finfo(float).max))
    )
    # Only the calendar can advise a circuit that the file leaves out. One that no file could serve
    # is listed only if its rule needs weather.
    is_left_out = (outlook.lack != "") & (outlook.lack != NO_SITE)
    is_open = (least != most) | (is_left_out & (least == IDLE))
    circuit, day = cells = np.nonzero(is_open | (least != IDLE))
    is_open, action = is_open[cells], least[cells]
    threshold = np.where(
        action == OFF, rules.off_threshold[circuit, 0], rules.arm_threshold[circuit, 0]
    )

    reasons = outlook.lack[cells]
    for at in np.flatnonzero(is_open & (reasons == "")):
        cell = circuit[at], day[at]
        reasons[at] = f"{_DOUBTS[least[cell], most[cell]]}, since {outlook.doubt[cell]}"
    acting = np.flatnonzero(~is_open)
    values = {name: each[cells][acting, None] for name, each in outlook.known.items()}
    for at, own in zip(acting, model.reasons(values, circuit[acting]), strict=True):
        cell = circuit[at], day[at]
        is_range = outlook.most[cell] > 1.01 * outlook.least[cell]
        own += (f"the danger may be higher, since {outlook.doubt[cell]}",) * int(is_range)
        reasons[at] = "; ".join(own) or "ordinary weather is enough"
        if np.isinf(threshold[at]):
            reasons[at] = "the fire season"

    described = orders.task.circuits.select("circuit_id", "circuit_name", "region", "customers")
    names = pl.Series([*ACTIONS, NO_ADVICE], dtype=pl.String)
    return described[circuit].select(
        pl.Series("day", steps_covering(period, "day")[day]),
        names.gather(np.where(is_open, len(ACTIONS), action)).alias("action"),
        pl.all(),
        danger=pl.Series(np.where(is_open, np.nan, outlook.least[cells]), nan_to_null=True),
        danger_threshold=pl.Series(np.where(is_open, np.inf, threshold)).replace(np.inf, None),
        reasons=pl.Series(reasons.tolist(), dtype=pl.String),
    )
