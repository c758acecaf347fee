"""The best column of one group at given duals: a quick descent, and a box search that proves it.

With one threshold (mu) fixed for each price, the group's worst case is a sum over its circuits,
and each picks its option alone. So both searches run over the thresholds only.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.optimize.adversary.headroom import Headroom
from planner.optimize.options import chosen

_MOST_DESCENTS = 20
_ENTRIES_PER_BATCH = 200_000
_MOST_ENTRIES = 60_000_000
"""In one search, so that a group of thousands of circuits gets fewer boxes."""


@dataclass(frozen=True)
class Priced:
    options: Ints
    value: float


@dataclass(frozen=True)
class GroupPricing:
    """Minimize the chosen `charges`, plus each share times the worst case under its weights."""

    headroom: Headroom
    """Of this group alone."""
    charges: Floats
    """By circuit and option; infinite where the option is ruled out."""
    weights: Floats
    """By price, in rising order, then by circuit and option."""
    shares: Floats
    ranges: Floats
    """By price, the least and the greatest threshold that branching has left."""

    def value(self, options: Ints) -> float:
        weights = chosen(self.weights, options)
        worst = list(map(self.headroom.weight_bound, weights, self._thresholds(weights)))
        return float(chosen(self.charges, options).sum() + self.shares @ worst)

    def descend(self, options: Ints) -> Priced:
        """Alternate between the best thresholds for the options and the reverse."""
        for _ in range(_MOST_DESCENTS):
            better = self._best_options(self._thresholds(chosen(self.weights, options)))
            if np.array_equal(better, options):
                break
            options = better
        return Priced(options, self.value(options))

    def search(self, best: Priced, tolerance: float, most_boxes: int) -> tuple[Priced, float]:
        """The best column found, and a proven bound under every column's value."""
        if not self.shares.size:
            return best, float(self.charges.min(axis=1).sum())
        is_open = np.isfinite(self.charges)
        low = self._thresholds(np.where(is_open, self.weights, np.inf).min(axis=2))[None]
        high = self._thresholds(np.where(is_open, self.weights, 0.0).max(axis=2))[None]
        boxes = np.stack([low, high], axis=1)
        bounds, _ = self._bound(boxes)
        batch = max(_ENTRIES_PER_BATCH // self._entries_per_box, 8)
        while len(boxes) < min(most_boxes, _MOST_ENTRIES // self._entries_per_box):
            lowest = np.argsort(bounds, kind="stable")[:batch]
            lowest = lowest[bounds[lowest] < best.value - tolerance]
            if not lowest.size:
                break
            halves = self._split(boxes[lowest])
            half_bounds, corner = self._bound(halves)
            options = self._best_options(corner)
            if self.value(options) < best.value:
                best = self.descend(options)
            half_bounds = np.maximum(half_bounds, np.tile(bounds[lowest], 2))
            boxes = np.concatenate([np.delete(boxes, lowest, axis=0), halves])
            bounds = np.concatenate([np.delete(bounds, lowest), half_bounds])
        return best, min(float(bounds.min()), best.value)

    @cached_property
    def _certain(self) -> Floats:
        """The charges, with the ignitions that every scenario has."""
        lower = self.headroom.lower[:, None]
        return np.asarray(self.charges + lower * np.tensordot(self.shares, self.weights, axes=1))

    @cached_property
    def _by_option(self) -> tuple[Floats, Floats]:
        """`_certain` and the weights with the circuits last, which makes NumPy's loops long."""
        return self._certain.T.copy(), self.weights.swapaxes(1, 2).copy()

    @property
    def _entries_per_box(self) -> int:
        return self.charges.size << len(self.shares)

    @cached_property
    def _sorted_weights(self) -> Floats:
        return np.sort(self.weights.reshape(len(self.shares), -1), axis=1)

    def _thresholds(self, weights: Floats) -> Floats:
        own = [self.headroom.thresholds(each)[0] for each in weights]
        return np.asarray(np.clip(own, self.ranges[:, 0], self.ranges[:, 1]))

    def _best_options(self, thresholds: Floats) -> Ints:
        above = np.maximum(self.weights - thresholds[:, None, None], 0)
        placed = self.headroom.room[:, None] * np.tensordot(self.shares, above, axes=1)
        return np.asarray((self._certain + placed).argmin(axis=1))

    def _bound(self, boxes: Floats) -> tuple[Floats, Floats]:
        """A lower bound in each box of thresholds, and the lowest corner of them all.

        Tangents at the centre replace max(weight - threshold, 0). What results is concave in the
        thresholds, so it is least at a corner. Boxes have the shape (box, low or high, price).
        """
        # In pieces that stay in the processor's cache.
        step = max(_ENTRIES_PER_BATCH // self._entries_per_box, 1)
        pieces = (boxes[first : first + step] for first in range(0, len(boxes), step))
        values = np.concatenate([self._corner_values(piece) for piece in pieces])
        box, corner = divmod(int(values.argmin()), values.shape[1])
        prices = np.arange(len(self.shares))
        # Weights rise with the price, so the best thresholds do too.
        can_rise = (np.maximum.accumulate(boxes[:, 0], axis=1) <= boxes[:, 1]).all(axis=1)
        bounds = np.where(can_rise, values.min(axis=1), np.inf)
        return bounds, boxes[box, (corner >> prices) & 1, prices]

    def _corner_values(self, boxes: Floats) -> Floats:
        certain, all_weights = self._by_option
        totals = certain[None, None]
        group_terms = np.zeros((len(boxes), 1))
        for price, (share, weights) in enumerate(zip(self.shares, all_weights, strict=True)):
            ends = boxes[:, :, price]
            slopes = (weights > ends.mean(axis=1)[:, None, None]) * (share * self.headroom.room)
            tangents = slopes[:, None] * (weights - ends[:, :, None, None])
            totals = (tangents[:, :, None] + totals[:, None]).reshape(
                len(boxes), -1, *weights.shape
            )
            group_term = share * self.headroom.group_room[0] * ends
            group_terms = (group_term[:, :, None] + group_terms[:, None]).reshape(len(boxes), -1)
        return np.asarray(totals.min(axis=2).sum(axis=2) + group_terms)

    def _split(self, boxes: Floats) -> Floats:
        """Halve each box across the side on which its tangents can err the most."""
        kinks = np.column_stack(
            [
                np.diff(np.searchsorted(weights, boxes[:, :, price]), axis=1)[:, 0]
                for price, weights in enumerate(self._sorted_weights)
            ]
        )
        side = (self.shares * (boxes[:, 1] - boxes[:, 0]) * kinks).argmax(axis=1)
        each = np.arange(len(boxes))
        lower, upper = boxes.copy(), boxes.copy()
        lower[each, 1, side] = upper[each, 0, side] = boxes[each, :, side].mean(axis=1)
        return np.concatenate([lower, upper])
