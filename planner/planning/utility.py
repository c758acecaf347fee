"""A utility in memory: the circuits in scope and their history, as the features give them."""

from dataclasses import dataclass, field

import polars as pl

from planner.hazard.forecast.history import History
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
