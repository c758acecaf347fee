"""How bad a plan's worst case is, from below and from above."""

from dataclasses import replace

import numpy as np

from planner.arrays import Floats, Ints
from planner.optimize.adversary.filling_bound import filling_bound
from planner.optimize.adversary.fractional import worst_price
from planner.optimize.adversary.headroom import Headroom
from planner.optimize.adversary.listing import by_listing
from planner.optimize.adversary.whole_bound import tight_bound
from planner.optimize.options import Exposure
from planner.optimize.problem import Problem
from planner.optimize.response import respond_to_each
from planner.optimize.results import WorstCase

_BAND_WIDTHS = (0.01, 0.04)
_EXACT = 1e-12
_WORTH_FILLING = 5e-4
_LARGE_GRID, _SLIGHT_SHARE = 5000, 0.003
_ROUNDING = 1e-14
"""As a share of the sums whose difference a bound is."""


def worst_case(problem: Problem, plan: Ints) -> WorstCase:
    """Bound any plan's worst case. One that is past the reliability limit gets no PSPS."""
    headroom = Headroom.of(problem.ignition_set)
    exposure = _without_unaffordable_psps(problem.options.exposure(plan))
    upper_bound, suspects = _bound_and_suspects(exposure, headroom)
    scenarios = np.unique([headroom.heaviest_scenario(weights) for weights in suspects], axis=0)
    responses = respond_to_each(problem, plan, scenarios)
    worst = int(np.argmax([response.loss for response in responses]))
    known = WorstCase.at(upper_bound, scenarios[worst], responses[worst])
    if known.gap > _EXACT:
        known = by_listing(exposure, headroom, problem.options.psps_step, known)
    if known.gap > _WORTH_FILLING and _is_worth_tightening(exposure, known.upper_bound):
        known = known.within(filling_bound(exposure, headroom, known.upper_bound))
    return known


def _without_unaffordable_psps(exposure: Exposure) -> Exposure:
    fits = exposure.psps_impact <= exposure.reliability_left
    return replace(exposure, avertable=np.where(fits, exposure.avertable, 0.0))


def _is_worth_tightening(exposure: Exposure, loss: float) -> bool:
    """The tight bounds save one action's loss at most, and are slow on a large grid."""
    return len(exposure.loss) <= _LARGE_GRID or exposure.avertable.max() > _SLIGHT_SHARE * loss


def _bound_and_suspects(exposure: Exposure, headroom: Headroom) -> tuple[float, list[Floats]]:
    """The least of the upper bounds, and weights whose heaviest scenarios may come near it."""
    demand = exposure.psps_impact * (exposure.avertable > 0)
    if headroom.most_weight(demand) <= exposure.reliability_left:
        # Every action always fits, so the bound is exact and needs no allowance for rounding.
        return headroom.most_weight(exposure.unavertable), [exposure.unavertable]
    fractional = worst_price(exposure, headroom)
    widths = _BAND_WIDTHS if _is_worth_tightening(exposure, fractional.loss) else ()
    tight = [tight_bound(exposure, headroom, width) for width in widths]
    # A fractional response splits one action at most, and dropping that one makes it whole.
    rounded_down = fractional.loss + float(exposure.avertable.max())
    without_psps = headroom.most_weight(exposure.loss)
    with_psps = min([rounded_down, *(bound.loss for bound in tight)])
    upper_bound = min(without_psps, with_psps + _ROUNDING * without_psps)
    suspects = [exposure.weights(fractional.price), exposure.loss]
    return upper_bound, suspects + [bound.weights for bound in tight]
