"""From the LP's mix to one schedule: ever more of its nearest changes go into a MILP."""

from dataclasses import dataclass

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.optimize.horizon.model import Horizon, Schedule
from planner.optimize.horizon.relaxation import Relaxed
from planner.optimize.horizon.rounding import Rounding
from planner.optimize.problem_data import least_of
from planner.optimize.solvers import OutOfTimeError, Solver

_FINEST_GAP = 1e-7
_FOR_EACH_LIMIT, _GROWTH = 4, 4
"""How many changes of each kind the first MILP takes in, and how that grows."""
_SMALL, _LARGE = 300, 2500
"""Only a small MILP is worth solving once the gap is nearly met, and a large one never is."""
_NEARLY = 5
_MOST_NODES, _MOST_NODES_IF_SMALL_AND_WHOLE = 100, 2000


@dataclass(frozen=True)
class Best:
    schedule: Schedule
    lower_bound: float
    """No schedule within the limits costs less."""
    was_cut_short: bool


def has_choices(horizon: Horizon) -> bool:
    """Whether every circuit has a way in every year, and every part a job."""
    return bool(horizon.is_way.any(axis=2).all() and horizon.is_job.any(axis=1).all())


def best_schedule(horizon: Horizon, relaxed: Relaxed, solver: Solver, gap: float) -> Best | None:
    """None if no schedule keeps the limits. Raises OutOfTimeError if it has found none yet.

    The work is capped once there is a schedule, unless `gap` is 0.
    """
    bound, gap = relaxed.lower_bound(horizon.reach), max(gap, _FINEST_GAP)
    if bound > _dearest(horizon):
        return None
    best = relaxed.leading if horizon.admits(relaxed.leading) else None
    cost = _cost(horizon, best) if best else np.inf
    scale = abs(_cost(horizon, relaxed.leading)) or 1.0
    count, is_whole, is_rounded = _FOR_EACH_LIMIT * len(horizon.limits), False, False
    while not (is_whole or (best and cost - bound <= gap * abs(cost))):
        ways, jobs = _in_doubt(horizon, relaxed, count)
        is_whole = (ways == horizon.is_way).all() and (jobs == horizon.is_job).all()
        milp = Rounding(horizon, best or relaxed.leading, ways, jobs)
        most = _SMALL if cost - bound <= _NEARLY * gap * abs(cost) else _LARGE
        if is_rounded and gap > _FINEST_GAP and milp.size > most:
            break
        nodes = _MOST_NODES_IF_SMALL_AND_WHOLE if is_whole and milp.size <= _SMALL else _MOST_NODES
        is_capped = not is_whole or (best is not None and gap > _FINEST_GAP)
        try:
            found, inside = milp.solve(solver, scale, gap / 2, nodes if is_capped else None)
            if found and (own := _cost(horizon, found)) < cost:
                best, cost = found, own
            bound = max(bound, inside) if is_whole else bound
            solver.check_time()
        except OutOfTimeError:
            if best is None:
                raise
            return Best(best, min(bound, cost), was_cut_short=True)
        count, is_rounded = count * _GROWTH, best is not None
    return Best(best, min(bound, cost), relaxed.was_cut_short) if best else None


def _in_doubt(horizon: Horizon, relaxed: Relaxed, count: int) -> tuple[Bools, Bools]:
    """What the LP mixed in, the changes of least regret, and the means to round a mix down."""
    ways, jobs = relaxed.mixed_ways.copy(), relaxed.mixed_jobs.copy()
    is_split = jobs.sum(axis=1) > 1
    jobs[:, 0] |= (horizon.by_circuit(1.0 * is_split) > 0)[horizon.circuit]
    jobs |= horizon.is_past_own_limit(horizon.accounts(relaxed.leading))[horizon.circuit, None]
    of_jobs = np.where(jobs, np.inf, relaxed.regrets[1])
    for table in of_jobs, of_jobs / horizon.miles[:, None]:
        jobs |= _least(table, count)
    # Each equipment's first way does the least.
    firsts = horizon.is_way & (_rank_within_equipment(horizon) == 1)
    equipment = ways @ (horizon.equipment[:, None] == range(horizon.bought.shape[1]))
    is_unsure = (equipment.sum(axis=2) > 1).any(axis=1)[:, None, None]
    ways |= firsts & (is_unsure | (ways.sum(axis=2) > 1)[..., None])
    # A way that would need more work to keep its circuit's limit has no regret, and goes last.
    of_ways = np.fmin(relaxed.regrets[0], np.finfo(float).max)
    ways |= _least(np.where(ways | ~horizon.is_way, np.inf, of_ways), count)
    return ways & horizon.is_way, jobs & horizon.is_job


def _rank_within_equipment(horizon: Horizon) -> Ints:
    """By circuit, year and way, how many allowed ways of its equipment come up to it."""
    counts = np.pad(horizon.is_way.cumsum(axis=2, dtype=np.int16), ((0, 0), (0, 0), (1, 0)))
    before = counts[..., horizon.equipment.searchsorted(horizon.equipment)]
    return np.asarray(counts[..., 1:] - before)


def _least(table: Floats, count: int) -> Bools:
    return least_of(table.ravel(), count).reshape(table.shape)


def _cost(horizon: Horizon, schedule: Schedule) -> float:
    return float(horizon.cost_and_use(horizon.accounts(schedule).sum(axis=0))[0])


def _dearest(horizon: Horizon) -> float:
    """No schedule costs more."""
    states = horizon.by_circuit(np.abs(horizon.effects).max(axis=1))
    states[:, 0] = 1
    yearly = np.abs(horizon.outcomes[:, :, 0]).max(axis=1) * states
    return float(2 * yearly.sum() * horizon.weights.sum())
