"""The LP over schedules, by column generation: the limits' prices, a bound and a mix."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from planner.common.arrays import Bools, Floats
from planner.optimize.horizon.bound import prove
from planner.optimize.horizon.model import Horizon, Schedule
from planner.optimize.horizon.pricing import Pricing
from planner.optimize.limit_prices import Pool, priced_bound
from planner.optimize.solvers import OutOfTimeError, Solver

_BLOCKS = 40
_MOST_ROUNDS, _MOST_PROOFS = 400, 10
_PRECISION, _ROUGH = 2e-5, 3e-3
_WORTH_RESUMING = 5
_SMOOTHING = 0.7
"""The LP's duals swing widely, so circuits are priced this far back toward the best so far."""
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Relaxed:
    prices: Floats
    is_binding: Bools
    """The limits that the mix fills. The others' prices are only not quite 0 yet."""
    least_cost: float
    """No schedule costs less at those prices."""
    regrets: tuple[Floats, Floats]
    """As `Pricing.regrets` gives them."""
    frugal: Schedule
    """The schedule that takes the least of the limits."""
    leading: Schedule
    """Each circuit's schedule with the largest share in the mix."""
    mixed_ways: Bools
    mixed_jobs: Bools
    """The ways and jobs that have any share."""
    was_cut_short: bool

    def lower_bound(self, limits: Floats) -> float:
        """No schedule within those limits costs less."""
        return priced_bound(self.least_cost, self.prices, limits)


class Relaxation:
    """It keeps its columns, so that it is quickly solved again for other amounts of the limits."""

    def __init__(self, horizon: Horizon, prices: Floats) -> None:
        self._horizon, count = horizon, len(horizon.outcomes)
        self._block = np.arange(count) % _BLOCKS
        self._pool: Pool[Schedule] = Pool(horizon.units)
        self._prices = prices
        # A slight price settles ties, so that nothing is bought for no gain.
        taking = np.tensordot(1 / horizon.units, horizon.rows.clip(0), axes=1)
        self._frugal = self._best = Pricing(horizon, taking).answer(horizon.is_way.argmax(axis=2))
        self._scale = abs(self._add(self._best, 0 * prices)) or 1.0
        """About the cost of doing nothing."""
        self._slight = _ROUNDING * self._scale * taking

    def rough_answer(self, horizon: Horizon, solver: Solver) -> Schedule:
        """Each circuit's best schedule at roughly the right prices. It may pass the limits."""
        self._horizon = horizon
        with suppress(OutOfTimeError):
            self._generate(solver, self._try(self._prices, -np.inf), _ROUGH)
        return self._best

    def solve(self, horizon: Horizon, solver: Solver) -> Relaxed:
        """`horizon` differs from the first in the amounts of its limits alone."""
        self._horizon, was_cut_short = horizon, False
        try:
            least_cost = self._converge(solver)
        except OutOfTimeError:
            least_cost, was_cut_short = self._prove()[1], True
        ways, jobs = self._best.ways.copy(), self._best.jobs.copy()
        mixed_ways, mixed_jobs = np.zeros_like(horizon.is_way), np.zeros_like(horizon.is_job)
        for column, _ in sorted(self._pool.mix, key=lambda each: each[1]):
            circuits = np.flatnonzero(self._block == column.block)
            parts = np.flatnonzero(self._block[horizon.circuit] == column.block)
            ways[circuits], jobs[parts] = column.choice.ways, column.choice.jobs
            mixed_ways[circuits[:, None], range(ways.shape[1]), ways[circuits]] = True
            mixed_jobs[parts, jobs[parts]] = True
        regrets = self._pricing(self._prices).regrets(self._best)
        mix = self._frugal, Schedule(ways, jobs), mixed_ways, mixed_jobs
        used = sum(column.use * share for column, share in self._pool.mix)
        is_binding = used >= horizon.limits - _PRECISION * horizon.units
        return Relaxed(self._prices, is_binding, least_cost, regrets, *mix, was_cut_short)

    def _converge(self, solver: Solver) -> float:
        """Returns the bound. Turns of jobs and ways can miss a schedule that its proof finds."""
        estimate = self._try(self._prices, -np.inf)
        for _ in range(_MOST_PROOFS):
            estimate = self._generate(solver, estimate, _PRECISION)
            better, least_cost = self._prove()
            value = self._add(better, self._prices)
            if value >= estimate - _WORTH_RESUMING * _PRECISION * abs(estimate):
                break
            self._best, estimate = better, value
        return least_cost

    def _generate(self, solver: Solver, estimate: float, precision: float) -> float:
        """Add columns until the LP meets the estimate of a bound, and return that."""
        pool, smoothing = self._pool, _SMOOTHING
        pool.value = np.inf
        for _ in range(_MOST_ROUNDS):
            duals, known = pool.prices(self._horizon.reach, self._scale, solver), pool.added
            if duals is None or pool.value - estimate <= precision * abs(estimate):
                break
            estimate = self._try(smoothing * self._prices + (1 - smoothing) * duals, estimate)
            if pool.added == known and not smoothing:
                break
            smoothing = _SMOOTHING * (pool.added > known)
        return estimate

    def _prove(self) -> tuple[Schedule, float]:
        """At the prices alone, since the slight ones would lift the bound."""
        pricing = Pricing(self._horizon, self._horizon.rates(self._prices))
        return prove(pricing, self._best, _WORTH_RESUMING * _PRECISION * abs(self._pool.value))

    def _try(self, prices: Floats, best: float) -> float:
        """Add the answer at those prices. Returns the best estimate of a bound so far."""
        schedule = self._pricing(prices).answer(self._best.ways)
        if (value := self._add(schedule, prices)) > best:
            self._prices, self._best = prices, schedule
        return max(value, best)

    def _pricing(self, prices: Floats) -> Pricing:
        return Pricing(self._horizon, self._horizon.rates(prices) + self._slight)

    def _add(self, schedule: Schedule, prices: Floats) -> float:
        """Add a column for each block. Returns the priced cost, less the limits' own worth."""
        horizon = self._horizon
        costs, uses = horizon.cost_and_use(horizon.accounts(schedule))
        block_of_parts = self._block[horizon.circuit]
        for block in range(min(_BLOCKS, len(costs))):
            own = slice(block, None, _BLOCKS)
            choice = Schedule(schedule.ways[own].copy(), schedule.jobs[block_of_parts == block])
            key = choice.ways.tobytes() + choice.jobs.tobytes()
            self._pool.add(block, key, choice, costs[own].sum(), uses[own].sum(axis=0))
        return float(costs.sum() + prices @ (uses.sum(axis=0) - horizon.reach))
