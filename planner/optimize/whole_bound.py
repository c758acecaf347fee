"""The tight upper bound on a plan's worst case with whole PSPS actions.

It bounds the loss of an operator who goes down a fixed order of circuits and shuts off all that
fits. docs/optimizer.md gives the proof.
"""

from dataclasses import dataclass

import numpy as np

from planner.arrays import Floats, Ints
from planner.optimize.headroom import Headroom
from planner.optimize.options import Exposure
from planner.optimize.range_search import largest


@dataclass(frozen=True)
class WholeBound:
    loss: float
    weights: Floats
    """The weights of ignitions in the case that sets the bound; they point to a bad scenario."""


def whole_bound(exposure: Exposure, headroom: Headroom, band_width: float) -> WholeBound:
    """The bound for one width of the bands, as a share of their top ratio. Any width is valid."""
    free_weights = exposure.weights(0.0)
    all_averted = WholeBound(headroom.most_weight(free_weights), free_weights)
    order, prices = _shutoff_order(exposure, headroom, band_width)
    if not order.size:
        return all_averted
    impact, unavertable = exposure.psps_impact[order], exposure.unavertable[order]
    credit = prices * (exposure.reliability_left - impact)

    def weights(first: int, last: int) -> Floats:
        """At least the weights of each case in which the last circuit left is in this range."""
        ordered = np.where(prices == prices[first], unavertable, exposure.loss[order])
        spent = np.minimum(prices, prices[first]) * impact
        ordered[: last + 1] = (unavertable + spent)[: last + 1]
        result = free_weights.copy()
        result[order] = ordered
        return result

    def bound(first: int, last: int) -> float:
        return headroom.most_weight(weights(first, last)) - float(credit[first : last + 1].min())

    index, loss = largest(len(order), bound)
    return WholeBound(loss, weights(index, index)) if loss > all_averted.loss else all_averted


def _shutoff_order(
    exposure: Exposure, headroom: Headroom, band_width: float
) -> tuple[Ints, Floats]:
    """Circuits in bands of falling ratio, by falling impact within each; and their bands' tops."""
    ratios = exposure.ratios
    can_ignite = headroom.lower + headroom.room > 0
    circuits = np.flatnonzero((ratios > 0) & np.isfinite(ratios) & can_ignite)
    circuits = circuits[np.argsort(-ratios[circuits], kind="stable")]
    tops, top = np.empty(len(circuits)), np.inf
    for position, ratio in enumerate(ratios[circuits]):
        if ratio < top * (1 - band_width):
            top = ratio
        tops[position] = top
    order = np.lexsort((-exposure.psps_impact[circuits], -tops))
    return circuits[order], tops[order]
