"""95% intervals on ratios of sums over days, by resampling whole weeks.

One storm brings many fires and many trips, so days are not independent, and weeks nearly are.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from planner.common.arrays import Dates, Floats, Ints

LEAST_WEEKS = 10
"""With fewer weeks that count towards a ratio, resampling would make it look surer than it is."""
_DRAWS = 4000
_ENDS = (0.025, 0.975)
_MONDAY = np.datetime64("1970-01-05")


class Estimate(NamedTuple):
    value: float | None = None
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True)
class Weeks:
    """The weeks of some days, and the same resamples of them for every ratio."""

    numbers: Ints
    times_drawn: Floats
    """(draws, weeks) The first row is the record itself."""

    @classmethod
    def of(cls, days: Dates) -> Self:
        numbers = np.unique(_week(days))
        count = len(numbers)
        # A bit generator's raw stream is the same in every NumPy.
        drawn = (np.random.PCG64(0).random_raw((_DRAWS, count)) % max(count, 1)).astype(np.int64)
        cells = (drawn + count * np.arange(_DRAWS)[:, None]).ravel()
        times = np.bincount(cells, minlength=drawn.size).reshape(drawn.shape)
        return cls(numbers, np.vstack([np.ones(count), times]))

    def sums(self, days: Dates, values: Floats) -> Floats:
        """(weeks,) The sum of the values of each week."""
        week = np.searchsorted(self.numbers, _week(days))
        return np.bincount(week, values, len(self.numbers)).astype(float)

    def ratio(self, above: Floats, below: Floats) -> Estimate:
        """The ratio of the totals of two weekly sums, with its percentile interval."""
        tops, bottoms = ((self.times_drawn * each).sum(axis=1) for each in (above, below))
        if not bottoms[0]:
            return Estimate()
        ratios = tops[bottoms > 0] / bottoms[bottoms > 0]
        # Where nothing was counted, every resample is 0, however little that shows.
        is_told = np.count_nonzero(below) >= LEAST_WEEKS and above.any()
        ends = np.quantile(ratios[1:], _ENDS) if is_told else ()
        return Estimate(float(ratios[0]), *map(float, ends))


def _week(days: Dates) -> Ints:
    return np.asarray((days - _MONDAY).astype(np.int64) // 7)
