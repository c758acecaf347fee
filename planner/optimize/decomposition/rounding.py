"""Rounding a mix of columns to whole plans.

With the thresholds fixed, the worst case at each price is linear in the options and errs on the
safe side. An LP shows which choices are in doubt, and a small MILP makes them.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.optimize.adversary.fractional import WorstPrice, loss_at, worst_price
from planner.optimize.decomposition.master import Master, Mix
from planner.optimize.decomposition.objective import Duals, Objective, Rows, minimize_objective
from planner.optimize.expected_loss import Cut, expected_loss_cut
from planner.optimize.models import MARGINS, Switches
from planner.optimize.problem_data import ProblemData, as_shares, chosen, least_of
from planner.optimize.solvers import Solver

Thresholds = Callable[[float], Floats]
"""Each group's threshold, at any price."""

_MOST_ROUNDS, _MOST_ROUNDS_TO_FIT = 5, 10
"""Rounds of rounding. The second figure holds while no plan has kept the cap."""
_FIRST_PRICES = 20
_CAP_TOLERANCE = 1e-9
_MOST_UNDERSHOOT = 5e-5
_DOUBTFUL_CHOICES, _CHOICES_OF_A_SPLIT_CIRCUIT = 40, 4
_CHOICES_THAT_MAKE_ROOM = (12, 40)
_SIFTED_CHOICES = 150
_MOST_SIFTINGS = 6
_SIFTED_ENOUGH = 1e-5


@dataclass(frozen=True)
class Candidate:
    """A whole plan that keeps every limit, judged exactly with fractional PSPS."""

    plan: Ints
    worst: WorstPrice
    cut: Cut | None
    value: float
    """The plan's worst case; or under a cap its expected loss, which is infinite past the cap."""


def judge(objective: Objective, plan: Ints) -> Candidate:
    worst = worst_price(objective.data.recourse(plan), objective.adversary)
    cut = None
    if objective.periods is not None:
        shares = as_shares(plan, objective.data.loss.shape[1])
        cut = expected_loss_cut(objective.data, objective.periods, shares)
        if worst.loss > objective.cap * (1 + _CAP_TOLERANCE):
            return Candidate(plan, worst, cut, np.inf)
    return Candidate(plan, worst, cut, cut.loss if cut else worst.loss)


def rounded_plans(
    master: Master, mix: Mix, thresholds: Thresholds, precision: float, *, is_insistent: bool
) -> Iterator[Candidate]:
    """Plans from these thresholds, and then from each plan's own, while they improve.

    Thresholds that cannot keep the cap take many rounds to mend, so only the insistent try.
    """
    by_dual = np.argsort(-mix.duals.worst, kind="stable")
    prices = [mix.prices[row] for row in by_dual[:_FIRST_PRICES]]
    is_binding = mix.duals.expected > 0
    cuts = list(compress(mix.cuts, is_binding))
    duals = Duals(
        mix.duals.worst[by_dual[:_FIRST_PRICES]], mix.duals.expected[is_binding], mix.duals.limits
    )
    objective, relaxed, best = master.objective, (master.option_shares(mix), duals), np.inf
    aim, tried = objective, set[bytes]()
    while len(tried) < (_MOST_ROUNDS if np.isfinite(best) else _MOST_ROUNDS_TO_FIT):
        linear = _linearize(aim, thresholds, prices, cuts)
        relaxed = _relax(linear, *relaxed, master.solver)
        if not (tried or is_insistent) and linear.misses_cap(relaxed[0]):
            return
        if (plan := _choose(linear, *relaxed, master.solver)) is None or plan.tobytes() in tried:
            return
        tried.add(plan.tobytes())
        candidate = judge(objective, plan)
        yield candidate
        cuts += [candidate.cut] if candidate.cut and objective.data.can_avert else []
        recourse = objective.data.recourse(plan)
        known_loss = max(loss_at(recourse, objective.adversary, price) for price in prices)
        foreseen = max(known_loss, objective.cap)
        is_price_missing = candidate.worst.loss > foreseen * (1 + _CAP_TOLERANCE)
        if is_price_missing:
            prices.append(candidate.worst.price)
        if candidate.worst.loss > foreseen * (1 + precision):
            continue  # This plan exploited the missing price, so its thresholds would mislead.
        needs_repair = is_price_missing and np.isinf(candidate.value)
        if needs_repair:
            # So many prices are nearly the worst that the next plan would overshoot at another.
            overshoot = min(candidate.worst.loss - foreseen, _MOST_UNDERSHOOT * objective.cap)
            aim = replace(objective, cap=objective.cap - overshoot)
        if np.isfinite(best) and candidate.value >= best * (1 - precision) and not needs_repair:
            return
        thresholds, best = partial(_own_thresholds, objective, plan), min(best, candidate.value)


def _own_thresholds(objective: Objective, plan: Ints, price: float) -> Floats:
    return objective.adversary.thresholds(objective.data.recourse(plan).weights(price))


@dataclass(frozen=True)
class _Linear:
    """The objective with fixed thresholds. Tables are by row, circuit and option."""

    objective: Objective
    prices: list[float]
    worst: Floats
    worst_constants: Floats
    cut_prices: list[float]
    expected: Floats

    def misses_cap(self, shares: Floats) -> bool:
        data = self.objective.data
        left = data.limits[-1] - (data.reliability * shares).sum()
        losses = np.tensordot(self.worst, shares) + self.worst_constants
        losses -= np.multiply(self.prices, left)
        return bool(0 < self.objective.cap < losses.max() * (1 - _MOST_UNDERSHOOT))

    def charges(self, duals: Duals) -> Floats:
        """What each option adds to the objective. Rows newer than the duals count nothing."""
        charges = (
            np.tensordot(duals.worst, self.worst[: len(duals.worst)], axes=1)
            + np.tensordot(duals.expected, self.expected[: len(duals.expected)], axes=1)
            + np.tensordot(duals.limits, self.objective.data.use, axes=1)
        )
        return np.where(self.objective.data.is_possible, charges, np.inf)


def _linearize(
    objective: Objective, thresholds_at: Thresholds, prices: list[float], cuts: list[Cut]
) -> _Linear:
    adversary, shape = objective.adversary, objective.data.loss.shape
    tables, constants = np.empty((len(prices), *shape)), np.empty(len(prices))
    for row, price in enumerate(prices):
        weights = objective.data.weights(price)
        tables[row], constants[row] = adversary.linear_bound(weights, thresholds_at(price))
    expected = np.reshape([cut.table for cut in cuts], (-1, *shape))
    return _Linear(objective, list(prices), tables, constants, [c.price for c in cuts], expected)


def _relax(linear: _Linear, shares: Floats, duals: Duals, solver: Solver) -> tuple[Floats, Duals]:
    """The LP's shares and duals, from earlier ones. Options join it only once they promise gain."""
    is_possible, base = linear.objective.data.is_distinct, shares.argmax(axis=1)
    is_open = shares > 0
    for _ in range(_MOST_SIFTINGS):
        is_open |= _doubtful(linear.charges(duals), shares, is_possible, _SIFTED_CHOICES)
        switches = Switches(base, is_open, is_whole=False)
        shares, duals = _solve(linear, switches, solver) or (shares, duals)
        charges = linear.charges(duals)
        gains = np.where(is_open, charges, np.inf).min(axis=1) - charges.min(axis=1)
        if gains.sum() <= _SIFTED_ENOUGH * linear.objective.scale:
            break
        is_open[gains > 0, charges.argmin(axis=1)[gains > 0]] = True
    return shares, duals


def _choose(linear: _Linear, shares: Floats, duals: Duals, solver: Solver) -> Ints | None:
    """A plan that keeps every limit, as checked outside the solver; None if none was found."""
    data, base = linear.objective.data, shares.argmax(axis=1)
    for is_doubtful in _ever_more_choices(data, linear.charges(duals), shares):
        for margin in MARGINS:
            whole = _solve(linear, Switches(base, is_doubtful, is_whole=True), solver, margin)
            if whole is not None and data.admits(plan := whole[0].argmax(axis=1)):
                return np.asarray(plan)
    return None


def _ever_more_choices(data: ProblemData, charges: Floats, shares: Floats) -> Iterator[Bools]:
    """Ever wider sets of open options: rounding a large one may need room that few of them make."""
    is_doubtful, base = (
        _doubtful(charges, shares, data.is_distinct, _DOUBTFUL_CHOICES),
        shares.argmax(axis=1),
    )
    yield is_doubtful
    regret = charges - charges.min(axis=1, keepdims=True)
    for count in _CHOICES_THAT_MAKE_ROOM:
        for use in data.use:
            freed = (chosen(use, base)[:, None] - use) * data.is_distinct
            price = np.divide(regret, freed, out=np.full_like(freed, np.inf), where=freed > 0)
            is_doubtful = is_doubtful | least_of(price.ravel(), count).reshape(price.shape)
        yield is_doubtful


def _doubtful(charges: Floats, shares: Floats, is_possible: Bools, count: int) -> Bools:
    """The best options of the circuits that the LP split, and those that it nearly preferred."""
    regret = np.where(is_possible & (shares < 0.5), charges, np.inf)
    held = chosen(charges, shares.argmax(axis=1))
    regret -= np.where(np.isfinite(held), held, 0.0)[:, None]
    is_doubtful = least_of(regret.ravel(), count).reshape(regret.shape)
    for circuit in np.flatnonzero(shares.max(axis=1) < 1 - 1e-9):
        is_doubtful[circuit] |= least_of(regret[circuit], _CHOICES_OF_A_SPLIT_CIRCUIT)
    return is_doubtful | (shares > 0)


def _solve(
    linear: _Linear, switches: Switches, solver: Solver, margin: float = 0.0
) -> tuple[Floats, Duals] | None:
    """The best shares of the options, and their duals, with a share of each limit left unused."""
    data = linear.objective.data
    worst, held = switches.linear(linear.worst)
    use, used = switches.linear(data.use)
    rows = (
        Rows(worst, held + linear.worst_constants, linear.prices),
        Rows(*switches.linear(linear.expected), linear.cut_prices),
        Rows(use, used + margin * np.abs(data.limits)),
    )
    outcome = minimize_objective(linear.objective, rows, switches.model, switches.variables, solver)
    return (switches.shares(outcome.values), outcome.duals) if outcome else None
