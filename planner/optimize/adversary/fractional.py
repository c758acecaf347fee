"""A plan's worst case if PSPS actions could be split, in the price form."""

from dataclasses import dataclass

import numpy as np

from planner.optimize.adversary.headroom import Headroom
from planner.optimize.adversary.range_search import NOISE, largest
from planner.optimize.options import Recourse


@dataclass(frozen=True)
class WorstPrice:
    price: float
    loss: float
    """The fractional worst case, which is never above the one with whole actions."""


def loss_at(recourse: Recourse, headroom: Headroom, price: float) -> float:
    """The fractional worst case is the largest of these."""
    return headroom.most_weight(recourse.weights(price)) - price * recourse.reliability_left


def worst_price(recourse: Recourse, headroom: Headroom, tolerance: float = NOISE) -> WorstPrice:
    """Maximize, over the price of reliability, max_u weights(price) u - price reliability_left."""
    ratios = recourse.ratios
    prices = np.unique(np.append(ratios[np.isfinite(ratios)], 0.0))

    def above_loss(price: float, slopes_of: float) -> float:
        # A weight is concave in the price, so its tangent at `slopes_of` lies above it.
        tangent = recourse.unavertable + price * recourse.psps_impact
        weights = np.where(ratios > slopes_of, tangent, recourse.loss)
        return headroom.most_weight(weights) - price * recourse.reliability_left

    def bound(first: int, last: int) -> float:
        # With those tangents the loss is convex in the price, and so greatest at an end.
        middle = prices[(first + last) // 2]
        return max(above_loss(prices[end], middle) for end in {first, last})

    index, loss = largest(len(prices), bound, tolerance)
    return WorstPrice(float(prices[index]), loss)
