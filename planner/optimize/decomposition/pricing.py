"""The best column of one group at given duals: a quick descent, and a box search that proves it.

With one threshold (mu) fixed for each price, the group's worst case is a sum over its circuits,
and each picks its option alone. So both searches run over the thresholds only.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.optimize.adversary.headroom import Headroom
from planner.optimize.options import chosen

_MOST_DESCENTS = 20
_WIDE, _MOST_WIDE_DESCENTS, _NARROWER = 8, 2, 0.8
"""With more options than the first, a step is dear, and most of them are first ruled out."""
_ENTRIES_PER_BATCH = 200_000
_FEW_ENTRIES, _FEW_BOXES = 20_000, 16
"""So little work takes less time than NumPy's calls do, so such boxes are split further."""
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
        headroom, thresholds = self.headroom, self._thresholds(weights)
        above = np.maximum(weights - thresholds[:, None], 0) @ headroom.room
        worst = weights @ headroom.lower + above + thresholds * headroom.group_room[0]
        return float(chosen(self.charges, options).sum() + self.shares @ worst)

    def descend(self, options: Ints) -> Priced:
        """Alternate between the best thresholds for the options and the reverse."""
        for _ in range(_MOST_WIDE_DESCENTS if self._is_wide else _MOST_DESCENTS):
            better = self._best_options(self._thresholds(chosen(self.weights, options)))
            if np.array_equal(better, options):
                break
            options = better
        return Priced(options, self.value(options))

    def search(self, best: Priced, tolerance: float, most_boxes: int) -> tuple[Priced, float]:
        """The best column found, and a proven bound under every column's value."""
        if not self.shares.size:
            return best, float(self.charges.min(axis=1).sum())
        if self._is_wide and len(self.shares) == 1:
            kept = _between_the_ends(*map(self._costs_at, self._ends()))
            if kept.shape[1] < _NARROWER * self.charges.shape[1]:
                return self._search_among(kept, best, tolerance, most_boxes)
        boxes = self._ends()[None]
        bounds, _ = self._bound(boxes)
        batch = max(_ENTRIES_PER_BATCH // self._entries_per_box, 8)
        while len(boxes) < min(most_boxes, _MOST_ENTRIES // self._entries_per_box):
            lowest = np.argsort(bounds, kind="stable")[:batch]
            lowest = lowest[bounds[lowest] < best.value - tolerance]
            if not lowest.size:
                break
            halves = self._split(boxes[lowest])
            while len(halves) * self._entries_per_box < _FEW_ENTRIES and len(halves) < _FEW_BOXES:
                halves = self._split(halves)
            half_bounds, corner = self._bound(halves)
            options = self._best_options(corner)
            if self.value(options) < best.value:
                best = self.descend(options)
            half_bounds = np.maximum(half_bounds, np.resize(bounds[lowest], len(halves)))
            boxes = np.concatenate([np.delete(boxes, lowest, axis=0), halves])
            bounds = np.concatenate([np.delete(bounds, lowest), half_bounds])
        return best, min(float(bounds.min()), best.value)

    def _search_among(
        self, kept: Ints, best: Priced, tolerance: float, most_boxes: int
    ) -> tuple[Priced, float]:
        """With only these options of each circuit, among which the best column is."""
        circuits = np.arange(len(kept))
        own = circuits[:, None], kept
        narrow = replace(self, charges=self.charges[own], weights=self.weights[:, *own])
        start = narrow.descend(
            narrow._best_options(self._thresholds(chosen(self.weights, best.options)))
        )
        found, bound = narrow.search(start, tolerance, most_boxes)
        if found.value < best.value:
            best = Priced(kept[circuits, found.options], found.value)
        return best, min(bound, best.value)

    @cached_property
    def _certain(self) -> Floats:
        """The charges, with the ignitions that every scenario has."""
        if not self.headroom.lower.any():
            return self.charges
        weighed = np.einsum("p,pco->co", self.shares, self.weights)
        return np.asarray(self.charges + self.headroom.lower[:, None] * weighed)

    @cached_property
    def _by_option(self) -> tuple[Floats, Floats]:
        """`_certain` and the weights with the circuits last, which makes NumPy's loops long."""
        return self._certain.T.copy(), self.weights.swapaxes(1, 2).copy()

    @property
    def _is_wide(self) -> bool:
        return bool(self.charges.shape[1] > _WIDE)

    @property
    def _entries_per_box(self) -> int:
        return self.charges.size << len(self.shares)

    @cached_property
    def _sorted_weights(self) -> Floats:
        return np.sort(self.weights.reshape(len(self.shares), -1), axis=1)

    def _thresholds(self, weights: Floats) -> Floats:
        """By price. This is `Headroom.thresholds` for one group, and for all prices at once."""
        own = np.zeros(len(weights))
        if self.headroom.is_binding[0]:
            order = np.argsort(-weights, axis=1)
            is_left_out = self.headroom.room[order].cumsum(axis=1) > self.headroom.group_room[0]
            prices = np.arange(len(weights))
            own = weights[prices, order[prices, is_left_out.argmax(axis=1)]]
        return np.minimum(np.maximum(own, self.ranges[:, 0]), self.ranges[:, 1])

    def _best_options(self, thresholds: Floats) -> Ints:
        return np.asarray(self._costs_at(thresholds).argmin(axis=1))

    def _costs_at(self, thresholds: Floats) -> Floats:
        costs = self._certain
        for share, weights, threshold in zip(self.shares, self.weights, thresholds, strict=True):
            above = np.maximum(weights - threshold, 0)
            above *= (share * self.headroom.room)[:, None]
            costs = np.add(above, costs, out=above)
        return costs

    def _ends(self) -> Floats:
        """The least thresholds that any column has, and the greatest."""
        is_open = np.isfinite(self.charges)
        low = self._thresholds(np.where(is_open, self.weights, np.inf).min(axis=2))
        return np.stack([low, self._thresholds(np.where(is_open, self.weights, 0.0).max(axis=2))])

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


def _between_the_ends(at_low: Floats, at_high: Floats) -> Ints:
    """By circuit, the options that can be best between two thresholds. One fills out each row.

    The difference of two options' costs is monotone in the threshold. So one that does not beat
    the winner of either end at the other end never beats it.
    """
    first, last = at_high.argmin(axis=1), at_low.argmin(axis=1)
    is_kept = at_high < chosen(at_high, last)[:, None]
    is_kept &= at_low < chosen(at_low, first)[:, None]
    each = np.arange(len(first))
    is_kept[each, first] = is_kept[each, last] = True
    circuits, kept = np.nonzero(is_kept)
    places = np.arange(len(kept)) - circuits.searchsorted(circuits)
    options = np.repeat(first[:, None], places.max() + 1, axis=1)
    options[circuits, places] = kept
    return options
