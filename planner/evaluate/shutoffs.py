"""The model's third level for an operator: which circuits to shut off in the days ahead."""

from dataclasses import dataclass

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.optimize.problem import Problem
from planner.optimize.problem_data import Recourse, chosen
from planner.optimize.response import best_response


@dataclass(frozen=True)
class Shutoffs:
    """Arrays are by circuit."""

    psps: Ints
    saifi: Floats
    """What the shutoffs take from the reliability limit."""
    loss_without_psps: Floats
    loss: Floats
    saifi_available: float
    """The limit, less the whole period's fast-trip and what was spent; negative once overdrawn."""
    excess_bound: float
    """How far the total loss can be above the least."""


def choose_shutoffs(
    problem: Problem, plan: Ints, ignitions: Floats, saifi_spent: float
) -> Shutoffs:
    """The whole actions that leave the least expected loss.

    A forecast of 1.3 is one ignition, and another with a chance of 0.3. An action against the
    second takes its full share of reliability, and averts 0.3 of what one against the first does.
    """
    recourse = problem.data.recourse(plan)
    left = recourse.reliability_left - saifi_spent
    standing = chosen(problem.reliability.use, plan).sum()
    whole, chance = np.divmod(ignitions, 1)
    # Each circuit stands twice: for its certain ignitions, then for its uncertain one.
    scenario = np.concatenate([whole, chance > 0]).astype(np.int64)
    weight = np.concatenate([np.ones_like(chance), chance])
    doubled = Recourse(
        loss=np.tile(recourse.loss, 2) * weight,
        avertable=np.tile(recourse.avertable, 2) * weight * (left >= 0),
        psps_impact=np.tile(recourse.psps_impact, 2),
        reliability_left=max(left, 0.0),
    )
    response = best_response(doubled, problem.data.psps_step, scenario)
    psps = response.psps.reshape(2, -1).sum(axis=0)
    remaining = doubled.unavertable * scenario + doubled.avertable * (scenario - response.psps)
    return Shutoffs(
        psps=psps,
        saifi=psps * recourse.psps_impact,
        loss_without_psps=recourse.loss * ignitions,
        loss=remaining.reshape(2, -1).sum(axis=0),
        saifi_available=problem.reliability.amount - float(standing) - saifi_spent,
        excess_bound=response.excess_bound,
    )
