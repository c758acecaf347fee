"""The best column of one group at given duals: a quick descent, and a box search that proves it.

With one threshold (mu) fixed for each price, the group's worst case is a sum over its circuits,
and each picks its option alone. So both searches run over the thresholds only.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.optimize.adversary.scenarios import Adversary
from planner.optimize.problem_data import chosen

_MOST_DESCENTS = 20
_WIDE, _MOST_WIDE_DESCENTS, _NARROWER = 8, 2, 0.8
"""With more options than the first, a step is dear, and most of them are first ruled out."""
_ENTRIES_PER_BATCH = 200_000
_FEW_ENTRIES, _FEW_BOXES = 20_000, 16
"""So little work takes less time than NumPy's calls do, so such boxes are split further."""
_MOST_ENTRIES = 60_000_000
"""Table entries in one search, so that a group of thousands of circuits gets fewer boxes."""
_Answer = TypeVar("_Answer")


@dataclass(frozen=True)
class PricedColumn:
    options: Ints
    value: float


def _remembered(method: Callable[[Any, Any], _Answer]) -> Callable[[Any, Any], _Answer]:
    """Keep a method's answer to each array. Descents from different columns soon meet."""

    def remembering(self: "GroupPricing", array: Floats | Ints) -> Any:
        if (key := (method, array.tobytes())) not in self.answers:
            self.answers[key] = method(self, array)
        return self.answers[key]

    return remembering


@dataclass(frozen=True)
class GroupPricing:
    """Minimize the chosen `charges`, plus each share times the worst case under its weights."""

    adversary: Adversary
    """The scenarios of this group alone."""
    charges: Floats
    """The duals' charge for each circuit and option; infinite where that is ruled out."""
    weights: Floats
    """An ignition's weight by price, in rising order, and then by circuit and option."""
    shares: Floats
    """Each price's dual."""
    ranges: Floats
    """By price, the least and the greatest threshold that branching has left."""
    answers: dict[object, Any] = field(default_factory=dict, init=False)

    @_remembered
    def value(self, options: Ints) -> float:
        adversary, (weights, thresholds) = self.adversary, self._weigh(options)
        above = np.maximum(weights - thresholds[:, None], 0) @ adversary.room
        worst = weights @ adversary.lower + above + thresholds * adversary.group_room[0]
        return float(chosen(self.charges, options).sum() + self.shares @ worst)

    def descend(self, options: Ints) -> PricedColumn:
        """Alternate between the best thresholds for the options and the reverse."""
        for _ in range(_MOST_WIDE_DESCENTS if self._is_wide else _MOST_DESCENTS):
            better = self._best_options(self._weigh(options)[1])
            if better.tobytes() == options.tobytes():
                break
            options = better
        return PricedColumn(options, self.value(options))

    def search(
        self, best: PricedColumn, tolerance: float, most_boxes: int
    ) -> tuple[PricedColumn, float]:
        """The best column found, and a proven bound under every column's value."""
        if not self.shares.size:
            return best, float(self.charges.min(axis=1).sum())
        if self._is_wide and len(self.shares) == 1:
            kept = _between_the_ends(*map(self._costs_at, self._ends))
            if kept.shape[1] < _NARROWER * self.charges.shape[1]:
                return self._search_among(kept, best, tolerance, most_boxes)
        boxes = self._ends[None]
        bounds, _ = self._bound(boxes)
        batch = max(_ENTRIES_PER_BATCH // self._entries_per_box, 8)
        while len(boxes) < min(most_boxes, _MOST_ENTRIES // self._entries_per_box):
            lowest = bounds.argsort(kind="stable")[:batch]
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
            half_bounds = np.maximum(half_bounds.reshape(-1, len(lowest)), bounds[lowest])
            is_kept = np.bincount(lowest, minlength=len(boxes)) == 0
            boxes = np.concatenate([boxes[is_kept], halves])
            bounds = np.concatenate([bounds[is_kept], half_bounds.ravel()])
        return best, min(float(bounds.min()), best.value)

    def _search_among(
        self, kept: Ints, best: PricedColumn, tolerance: float, most_boxes: int
    ) -> tuple[PricedColumn, float]:
        """Search only these options of each circuit, among which the best column is."""
        circuits = np.arange(len(kept))
        own = circuits[:, None], kept
        narrow = replace(self, charges=self.charges[own], weights=self.weights[:, *own])
        start = narrow.descend(narrow._best_options(self._weigh(best.options)[1]))
        found, bound = narrow.search(start, tolerance, most_boxes)
        if found.value < best.value:
            best = PricedColumn(kept[circuits, found.options], found.value)
        return best, min(bound, best.value)

    @cached_property
    def _certain(self) -> Floats:
        """The charges, with the ignitions that every scenario has."""
        if not self.adversary.lower.any():
            return self.charges
        weighed = np.einsum("p,pco->co", self.shares, self.weights)
        return np.asarray(self.charges + self.adversary.lower[:, None] * weighed)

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

    @cached_property
    def _slopes(self) -> Floats:
        """By price and circuit, the cost of a unit of weight above the threshold."""
        return self.shares[:, None] * self.adversary.room

    @_remembered
    def _weigh(self, options: Ints) -> tuple[Floats, Floats]:
        """A column's weights by price and circuit, and its threshold at each price."""
        weights = chosen(self.weights, options)
        return weights, self._thresholds(weights)

    def _thresholds(self, weights: Floats) -> Floats:
        """The group's threshold at each price, within the range that branching has left."""
        rows = zip(map(self.adversary.lone_threshold, weights), self.ranges.tolist(), strict=True)
        return np.array([min(max(own, low), high) for own, (low, high) in rows])

    @_remembered
    def _best_options(self, thresholds: Floats) -> Ints:
        return np.asarray(self._costs_at(thresholds).argmin(axis=1))

    def _costs_at(self, thresholds: Floats) -> Floats:
        costs = self._certain
        for slopes, weights, threshold in zip(self._slopes, self.weights, thresholds, strict=True):
            above = weights - threshold
            np.maximum(above, 0.0, out=above)
            above *= slopes[:, None]
            costs = np.add(above, costs, out=above)
        return costs

    @cached_property
    def _ends(self) -> Floats:
        """The least thresholds that any column has, and the greatest."""
        is_open = np.isfinite(self.charges)
        low = self._thresholds(np.where(is_open, self.weights, np.inf).min(axis=2))
        return np.array([low, self._thresholds(np.where(is_open, self.weights, 0.0).max(axis=2))])

    def _bound(self, boxes: Floats) -> tuple[Floats, Floats]:
        """A lower bound in each box of thresholds, and the lowest corner of them all.

        Tangents at the centre replace max(weight - threshold, 0). What results is concave in the
        thresholds, so it is least at a corner. Boxes have the shape (box, low or high, price).
        """
        # In pieces that stay in the processor's cache.
        step = max(_ENTRIES_PER_BATCH // self._entries_per_box, 1)
        pieces = [self._corner_values(boxes[at : at + step]) for at in range(0, len(boxes), step)]
        values = np.concatenate(pieces)
        box, corner = divmod(int(values.argmin()), values.shape[1])
        bounds, prices = values.min(axis=1), np.arange(len(self.shares))
        if len(prices) > 1:
            # Weights rise with the price, so the best thresholds do too.
            bounds[(np.maximum.accumulate(boxes[:, 0], axis=1) > boxes[:, 1]).any(axis=1)] = np.inf
        return bounds, boxes[box, (corner >> prices) & 1, prices]

    def _corner_values(self, boxes: Floats) -> Floats:
        certain, all_weights = self._by_option
        totals = certain[None, None]
        group_terms = np.zeros((len(boxes), 1))
        for price, (share, weights) in enumerate(zip(self.shares, all_weights, strict=True)):
            ends = boxes[:, :, price]
            middles = (ends[:, 0] + ends[:, 1]) / 2
            tangents = weights - ends[:, :, None, None]
            tangents *= ((weights > middles[:, None, None]) * self._slopes[price])[:, None]
            # The first price has no corners to combine, and so needs no second table.
            out = None if price else tangents[:, :, None]
            totals = np.add(tangents[:, :, None], totals[:, None], out=out)
            totals = totals.reshape(len(boxes), -1, *weights.shape)
            group_term = share * self.adversary.group_room[0] * ends
            group_terms = (group_term[:, :, None] + group_terms[:, None]).reshape(len(boxes), -1)
        return np.asarray(totals.min(axis=2).sum(axis=2) + group_terms)

    def _split(self, boxes: Floats) -> Floats:
        """Halve each box across the side on which its tangents can err the most."""
        each, side = np.arange(len(boxes)), np.zeros(len(boxes), np.int64)
        if len(self.shares) > 1:
            ends = zip(self._sorted_weights, boxes.T, strict=True)
            kinks = np.array([np.subtract(*own.searchsorted(at[::-1])) for own, at in ends]).T
            side = (self.shares * (boxes[:, 1] - boxes[:, 0]) * kinks).argmax(axis=1)
        lower, upper = boxes.copy(), boxes.copy()
        middles = (boxes[each, 0, side] + boxes[each, 1, side]) / 2
        lower[each, 1, side] = upper[each, 0, side] = middles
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
