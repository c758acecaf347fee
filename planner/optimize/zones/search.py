"""Column generation on trees: a menu of schedules for each circuit, a bound, and one plan."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.optimize.limit_prices import priced_bound
from planner.optimize.linear import search_linear
from planner.optimize.problem_data import ProblemData
from planner.optimize.solvers import OutOfTimeError, Solver
from planner.optimize.zones.forest import DEVICES, LEFT, OFF_DAYS, SHUTOFFS, TRIPS, Forest, Schedule
from planner.optimize.zones.master import Duals, Goal
from planner.optimize.zones.milp import finished
from planner.optimize.zones.packing import packed
from planner.optimize.zones.pricing import Pricing

ROUGH, FINE = 5e-3, 1e-4
"""How near the LP must come to what its prices could prove."""
_MOST_ROUNDS, _SMOOTHING = 60, 0.5
_KEPT_IN_THE_LP, _NEAREST = 4, 6
_SMALL = 500
_SLIGHT = 1e-9
_NODES_TIMES_SLOTS, _LEAST_SLOTS = 10_000, (2, 4)
"""A small forest gets more slots than these: in the search, and in the proof."""
_BETWEEN = (0.5, 0.7, 0.85, 1.2, 1.5, 2.2)
_OF_OUTAGES = (0.3, 0.7, 1.0, 1.4, 3.0, 1e3)
"""Packed work gets rules at these multiples of the prices of outages."""
_DEARER = (1.0, 1.5, 1e6)


@dataclass(frozen=True)
class Bound:
    prices: Floats
    least_cost: float
    """No schedule costs less at those prices."""

    def at(self, limits: Floats) -> float:
        """No schedule within those amounts of the limits costs less."""
        return priced_bound(self.least_cost, self.prices, limits)


@dataclass(frozen=True)
class Vetting:
    """A rule on purchases that can be checked only afterwards."""

    keeps: Callable[[Schedule], Bools]
    """By circuit."""
    least_rents: Floats
    """By circuit and quantity, rents at which purchases are likely to keep it."""


class Search:
    """It keeps its menu, so that it is quickly run again for another goal."""

    def __init__(self, forest: Forest, vetting: Vetting | None = None) -> None:
        self.forest, self._vetting = forest, vetting
        self._schedules: list[Schedule] = []
        self._quantities = np.zeros((0, forest.years, len(forest.terms), forest.terms.shape[2]))
        self._is_listed = np.zeros((len(forest.terms), 0), bool)
        """By circuit and schedule: false where it repeats an earlier one, or fails the vetting."""
        slots = np.maximum(_LEAST_SLOTS, _NODES_TIMES_SLOTS // len(forest.parent))
        self._rough = Pricing(forest, _LEAST_SLOTS[0], stride=3)
        self._fine = Pricing(forest, slots[0])
        self._exact = self._fine if slots[0] == slots[1] else Pricing(forest, slots[1])
        goal = Goal(forest, forest.limits)
        self.duals = goal.free
        """The best so far for the last goal."""
        self.was_cut_short = False
        # A slight price settles ties, so that nothing is bought for no gain.
        taking = replace(self.duals, prices=(forest.limits >= 0) / forest.units)
        self._taking = goal.rates(taking) - goal.rates(self.duals)
        self._taking[..., DEVICES.start :] += _SLIGHT
        self._taking[..., LEFT + 1 : DEVICES.start] += _SLIGHT
        self.add(self._rough.answer(self._taking))
        self._mix, self._value = np.ones((len(forest.terms), 1)), np.inf

    def add(self, schedule: Schedule) -> Bools:
        """List it for each circuit to which it is new. Returns those that pass the vetting."""
        quantities = self.forest.quantities(schedule)
        keeps = np.ones(len(self._is_listed), bool)
        if self._vetting:
            keeps = self._vetting.keeps(schedule) | (not self._schedules)
        is_known = ((self._quantities == quantities).all(axis=(1, 3)).T & self._is_listed).any(
            axis=1
        )
        if (is_new := keeps & ~is_known).any():
            self._schedules.append(schedule)
            self._quantities = np.concatenate([self._quantities, quantities[None]])
            self._is_listed = np.column_stack([self._is_listed, is_new])
        return keeps

    def relax(self, goal: Goal, precision: float, solver: Solver) -> None:
        """Add schedules until the LP is so near to the least cost at its best duals."""
        pricing = self._rough if precision >= ROUGH else self._fine
        best, smoothing, was_free = None, _SMOOTHING, np.zeros(len(goal.limits), bool)
        try:
            for _ in range(_MOST_ROUNDS):
                if (duals := self._solve_the_lp(goal, solver)) is None:
                    break
                # Only duals at which the menu was filled up can be trusted.
                estimate = self._estimate(goal, best) if best else -np.inf
                if self._value - estimate <= precision * abs(self._value):
                    break
                tried, count = (
                    duals.toward(best, smoothing) if best else duals,
                    len(self._schedules),
                )
                if count == 1 and not best:
                    tried = self._guess(goal)
                tried.prices[was_free & (duals.prices == 0)] = 0
                was_free = duals.prices == 0
                self._add_answer(pricing, goal.rates(tried))
                if not best or self._estimate(goal, tried) > self._estimate(goal, best):
                    self.duals = best = tried
                if len(self._schedules) == count and not smoothing:
                    break
                smoothing = _SMOOTHING * (len(self._schedules) > count)
        except OutOfTimeError:
            self.was_cut_short = True

    def add_for(self, goal: Goal, ignitions: Floats) -> None:
        """Add a rough answer at the best prices, for other counts of ignitions."""
        rates = goal.rates(replace(self.duals, ignitions=ignitions))
        self._add_answer(self._rough, rates)

    def fill_in(self, goal: Goal) -> None:
        """Add one year's schedules between those that the LP mixes, for whole plans to choose from.

        A worst case wants many circuits' losses just at a threshold, which no prices may bring.
        """
        ignitions = np.maximum(self.duals.ignitions, self.forest.forecast)
        rates = [goal.rates(replace(self.duals, ignitions=ignitions * each)) for each in _BETWEEN]
        losses = np.where(
            self._mix > 0, goal.losses(self._quantities[: self._mix.shape[1]]), np.nan
        )
        for end in np.nanargmin, np.nanargmax:
            ends = self._chosen(end(losses, axis=1))
            found = self._fine.within(ends, [each[0] for each in rates], self.forest.may_hold[0])
            for schedule, own in zip(found, rates, strict=True):
                self.add(schedule)
                self.add(self._fine.with_work(own, ends))

    def prove(self, goal: Goal) -> Bound:
        """It holds over all schedules, whether or not they are on the menu."""
        rates = goal.rates(self.duals)
        least = self._exact.least_cost(rates, self._cheapest(rates))
        return Bound(self.duals.prices, float(least.sum()))

    @property
    def leading(self) -> Schedule:
        """Each circuit's schedule with the largest share in the mix. It may pass the limits."""
        return self._chosen(self._mix.argmax(axis=1))

    @property
    def is_small(self) -> bool:
        """Whether all the years can be chosen at once in good time."""
        return len(self.forest.parent) * self.forest.years <= _SMALL

    def is_binding(self, goal: Goal) -> Bools:
        """The limits that the LP's mix fills."""
        used = np.tensordot(goal.uses(self._quantities[: self._mix.shape[1]])[0], self._mix)
        return np.asarray(used >= goal.limits - FINE * self.forest.units)

    def best(self, goal: Goal, solver: Solver, gap: float) -> Schedule | None:
        """The menu's schedule of least cost at the duals' ignitions, within the limits."""
        uses, own_uses = goal.uses(self._quantities)
        costs = self._priced(goal.rates(replace(goal.free, ignitions=self.duals.ignitions)))
        is_allowed = self._is_listed & (own_uses <= 0).all(axis=(0, 1))
        data = ProblemData.of_budgets(is_allowed, uses, goal.limits)
        found = search_linear(data, np.where(is_allowed, costs, 0), solver, min(gap, 1))
        self.was_cut_short |= bool(found and found.was_cut_short)
        return self._chosen(found.plan) if found else None

    def pack(
        self, goal: Goal, start: Schedule | None, solver: Solver, gap: float
    ) -> Schedule | None:
        """The start; or if that is far from the LP's cost, one with its work packed anew."""
        forest, rates = self.forest, goal.rates(self.duals)
        if forest.line.shape[1] == 1 or self._excess(goal, start) <= gap:
            return start
        unpriced = rates.copy()
        unpriced[..., forest.of_miles] = goal.rates(goal.free)[..., forest.of_miles]
        outages = [
            np.where(
                np.isin(range(rates.shape[2]), (TRIPS, SHUTOFFS, OFF_DAYS)), each * rates, rates
            )
            for each in _OF_OUTAGES
        ]
        for base in start or self._schedules[0], self.leading:
            priced = np.sort(self._fine.job_costs(rates, base), axis=1)
            regrets = (priced[:, 1] - priced[:, 0]) / forest.miles.clip(1e-9)
            costs = self._fine.job_costs(unpriced, base)
            if (found := packed(goal, base, costs, regrets, solver, gap)) is None:
                continue
            years = (
                self._fine.within(found.year(t), [each[t] for each in outages])
                for t in range(forest.years)
            )
            for each in found, *(Schedule.joined(list(own)) for own in zip(*years, strict=True)):
                self.add(each)
        found = self.best(goal, solver, gap / 5)
        return min(start, found, key=lambda each: self._excess(goal, each))

    def finish(
        self, goal: Goal, start: Schedule | None, solver: Solver, gap: float
    ) -> tuple[Schedule | None, float]:
        """The start, or a better schedule from a MILP; and that MILP's bound, if it holds all."""
        found, bound = start, -np.inf
        if (excess := self._excess(goal, start)) <= gap:
            return found, bound
        priced = self._priced(goal.rates(self.duals))
        regrets = priced - priced.min(axis=1, keepdims=True)
        regrets[:, : self._mix.shape[1]] -= self._scale * (self._mix > 0)
        near = [self._chosen(each) for each in self._ranked(regrets, _NEAREST).T]
        doubts = np.sort(regrets, axis=1)[:, min(1, regrets.shape[1] - 1)]
        try:
            for other, least in finished(goal, start, near, doubts, excess, solver, gap):
                bound = max(bound, least)
                if other and self.add(other).all():
                    found = other
                solver.check_time()
        except OutOfTimeError:
            self.was_cut_short = True
        return found, bound

    def menu(self, goal: Goal, width: int, *firsts: Schedule) -> tuple[list[Schedule], Bools]:
        """Those schedules, the frugal one and each circuit's cheapest; and which are no repeats."""
        priced = self._merits(goal)
        priced[:, 0] = -np.inf
        ranked = self._ranked(priced, width)
        is_listed = np.diff(ranked, axis=1, prepend=-1) != 0
        is_first = np.ones((len(ranked), len(firsts)), bool)
        return [*firsts, *map(self._chosen, ranked.T)], np.hstack([is_first, is_listed])

    def _excess(self, goal: Goal, schedule: Schedule | None) -> float:
        """The share by which a schedule costs more than the LP's mix."""
        if schedule is None:
            return np.inf
        cost = goal.cost(self.forest.quantities(schedule))
        return (cost - self._value) / (abs(cost) or 1)

    def _guess(self, goal: Goal) -> Duals:
        """Prices to begin with, since those of an LP over one schedule say nothing."""
        return replace(goal.free, prices=self._scale / self.forest.units / 10 * (goal.limits > 0))

    def _solve_the_lp(self, goal: Goal, solver: Solver) -> Duals | None:
        """Over the last mix, the newest schedules, and the cheapest few at the best duals."""
        priced, known = self._merits(goal), self._mix.shape[1]
        is_open = priced <= np.sort(priced, axis=1)[:, :_KEPT_IN_THE_LP].max(axis=1, keepdims=True)
        is_open[:, :known] |= self._mix > 0
        is_open[:, [0, *range(known, is_open.shape[1])]] = True
        found = goal.best_mix(self._quantities, is_open & self._is_listed, self._scale, solver)
        if found is None:
            return None
        self._value, duals, self._mix = found
        return duals

    def _add_answer(self, pricing: Pricing, rates: Floats) -> None:
        like = self._cheapest(rates) if self.forest.years > 1 else None
        rates = rates + _SLIGHT * self._scale * self._taking
        if (vetting := self._vetting) is None:
            self.add(pricing.answer(rates, like))
            return
        passes, floors = np.zeros(len(self._is_listed), bool), vetting.least_rents
        for factor in _DEARER:
            floor = np.where(
                floors > 0, self.forest.weights[:, None, None] * floors * factor, -np.inf
            )
            if (passes := passes | self.add(pricing.answer(np.maximum(rates, floor), like))).all():
                return

    def _estimate(self, goal: Goal, duals: Duals) -> float:
        """The bound that the duals would prove if the menu held all schedules."""
        least = self._priced(goal.rates(duals)).min(axis=1).sum()
        return float(least - duals.prices @ self.forest.reach(goal.limits))

    def _priced(self, rates: Floats) -> Floats:
        """By circuit and schedule. It is infinite for those that are not listed."""
        costs = np.einsum("ktcx,tcx->ck", self._quantities, rates)
        return np.where(self._is_listed, costs, np.inf)

    def _merits(self, goal: Goal) -> Floats:
        """The same at the best duals, with what the worst case makes of each schedule."""
        beyond = goal.beyond(goal.losses(self._quantities), self.duals)
        return self._priced(goal.rates(self.duals)) + beyond

    def _cheapest(self, rates: Floats) -> Schedule:
        return self._chosen(self._priced(rates).argmin(axis=1))

    def _ranked(self, costs: Floats, width: int) -> Ints:
        """By circuit, its cheapest listed schedules. The last is repeated to fill the row."""
        counts = self._is_listed.sum(axis=1, keepdims=True)
        places = np.minimum(np.arange(min(width, counts.max())), counts - 1)
        return np.take_along_axis(np.argsort(costs, axis=1, kind="stable"), places, axis=1)

    def _chosen(self, choice: Ints) -> Schedule:
        """Each circuit's part of the schedule with that number."""
        found = Schedule(*(each.copy() for each in vars(self._schedules[0]).values()))
        of_nodes = choice[self.forest.circuit]
        for number in np.unique(choice).tolist():
            places = [np.flatnonzero(choice == number), *[np.flatnonzero(of_nodes == number)] * 4]
            tables = vars(found).values(), vars(self._schedules[number]).values()
            for table, own, at in zip(*tables, places, strict=True):
                table[:, at] = own[:, at]
        return found

    @cached_property
    def _scale(self) -> float:
        """About the cost of doing nothing."""
        goal = Goal(self.forest, self.forest.limits)
        return abs(goal.cost(self._quantities[0])) or 1.0
