"""What one day's list asks of an operator who has carried out another."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

import numpy as np
import polars as pl

from planner.common.trees import nearest
from planner.evaluate.advice import NO_ADVICE
from planner.planning.catalogue import FAST_TRIP, PSPS
from planner.planning.feeders import Feeders

SHUT_OFF, RESTORE = "shut off", "restore"
_DEVICE = ["circuit_id", "segment_id"]


@dataclass(frozen=True, eq=False)
class DayList:
    day: date
    rows: pl.DataFrame
    """Its rows of results.advice. A day with no action has none."""
    plan_run_id: int
    run_id: int | None = None
    """None for the list that is being made."""
    stored_at: datetime | None = None
    is_same_file: bool = False
    """Whether it was made from the same weather file as the list that is being made."""


def compared_with(own: DayList, others: Sequence[DayList]) -> list[DayList]:
    """The last list for the same day, and that for the last earlier day, where there are any.

    `others` are oldest first. A list that `own` only repeats is passed over, so that asking again,
    as for --output, does not hide the changes.
    """
    same = [each for each in others if each.day == own.day and each is not own]
    while same and same[-1].is_same_file and _orders(same[-1]) == _orders(own):
        same.pop()
    earlier = sorted((each for each in others if each.day < own.day), key=lambda each: each.day)
    return same[-1:] + earlier[-1:]


def _orders(own: DayList) -> set[tuple[str, ...]]:
    return set(own.rows.select(*_DEVICE, "action").rows())


def changes(before: pl.DataFrame, after: pl.DataFrame, feeders: Feeders) -> pl.DataFrame:
    """A row for each device and `change`.

    Nothing is restored or disarmed where the line is now dark, or has no advice.
    """
    # An earlier plan may have had no tree, and then its order was to the head.
    head = feeders.segments["segment_id"].gather(at := feeders.positions(before))
    before = before.with_columns(
        pl.col("segment_id").fill_null(pl.when(pl.Series(at >= 0)).then(head))
    )
    rows = pl.concat([after.select(_DEVICE), before.select(_DEVICE)]).unique(maintain_order=True)
    for name, own in (("was", before), ("now", after)):
        own = own.select(*_DEVICE, pl.col("action").alias(name))
        rows = rows.join(own, _DEVICE, "left", nulls_equal=True, maintain_order="left")
    rows = rows.with_columns(pl.col("was", "now").fill_null(""))

    segment, actions = feeders.positions(rows), np.full(len(feeders.parent), "", object)
    actions[feeders.positions(after)] = after["action"].to_numpy()
    rows = rows.with_columns(
        over=pl.Series(actions[nearest(feeders.parent, actions != "")][segment], dtype=pl.String),
        is_known=segment >= 0,
    )
    was, now, over, is_known = map(pl.col, ("was", "now", "over", "is_known"))
    is_live = is_known & ~over.is_in([PSPS, NO_ADVICE])
    marks = {
        SHUT_OFF: (now == PSPS) & (was != PSPS),
        RESTORE: is_live & (was == PSPS),
        "arm": (now == FAST_TRIP.name) & (was != FAST_TRIP.name),
        "disarm": is_live & (was == FAST_TRIP.name) & (now == ""),
        "advised again (undo what is not listed)": is_live & (was == NO_ADVICE),
        "decide (was off, and has no advice)": (was == PSPS) & is_known & (over == NO_ADVICE),
        "decide (is no longer in the plan)": ~is_known,
    }
    return pl.concat(
        rows.filter(mark).select(*_DEVICE, change=pl.lit(name)) for name, mark in marks.items()
    )
