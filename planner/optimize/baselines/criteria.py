"""What each baseline minimizes. All take PSPS actions as fractional while they plan."""

from dataclasses import dataclass, replace

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.optimize.expected_loss import Cut, expected_loss_cut
from planner.optimize.problem import Problem
from planner.optimize.problem_data import ProblemData, as_shares

TAIL_SHARE = 0.1
"""CVaR is the mean loss over this share of the periods, the worst."""
_CVAR_WEIGHT = 0.99
"""CVaR's weight. The rest goes to the mean, since the tail leaves most of a plan undecided."""


@dataclass(frozen=True)
class Criterion:
    """A weighted sum of the mean loss over some periods and of its CVaR."""

    data: ProblemData
    periods: Floats
    cvar_weight: float = 0.0

    def cuts(self, shares: Floats) -> list[Cut]:
        """Each period's loss as a linear function that is exact at these shares of the options."""
        return [expected_loss_cut(self.data, period[None], shares) for period in self.periods]

    def value(self, plan: Ints) -> float:
        cuts = self.cuts(as_shares(plan, self.data.loss.shape[1]))
        return self.of_losses(np.array([cut.loss for cut in cuts]))

    def of_losses(self, losses: Floats) -> float:
        return self.cvar_weight * tail_mean(losses) + (1 - self.cvar_weight) * float(losses.mean())


def tail_mean(losses: Floats) -> float:
    """CVaR: the mean of the largest losses. The last of them may count in part."""
    weights = np.clip(TAIL_SHARE * len(losses) - np.arange(len(losses)), 0, 1)
    return float(np.sort(losses)[::-1] @ weights / weights.sum())


def planning_only(problem: Problem) -> Criterion:
    """The forecast's loss with no PSPS. As printed in the paper, it ignores reliability."""
    data = planning_only_within_limit(problem).data
    unlimited = replace(data, reliability=np.zeros_like(data.reliability))
    return Criterion(unlimited, problem.forecast[None])


def planning_only_within_limit(problem: Problem) -> Criterion:
    data = replace(problem.data, avertable=np.zeros_like(problem.data.avertable))
    return Criterion(data, problem.forecast[None])


def co_optimized(problem: Problem) -> Criterion:
    """The forecast's loss, as if exactly those ignitions came and were met with PSPS."""
    return Criterion(problem.data, problem.forecast[None])


def expected_loss(problem: Problem, periods: Ints) -> Criterion:
    return Criterion(problem.data, periods.astype(np.float64))


def cvar(problem: Problem, periods: Ints) -> Criterion:
    return Criterion(problem.data, periods.astype(np.float64), _CVAR_WEIGHT)


def forecast_psps_events(problem: Problem, plan: Ints) -> float:
    """The fractional PSPS actions with which Co-Optimized expects to meet the forecast."""
    recourse = problem.data.recourse(plan)
    order = np.argsort(-recourse.ratios, kind="stable")
    events = np.where(recourse.avertable > 0, problem.forecast, 0.0)[order]
    impact = events * recourse.psps_impact[order]
    left = recourse.reliability_left - (np.cumsum(impact) - impact)
    taken = np.divide(left, impact, out=np.ones_like(impact), where=impact > 0)
    return float(events @ np.clip(taken, 0, 1))
