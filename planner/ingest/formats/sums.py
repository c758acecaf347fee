"""Which rows of a table add up other rows, and how many points as a total that earns them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from planner.common.arrays import Bools, Floats, Ints

SURE, DOUBTFUL = 3, 2
"""The points at which a row is skipped as a total, and at which it earns a warning."""
# A total that gives one of these gives its sum. Of a cost or a score it may give the mean.
_ADDITIVE = re.compile(r".*(miles|customers)|customers_out|customer_minutes|ignitions_per_year")
_MOST_ROUNDING = 0.08
# Numbers of fewer steps than this often add up by chance.
_COARSE = 20


@dataclass(frozen=True)
class Signs:
    """What each row's labels show, without its numbers."""

    points: Ints
    is_marked: Bools
    """Which rows have some sign of a total, though perhaps also one of a record."""
    is_numbered: Bools
    """Which rows have a digit in their label, as an id has."""
    is_bare: Bools
    """Which rows are circuits whose id is the one word Total."""
    label: pl.Series


class Sums:
    """Compares each row with the sums of the rows that it could be the total of."""

    def __init__(self, numbers: pl.DataFrame, groups: list[pl.Series], signs: Signs) -> None:
        values = np.abs(numbers.to_numpy())
        self._is_filled = values < 1e20
        self._values = np.where(self._is_filled, values, 0)
        self._is_additive = np.array([bool(_ADDITIVE.fullmatch(c)) for c in numbers.columns])
        self._last_digit = _last_digit(self._values)
        self._finest_digit = self._last_digit.min(0)
        self._signs = signs
        is_closing = self._closing_rows() & ~signs.is_marked
        self._signs = signs = replace(
            signs, points=signs.points + is_closing, is_marked=signs.is_marked | is_closing
        )
        # A subtotal's own cell may name its group, or be empty, or its label may name the group.
        is_marked, label = pl.Series(signs.is_marked), signs.label.str.to_lowercase()
        self._groups = [
            key.rank("dense").fill_null(0).to_numpy().astype(np.int64)
            for group in (groups if signs.is_marked.any() else ())
            for key in (
                group.fill_null(strategy="forward"),
                group.fill_null(strategy="backward"),
                label.zip_with(is_marked, group),
            )
        ]

    def _closing_rows(self) -> Bools:
        """Which rows are sums, if the whole table falls into groups that end or begin with one."""
        is_closing = np.zeros(len(self._values), bool)
        rows = np.flatnonzero(self._signs.points < SURE)
        largest = self._values[rows].max(0, initial=0)
        for order in (rows, rows[::-1]):
            sums, count, found, telling = np.zeros_like(largest), 0, [], []
            for row in order:
                values = self._values[row]
                slack = np.minimum((count + 1) * self._finest_digit / 2, _MOST_ROUNDING * values)
                is_equal = (np.abs(values - sums) <= slack) | ~self._is_filled[row]
                is_sum = is_equal & (values > 0)
                if is_sum.any() and is_equal[self._is_additive | (count == 1)].all():
                    found.append(row)
                    if count > 1:
                        telling.append(self._coincidences(row, is_sum, is_of_two=True))
                    sums, count = 0 * sums, 0
                elif count > 1 and (sums >= 2 * largest).all():  # No row can be their sum.
                    break
                else:
                    sums, count = sums + values, count + 1
            # The one row that is left may be the grand total.
            is_closing[found] |= count <= 1 and len(telling) > 1 and max(telling) > 0
        return is_closing

    def points(self) -> Ints:
        """Each row's points. A total that is found is no addend, which may show the next one."""
        signs, is_total = self._signs, None
        # A circuit that is called just Total, and is smaller than another, has to add up.
        largest = self._values[signs.points < SURE].max(0, initial=0)
        is_small = (self._is_filled & (self._values < largest))[:, self._is_additive].any(1)
        shown = signs.points - (signs.is_bare & is_small)
        points = shown.copy()
        while is_total is None or (is_total != (points >= SURE)).any():
            is_total = points >= SURE
            for rows, parts, is_whole in self._comparisons(is_total):
                earned = self._earned(rows, parts, is_whole, has_subtotals=is_total.sum() > 1)
                points[rows] = np.maximum(points[rows], shown[rows] + earned)
        return np.asarray(points)

    def _comparisons(self, is_total: Bools) -> Iterator[tuple[Ints, Floats, bool]]:
        """Some rows, the sums of the rows that each may add up, and whether those are all."""
        is_marked = self._signs.is_marked
        marked = np.flatnonzero(is_marked & ~is_total)
        # A marked row may be another total, or a record with an odd name.
        views = [(is_total, np.flatnonzero(~is_total)), (is_total | is_marked, marked)]
        for is_out, rows in views if len(marked) else views[:1]:
            # For each row, 1 if it is an addend; its values; which are not 0; and which are filled.
            parts = np.column_stack([~is_out, self._values, self._values > 0, self._is_filled])
            parts *= ~is_out[:, None]
            yield rows, parts.sum(0) - parts[rows], True
            yield rows, _since_last(parts, is_out)[rows], False
            yield rows, _since_last(parts[::-1], is_out[::-1])[::-1][rows], False
            for key in self._groups if len(marked) else ():
                sums = np.column_stack([np.bincount(key, column) for column in parts.T])
                yield marked, sums[key[marked]] - parts[marked], False

    def _earned(self, rows: Ints, parts: Floats, is_whole: bool, has_subtotals: bool) -> Ints:
        """The points that the rows earn by their numbers."""
        values, is_marked = self._values[rows], self._signs.is_marked[rows]
        count, (sums, addends, filled) = parts[:, 0], np.hsplit(parts[:, 1:], 3)
        rounding = (self._last_digit[rows] + addends * self._finest_digit) / 2
        is_equal = np.abs(values - sums) <= np.minimum(rounding, _MOST_ROUNDING * values) + 1e-9
        # An empty cell among the addends may make up the rest.
        is_open = (filled < count[:, None]) & (values > sums) & (addends > 0)
        is_at_odds = self._is_filled[rows] & ~is_equal & ~is_open
        # Among subtotals, that of a group of one repeats it.
        is_repeat = has_subtotals & is_marked & (count == 1) & ~is_at_odds.any(1)
        is_sum = is_equal & (values > 0) & ((addends > 1) | is_repeat[:, None])
        # Of many scores and covariates, a few add up by chance.
        further = ~self._is_additive
        is_chance = 2 * is_sum[:, further].sum(1) < is_at_odds[:, further].sum(1)
        is_sum[:, further] &= ~is_chance[:, None]
        agreeing = is_sum.sum(1) * ~is_at_odds[:, self._is_additive].any(1)
        is_grand = is_whole & (count > 2) & (agreeing > 1)
        for at in np.flatnonzero((agreeing > 1) & ~is_marked):
            agreeing[at] = self._coincidences(rows[at], is_sum[at], is_of_two=count[at] <= 2)
        return np.asarray(agreeing + is_grand)

    def _coincidences(self, row: int, columns: Bools, *, is_of_two: bool) -> int:
        """The coincidences needed for a row with no sign of a total to add up in these columns."""
        values = self._values[row, columns]
        # 1, 2 and 3 miles with 100, 200 and 300 customers are one coincidence.
        count = len({f"{value:e}".partition("e")[0] for value in values})
        neighbours = self._values.take([row - 1, row + 1], 0, mode="wrap")[:, columns]
        fewest = min(count, *(len(set(ratios)) for ratios in (neighbours / values).round(2)))
        are_coarse = values < _COARSE * self._finest_digit[columns]
        # Columns that are in proportion add up as easily as the coarsest of them.
        is_coarse = are_coarse.any() if fewest == 1 else are_coarse.all()
        if is_of_two:
            return fewest - int(is_coarse or self._signs.is_numbered[row])
        return fewest if is_coarse else count


def _since_last(parts: Floats, is_break: Bools) -> Floats:
    """For each row, the sums of the rows above it, back to the last break."""
    above = np.vstack([np.zeros_like(parts[:1]), parts.cumsum(0)[:-1]])
    is_start = np.concatenate([[True], is_break[:-1]])
    return np.asarray(above - above[np.flatnonzero(is_start)][is_start.cumsum() - 1])


def _last_digit(values: Floats) -> Floats:
    """The place of each value's last digit that is not 0: 0.01 for 0.18, and 100 for 1,200."""
    places = np.full(values.shape, 1e-7)
    for place in 10.0 ** np.arange(-6, 10):
        steps = values / place
        places[(np.abs(steps - steps.round()) < 1e-6) & ((steps > 0.5) | (values == 0))] = place
    return places
