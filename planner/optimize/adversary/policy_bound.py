"""The tight upper bound on a plan's worst case with whole PSPS actions.

It bounds the loss of an operator who goes down a fixed order of circuits and shuts off all that
fits. docs/optimizer.md gives the proof.
"""

from dataclasses import dataclass, replace

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.optimize.adversary.fractional import largest
from planner.optimize.adversary.scenarios import Adversary
from planner.optimize.problem_data import Recourse

_MOST_MOVES = 8
_DEMAND_MULTIPLES = (0.0, 0.03, 0.1, 0.3, 1.0, 3.0)


@dataclass(frozen=True)
class PolicyBound:
    """The most that an operator with one policy can lose."""

    loss: float
    weights: Floats
    """The weights of ignitions where the bound is set; they point to a bad scenario."""
    last_left: int | None = None
    """The last circuit left with an ignition there, if any is."""


@dataclass(frozen=True)
class Policy:
    """How the operator orders the circuits. Every policy gives a true bound."""

    band_width: float
    """The width of a band of ratios, as a share of its top."""
    first: tuple[int, ...] = ()
    """Circuits that come before all bands. Ignored unless all their ignitions always fit."""
    never: tuple[int, ...] = ()
    """Circuits that are passed over."""


def tight_bound(recourse: Recourse, adversary: Adversary, band_width: float) -> PolicyBound:
    """The best policy's bound. One large circuit often sets it, so try that first, or never."""
    policy = Policy(band_width)
    best = policy_bound(recourse, adversary, policy)
    for _ in range(_MOST_MOVES):
        if best.last_left is None:
            break
        moves = (
            replace(policy, first=(*policy.first, best.last_left)),
            replace(policy, never=(*policy.never, best.last_left)),
        )
        tried = [(policy_bound(recourse, adversary, move), move) for move in moves]
        bound, policy = min(tried, key=lambda pair: pair[0].loss)
        if bound.loss >= best.loss:
            break
        best = bound
    return best


def policy_bound(recourse: Recourse, adversary: Adversary, policy: Policy) -> PolicyBound:
    """The most that an operator with this policy can lose."""
    circuits = np.arange(len(recourse.loss))
    avertable = np.where(np.isin(circuits, policy.never), 0.0, recourse.avertable)
    recourse = replace(recourse, avertable=avertable)
    first_demand = np.where(np.isin(circuits, policy.first), recourse.psps_impact, 0.0)
    if adversary.most_weight(first_demand) > recourse.reliability_left:
        first_demand[:] = 0.0
    free_weights = recourse.weights(0.0)
    all_averted = PolicyBound(adversary.most_weight(free_weights), free_weights)
    order, prices = _shutoff_order(recourse, adversary, policy.band_width, first_demand == 0)
    if not order.size:
        return all_averted
    impact, unavertable = recourse.psps_impact[order], recourse.unavertable[order]
    credit = prices * (recourse.reliability_left - impact)

    def demand(last: int) -> Floats:
        """The reliability that each ignition asks for, up to this place in the order."""
        result = first_demand.copy()
        result[order[: last + 1]] = impact[: last + 1]
        return result

    def weights(first: int, last: int) -> Floats:
        """At least each ignition's weight, wherever in this range the last circuit left is."""
        ordered = np.where(prices == prices[first], unavertable, recourse.loss[order])
        spent = np.minimum(prices, prices[first]) * impact
        ordered[: last + 1] = (unavertable + spent)[: last + 1]
        result: Floats = free_weights + prices[first] * first_demand
        result[order] = ordered
        return result

    def bound(first: int, last: int) -> float:
        heaviest = _most_weight_when_short(
            adversary, weights(first, last), demand(last), recourse.reliability_left, prices[first]
        )
        return max(heaviest - float(credit[first : last + 1].min()), all_averted.loss)

    index, loss = largest(len(order), bound)
    if loss <= all_averted.loss:
        return all_averted
    return PolicyBound(loss, weights(index, index), int(order[index]))


def _most_weight_when_short(
    adversary: Adversary, weights: Floats, demand: Floats, reliability_left: float, price: float
) -> float:
    """A bound on the weight of scenarios that ask for more reliability than is left.

    Only they leave an ignition. Any multiple of their excess demand may be added to the weight.
    """
    least = np.inf
    for multiple in _DEMAND_MULTIPLES:
        scenario = adversary.heaviest_scenario(weights + multiple * price * demand)
        excess = float(demand @ scenario) - reliability_left
        least = min(least, float(weights @ scenario) + multiple * price * excess)
        if excess > 0:
            return least
    return least if adversary.most_weight(demand) > reliability_left else -np.inf


def _shutoff_order(
    recourse: Recourse, adversary: Adversary, band_width: float, is_banded: Bools
) -> tuple[Ints, Floats]:
    """Circuits in bands of falling ratio, by falling impact within each; and their bands' tops."""
    ratios = recourse.ratios
    can_ignite = adversary.upper > 0
    circuits = np.flatnonzero((ratios > 0) & np.isfinite(ratios) & can_ignite & is_banded)
    circuits = circuits[np.argsort(-ratios[circuits], kind="stable")]
    tops, top = np.empty(len(circuits)), np.inf
    for position, ratio in enumerate(ratios[circuits]):
        if ratio < top * (1 - band_width):
            top = ratio
        tops[position] = top
    order = np.lexsort((-recourse.psps_impact[circuits], -tops))
    return circuits[order], tops[order]
