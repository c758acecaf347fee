"""How bad a plan's worst case is, from below and from above."""

from dataclasses import replace
from itertools import islice

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.optimize.adversary.filling_bound import filling_bound
from planner.optimize.adversary.fractional import worst_price
from planner.optimize.adversary.game import by_game
from planner.optimize.adversary.policy_bound import tight_bound
from planner.optimize.adversary.scenarios import Adversary
from planner.optimize.problem import Problem
from planner.optimize.problem_data import Recourse
from planner.optimize.response import respond_to_each
from planner.optimize.results import WorstCase

_BAND_WIDTHS = (0.01, 0.04)
_EXACT = 1e-12
_GAME_STEPS = 2
_WORTH_FILLING = 5e-4
_LARGE_GRID, _SLIGHT_SHARE = 5000, 0.003
_ROUNDING = 1e-14
"""A bound's allowance for rounding, as a share of the sums whose difference it is."""


def worst_case(problem: Problem, plan: Ints) -> WorstCase:
    """Bound any plan's worst case. One that is past the reliability limit gets no PSPS."""
    adversary, recourse = problem.adversary, affordable_recourse(problem, plan)
    upper_bound, suspects = _bound_and_suspects(recourse, adversary)
    # np.unique is slow on long rows.
    heaviest = {tuple(adversary.heaviest_scenario(weights).tolist()) for weights in suspects}
    scenarios = np.array(sorted(heaviest))
    responses = respond_to_each(problem, plan, scenarios)
    worst = int(np.argmax([response.loss for response in responses]))
    known = WorstCase.at(upper_bound, scenarios[worst], responses[worst])
    if not adversary.is_binding.any():
        return known.within(known.found_loss)  # Every circuit is at its upper bound.
    if known.gap > _EXACT:
        steps = by_game(recourse, adversary, problem.data.psps_step, known)
        *_, known = known, *islice(steps, _GAME_STEPS)
    if known.gap > _WORTH_FILLING and _is_worth_tightening(recourse, known.upper_bound):
        known = known.within(filling_bound(recourse, adversary, known.upper_bound))
    return known


def affordable_recourse(problem: Problem, plan: Ints) -> Recourse:
    """The plan's recourse, without the PSPS actions that never fit."""
    recourse = problem.data.recourse(plan)
    fits = recourse.psps_impact <= recourse.reliability_left
    return replace(recourse, avertable=np.where(fits, recourse.avertable, 0.0))


def _is_worth_tightening(recourse: Recourse, loss: float) -> bool:
    """Whether the tight bounds pay: they save one action at most, and are slow on a large grid."""
    return len(recourse.loss) <= _LARGE_GRID or recourse.avertable.max() > _SLIGHT_SHARE * loss


def _bound_and_suspects(recourse: Recourse, adversary: Adversary) -> tuple[float, list[Floats]]:
    """The least of the upper bounds, and weights whose heaviest scenarios may come near it."""
    demand = recourse.psps_impact * (recourse.avertable > 0)
    if adversary.most_weight(demand) <= recourse.reliability_left:
        # Every action always fits, so the bound is exact and needs no allowance for rounding.
        return adversary.most_weight(recourse.unavertable), [recourse.unavertable]
    fractional = worst_price(recourse, adversary)
    widths = _BAND_WIDTHS if _is_worth_tightening(recourse, fractional.loss) else ()
    tight = [tight_bound(recourse, adversary, width) for width in widths]
    # A fractional response splits one action at most, and dropping that one makes it whole.
    rounded_down = fractional.loss + float(recourse.avertable.max())
    without_psps = adversary.most_weight(recourse.loss)
    with_psps = min([rounded_down, *(bound.loss for bound in tight)])
    upper_bound = min(without_psps, with_psps + _ROUNDING * without_psps)
    suspects = [recourse.weights(fractional.price), recourse.loss]
    return upper_bound, suspects + [bound.weights for bound in tight]
