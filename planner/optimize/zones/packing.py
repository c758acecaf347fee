"""Packing the budgets with line work, node by node.

At any prices a circuit wants most of its work in one year. Where that is much of a year's budget,
no choice among such schedules fills the years well.
"""

from dataclasses import replace

import numpy as np

from planner.common.arrays import Bools, Floats
from planner.optimize.linear import search_linear
from planner.optimize.problem_data import ProblemData, chosen, least_of
from planner.optimize.solvers import Solver
from planner.optimize.zones.forest import DEVICES, LEFT, Schedule
from planner.optimize.zones.master import Goal

_MOST_NODES = 2000


def packed(
    goal: Goal, base: Schedule, costs: Floats, regrets: Floats, solver: Solver, gap: float
) -> Schedule | None:
    """The base with the jobs of least cost, within all limits but those on outages.

    `costs` are by node and job. The nodes of least `regrets` are open, and the others stay.
    """
    forest, jobs = goal.forest, goal.forest.jobs
    is_kept = ~goal.uses(_of_outages(goal))[0].any(axis=(1, 2))
    held = (base.work.T[:, None] == jobs.standing).all(axis=2).argmax(axis=1)
    is_open: Bools = least_of(regrets, _MOST_NODES)
    bare = forest.quantities(replace(base, work=base.work * ~is_open))
    left = (goal.limits - goal.uses(bare[None])[0].sum(axis=(1, 2)))[is_kept]

    by_mile = np.einsum("lta,cam->lctm", forest.rows[is_kept], forest.terms[..., forest.of_miles])
    by_job = np.pad(by_mile, [(0, 0)] * 3 + [(1, 0)])[:, :, range(forest.years), jobs.standing]
    uses = by_job.sum(axis=3)[:, forest.circuit[is_open]] * forest.miles[is_open, None]
    is_allowed = np.isfinite(costs[is_open])
    data = ProblemData.of_budgets(is_allowed, uses, left)
    if not (
        found := search_linear(data, np.where(is_allowed, costs[is_open], 0), solver, min(gap, 1))
    ):
        return None
    held[is_open] = found.plan
    for circuit, job in jobs.too_small(held):
        held[(forest.circuit == circuit) & (held == job)] = 0
    is_whole = np.isfinite(chosen(costs, held)).all()
    return replace(base, work=jobs.standing[held].T.astype(np.int8)) if is_whole else None


def _of_outages(goal: Goal) -> Floats:
    """Quantities that take only from the limits on outages."""
    quantities = np.zeros((1, goal.forest.years, *goal.forest.terms[:, 0].shape))
    quantities[..., LEFT + 1 : DEVICES.start] = 1
    return quantities
