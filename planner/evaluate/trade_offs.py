"""The frontier, scored on periods that none of its plans has seen."""

from dataclasses import dataclass

import numpy as np

from planner.optimize.problem import Option
from planner.optimize.response import losses
from planner.planning.plan import Plan
from planner.planning.task import Task


@dataclass(frozen=True)
class TradeOff:
    worst_case_slack: float
    is_recommended: bool
    worst_case_upper_bound: float
    expected_loss: float
    risk_removed: float
    sectionalized_circuits: int
    fast_trip_circuits: int


def trade_offs(task: Task, robust: Plan, recommended_slack: float) -> list[TradeOff]:
    problem, periods = task.problem, task.hazard.evaluation_periods
    unmitigated = float(np.mean(periods @ problem.consequence))
    # A wider slack often keeps the plan of a narrower one.
    plans = {point.plan.tobytes(): point.plan for point in robust.frontier}
    mean_losses = {key: losses(problem, plan, periods).mean() for key, plan in plans.items()}
    scored = []
    for point in robust.frontier:
        expected_loss = float(mean_losses[point.plan.tobytes()])
        scored.append(
            TradeOff(
                worst_case_slack=point.slack,
                is_recommended=point.slack == recommended_slack,
                worst_case_upper_bound=point.worst_case.upper_bound,
                expected_loss=expected_loss,
                risk_removed=1 - expected_loss / unmitigated if unmitigated else 0.0,
                sectionalized_circuits=int(np.sum(point.plan != Option.NONE)),
                fast_trip_circuits=int(np.sum(point.plan == Option.FAST_TRIP)),
            )
        )
    return scored
