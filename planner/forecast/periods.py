"""The planning calendar."""

from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class Period:
    """A run of days, both ends included."""

    start: date
    end: date
