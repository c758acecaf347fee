"""The frontier, scored on periods that none of its plans has seen."""

from dataclasses import dataclass

import numpy as np

from planner.evaluate.metrics import Scores
from planner.planning.plan import Plan, risk_removed
from planner.planning.task import Task


@dataclass(frozen=True)
class TradeOff:
    worst_case_slack: float
    is_recommended: bool
    worst_case_upper_bound: float
    expected_loss: float
    risk_removed: float
    counts: dict[str, int]
    """How many circuits have each measure."""


def trade_offs(task: Task, robust: Plan, scores: Scores, own_slack: float) -> list[TradeOff]:
    # A wider slack often keeps the plan of a narrower one.
    mean_losses = {robust.choices.tobytes(): scores.figures["expected_loss"]}
    unmitigated = scores.figures["unmitigated_expected_loss"]
    scored = []
    for point in robust.frontier:
        if (key := point.plan.tobytes()) not in mean_losses:
            each = task.operate(point.plan, task.hazard.evaluation_periods)
            mean_losses[key] = float(each.remaining_risk.sum())
        scored.append(
            TradeOff(
                worst_case_slack=point.slack,
                is_recommended=point.slack == own_slack
                and np.array_equal(point.plan, robust.choices),
                worst_case_upper_bound=point.worst_case.upper_bound,
                expected_loss=mean_losses[key],
                risk_removed=risk_removed(mean_losses[key], unmitigated),
                counts=task.counts(point.plan),
            )
        )
    return scored
