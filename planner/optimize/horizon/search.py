"""From the LP's mix to one schedule: ever more of its nearest changes go into a MILP."""

from dataclasses import dataclass, replace

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.optimize.horizon.model import Horizon, Schedule
from planner.optimize.horizon.relaxation import Relaxed
from planner.optimize.horizon.rounding import Rounding
from planner.optimize.problem_data import chosen, least_of
from planner.optimize.solvers import OutOfTimeError, Solver

_FINEST_GAP = 1e-7
_FOR_EACH_LIMIT, _GROWTH = 4, 4
"""How many changes of each kind the first MILP takes in, and how that grows."""
_SMALL, _LARGE = 300, 2500
"""Only a small MILP is worth solving once the gap is nearly met, and a large one never is."""
_NEARLY = 5
_WINDOW, _FOR_A_WINDOW = 2, (160, 640)
"""The years that one MILP of a longer plan fills, and its changes of each kind, try by try."""
_MOST_NODES, _MOST_NODES_IF_SMALL = 100, 2000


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
    search, was_cut_short = _Search(horizon, relaxed, solver, gap), relaxed.was_cut_short
    if search.bound > _dearest(horizon):
        return None
    try:
        search.run()
    except OutOfTimeError:
        if search.best is None:
            raise
        was_cut_short = True
    return Best(search.best, min(search.bound, search.cost), was_cut_short) if search.best else None


class _Search:
    """The best schedule and bound so far."""

    def __init__(self, horizon: Horizon, relaxed: Relaxed, solver: Solver, gap: float) -> None:
        self._horizon, self._relaxed, self._solver = horizon, relaxed, solver
        self._gap = max(gap, _FINEST_GAP)
        self.best: Schedule | None = None
        self.cost, self.bound = np.inf, relaxed.lower_bound(horizon.reach)

    def run(self) -> None:
        horizon, relaxed = self._horizon, self._relaxed
        self._offer(relaxed.frugal)
        self._offer(relaxed.leading)
        count, rounded = _FOR_EACH_LIMIT * len(horizon.limits), None
        if len(horizon.weights) > _WINDOW and not self._is_within(self._gap):
            rounded = _window_by_window(horizon, relaxed, self._solver, self._gap)
            if self._offer(rounded):
                # Only the whole problem is likely to better that.
                count = horizon.is_way.size + horizon.is_job.size
        rates, is_whole = horizon.rates(0 * relaxed.prices), False
        while not (is_whole or self._is_within(self._gap)):
            ways, jobs = _in_doubt(horizon, relaxed, count)
            is_whole = (ways == horizon.is_way).all() and (jobs == horizon.is_job).all()
            if (milp := self._worth_solving(ways, jobs, rounded)) is None:
                return
            nodes = _MOST_NODES_IF_SMALL if is_whole and milp.size <= _SMALL else _MOST_NODES
            is_capped = not is_whole or (self.best is not None and self._gap > _FINEST_GAP)
            found, inside = milp.solve(
                rates, self._solver, self._gap / 2, nodes if is_capped else None
            )
            rounded = self.best if self._offer(found) else rounded
            self.bound = max(self.bound, inside) if is_whole else self.bound
            self._solver.check_time()
            count *= _GROWTH

    def _worth_solving(self, ways: Bools, jobs: Bools, rounded: Schedule | None) -> Rounding | None:
        leading, most = self._relaxed.leading, np.inf
        if rounded and self._gap > _FINEST_GAP:
            most = _SMALL if self._is_within(_NEARLY * self._gap) else _LARGE
        if ways.sum() + jobs.sum() - leading.ways.size - leading.jobs.size > most:
            return None
        milp = Rounding(self._horizon, rounded or leading, ways, jobs)
        return milp if milp.size <= most else None

    def _is_within(self, gap: float) -> bool:
        return self.best is not None and self.cost - self.bound <= gap * abs(self.cost)

    def _offer(self, schedule: Schedule | None) -> bool:
        """Keep a schedule if it is the best so far, and say whether it keeps the limits."""
        horizon = self._horizon
        if schedule is None or not horizon.admits(schedule):
            return False
        cost = float(horizon.cost_and_use(horizon.accounts(schedule).sum(axis=0))[0])
        if cost < self.cost:
            self.best, self.cost = schedule, cost
        return True


def _window_by_window(
    horizon: Horizon, relaxed: Relaxed, solver: Solver, gap: float
) -> Schedule | None:
    """Fill two years at a time and settle the first, with the later limits at their prices.

    One MILP cannot pack many years' budgets. None if the early years leave a late one no way.
    """
    schedule, begins = relaxed.leading, horizon.rows.any(axis=2).argmax(axis=1)
    for first in range(len(horizon.weights) - _WINDOW + 1):
        is_near = begins < first + _WINDOW
        window = replace(horizon, rows=horizon.rows[is_near], limits=horizon.limits[is_near])
        rates = horizon.rates(relaxed.prices * ~is_near)
        for count in _FOR_A_WINDOW:
            milp = Rounding(window, schedule, *_in_window(horizon, relaxed, schedule, first, count))
            if found := milp.solve(rates, solver, gap / 2, _MOST_NODES)[0]:
                break
        else:
            return None
        schedule = found
    return schedule


def _in_window(
    horizon: Horizon, relaxed: Relaxed, schedule: Schedule, first: int, count: int
) -> tuple[Bools, Bools]:
    """The ways and jobs in doubt in a window. A part's best later job is its one way out."""
    years, end, (of_ways, of_jobs) = (
        np.arange(len(horizon.weights)),
        first + _WINDOW,
        relaxed.regrets,
    )
    numbers, held_year = np.arange(len(horizon.jobs.year)), horizon.jobs.year[schedule.jobs, None]
    is_exit = np.where(horizon.jobs.year >= end, of_jobs, np.inf).argmin(axis=1)[:, None] == numbers
    is_exit &= (held_year < end) & (horizon.jobs.year >= end) & horizon.is_job
    is_open = (held_year >= first) & (horizon.jobs.year >= first) & (horizon.jobs.year < end)
    is_open |= is_exit & (held_year >= first)
    added = of_jobs - chosen(of_jobs, schedule.jobs)[:, None]
    regrets = (
        np.where(((first <= years) & (years < end))[:, None], of_ways, np.inf),
        np.where(is_open & (schedule.jobs[:, None] != numbers), added, np.inf),
    )
    ways, jobs = _in_doubt(horizon, replace(relaxed, regrets=regrets), count)
    jobs |= is_exit & (jobs.sum(axis=1, keepdims=True) > 1)
    return ways & (years >= first)[:, None], jobs & is_open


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


def _dearest(horizon: Horizon) -> float:
    """No schedule costs more."""
    states = horizon.by_circuit(np.abs(horizon.effects).max(axis=1))
    states[:, 0] = 1
    yearly = np.abs(horizon.outcomes[:, :, 0]).max(axis=1) * states
    return float(2 * yearly.sum() * horizon.weights.sum())
