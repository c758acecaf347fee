"""A plan's worst case if PSPS actions could be split, in the price form."""

import heapq
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from planner.optimize.adversary.scenarios import Adversary
from planner.optimize.problem_data import Recourse

_NOISE = 1e-9


@dataclass(frozen=True)
class WorstPrice:
    """The price of reliability at which a plan does worst."""

    price: float
    loss: float
    """The fractional worst case, which is never above the one with whole actions."""


def loss_at(recourse: Recourse, adversary: Adversary, price: float) -> float:
    """The loss at one price of reliability. The fractional worst case is the largest of these."""
    return adversary.most_weight(recourse.weights(price)) - price * recourse.reliability_left


def worst_price(recourse: Recourse, adversary: Adversary, tolerance: float = _NOISE) -> WorstPrice:
    """Maximize, over the price of reliability, max_u weights(price) u - price reliability_left."""
    ratios = recourse.ratios
    prices = np.unique(np.append(ratios[np.isfinite(ratios)], 0.0))

    def above_loss(price: float, slopes_of: float) -> float:
        # A weight is concave in the price, so its tangent at `slopes_of` lies above it.
        tangent = recourse.unavertable + price * recourse.psps_impact
        weights = np.where(ratios > slopes_of, tangent, recourse.loss)
        return adversary.most_weight(weights) - price * recourse.reliability_left

    def bound(first: int, last: int) -> float:
        # With those tangents the loss is convex in the price, and so greatest at an end.
        middle = prices[(first + last) // 2]
        return max(above_loss(prices[end], middle) for end in {first, last})

    index, loss = largest(len(prices), bound, tolerance)
    return WorstPrice(float(prices[index]), loss)


def largest(
    count: int, bound: Callable[[int, int], float], tolerance: float = _NOISE
) -> tuple[int, float]:
    """The index of the largest value, and a bound on all values, within a relative tolerance.

    `bound(first, last)` is at least each value in that range, and exact for a range of one.
    """
    best_index, best = 0, -float("inf")
    ranges = [(-float("inf"), 0, count - 1)]
    while ranges:
        negated, first, last = heapq.heappop(ranges)
        if -negated <= best + tolerance * abs(best):
            return best_index, float(max(best, -negated))
        middle = (first + last) // 2
        if (value := bound(middle, middle)) > best:
            best_index, best = middle, value
        for start, end in ((first, middle - 1), (middle + 1, last)):
            if start <= end:
                heapq.heappush(ranges, (-bound(start, end), start, end))
    return best_index, float(best)
