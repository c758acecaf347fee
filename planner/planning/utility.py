"""A utility in memory: the circuits in scope and their history, as the features give them."""

from dataclasses import dataclass, field, replace
from datetime import date

import polars as pl

from planner.hazard.forecast.history import History
from planner.operations.record import DailyRecord
from planner.planning.parts import PARTS_SCHEMA


@dataclass(frozen=True)
class Utility:
    circuits: pl.DataFrame
    """One row for each circuit in scope, sorted by id as `history` is.

    The columns of `features.circuits`, then each further column of the user's circuit files.
    """
    history: History
    parts: pl.DataFrame = field(default_factory=PARTS_SCHEMA.to_frame)
    """The overhead miles still untreated, by circuit and part, with their share of its risk."""
    days: DailyRecord | None = None

    def before(self, day: date) -> "Utility":
        """With the ignitions and the weather that were known on the eve of that day."""
        days = self.days.before(day) if self.days and self.days.period.start < day else None
        return replace(self, history=self.history.before(day), days=days)
