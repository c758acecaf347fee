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

_DEMAND_MULTIPLES = (0.0, 0.03, 0.1, 0.3, 1.0, 3.0)


@dataclass(frozen=True)
class WholeBound:
    loss: float
    weights: Floats
    """The weights of ignitions in the case that sets the bound; they point to a bad scenario."""
    last_left: int | None = None
    """The last circuit left with an ignition in that case, if any is."""


def whole_bound(exposure: Exposure, headroom: Headroom, band_width: float) -> WholeBound:
    """The bound for one width of the bands, as a share of their top ratio. Any width is valid."""
    free_weights = exposure.weights(0.0)
    all_averted = WholeBound(headroom.most_weight(free_weights), free_weights)
    order, prices = _shutoff_order(exposure, headroom, band_width)
    if not order.size:
        return all_averted
    impact, unavertable = exposure.psps_impact[order], exposure.unavertable[order]
    credit = prices * (exposure.reliability_left - impact)

    def demand(last: int) -> Floats:
        """The reliability that each ignition asks for, up to this place in the order."""
        result = np.zeros_like(free_weights)
        result[order[: last + 1]] = impact[: last + 1]
        return result

    def weights(first: int, last: int) -> Floats:
        """At least the weights of each case in which the last circuit left is in this range."""
        ordered = np.where(prices == prices[first], unavertable, exposure.loss[order])
        spent = np.minimum(prices, prices[first]) * impact
        ordered[: last + 1] = (unavertable + spent)[: last + 1]
        result = free_weights.copy()
        result[order] = ordered
        return result

    def bound(first: int, last: int) -> float:
        heaviest = _most_weight_when_short(
            headroom, weights(first, last), demand(last), exposure.reliability_left, prices[first]
        )
        return max(heaviest - float(credit[first : last + 1].min()), all_averted.loss)

    index, loss = largest(len(order), bound)
    if loss <= all_averted.loss:
        return all_averted
    return WholeBound(loss, weights(index, index), int(order[index]))


def _most_weight_when_short(
    headroom: Headroom, weights: Floats, demand: Floats, reliability_left: float, price: float
) -> float:
    """A bound on the weight of scenarios that ask for more reliability than is left.

    Only they leave an ignition. Any multiple of their excess demand may be added to the weight.
    """
    least = np.inf
    for multiple in _DEMAND_MULTIPLES:
        scenario = headroom.heaviest_scenario(weights + multiple * price * demand)
        excess = float(demand @ scenario) - reliability_left
        least = min(least, float(weights @ scenario) + multiple * price * excess)
        if excess > 0:
            return least
    return least if headroom.most_weight(demand) > reliability_left else -np.inf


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
