"""A plan's rules on the coming days: each action that is certain, and each circuit without one."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from planner.evaluate.replay import ACTIONS, ARMED, IDLE, OFF, Orders
from planner.hazard.forecast.periods import Period, steps_covering
from planner.operations.danger_model import DangerModel
from planner.operations.outlook import Outlook
from planner.operations.profile import in_season

NO_ADVICE = "no_advice"
_WORDS = {IDLE: "no action", ARMED: "arming", OFF: "a shutoff"}


def advice_rows(
    model: DangerModel, outlook: Outlook, orders: Orders, period: Period, months: Sequence[int]
) -> pl.DataFrame:
    """For the outlook's days, as results.advice. An action must hold across the danger's range."""
    is_season, rules = in_season(period, months), orders.rules
    least, most = (
        orders.act(np.nan_to_num(danger, nan=end).T, is_season, slice(None)).T
        for danger, end in ((outlook.least, 0), (outlook.most, np.finfo(float).max))
    )
    # Only the calendar can advise a circuit that has no weather.
    is_open = (least != most) | ((outlook.lack != "") & (least == IDLE))
    circuit, day = cells = np.nonzero(is_open | (least != IDLE))
    is_open, action = is_open[cells], least[cells]
    threshold = np.where(
        action == OFF, rules.off_threshold[circuit, 0], rules.arm_threshold[circuit, 0]
    )

    reasons = outlook.lack[cells]
    for at in np.flatnonzero(is_open & (reasons == "")):
        cell = circuit[at], day[at]
        choice = f"{_WORDS[least[cell]]} or {_WORDS[most[cell]]}"
        reasons[at] = f"it may need {choice}, as {outlook.doubt[cell]}"
    acting = np.flatnonzero(~is_open)
    values = {name: each[cells][acting, None] for name, each in outlook.known.items()}
    for at, own in zip(acting, model.reasons(values, circuit[acting]), strict=True):
        cell = circuit[at], day[at]
        is_range = outlook.most[cell] > 1.01 * outlook.least[cell]
        own += (f"the danger may be higher, as {outlook.doubt[cell]}",) * int(is_range)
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
