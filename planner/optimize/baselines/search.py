"""Minimizing a criterion: an LP gathers the cuts that matter, and a small MILP makes it whole."""

from dataclasses import dataclass

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.optimize.baselines.criteria import Criterion
from planner.optimize.baselines.model import Choice, KnownCuts, Optimum, optimize
from planner.optimize.decomposition.expectation import Cut
from planner.optimize.options import LIMIT_TOLERANCE, chosen
from planner.optimize.solvers import OutOfTimeError, Solver
from planner.settings import SolverSettings

_MOST_ROUNDS = 20
_FREE_CIRCUITS = 30
_MARGINS = (0.0, 1e-5)


@dataclass(frozen=True)
class Minimum:
    plan: Ints
    was_cut_short: bool
    """Whether the clock ended the search, so that a rerun may do better."""


def minimize(criterion: Criterion, start: Ints, settings: SolverSettings) -> Minimum:
    """A plan within the criterion's limits, and no worse than `start`. It is not proven best."""
    return _Search(criterion, None, np.inf, settings).improve(start)


def minimize_within_slack(
    criterion: Criterion, first: Criterion, start: Ints, slack: float, settings: SolverSettings
) -> Minimum:
    """The same, among the plans whose one-period criterion `first` is within `slack` of start's."""
    return _Search(criterion, first, (1 + slack) * first.value(start), settings).improve(start)


class _Search:
    def __init__(
        self, criterion: Criterion, capped: Criterion | None, cap: float, settings: SolverSettings
    ) -> None:
        self.criterion, self.capped, self.cap = criterion, capped, cap
        self.precision = settings.gap / 10
        self.solver = Solver.start(settings)
        # A period has one cut for each price.
        self.cuts: dict[tuple[int, float], Cut] = {}
        self.capped_cuts: dict[float, Cut] = {}

    def improve(self, start: Ints) -> Minimum:
        is_possible = self.criterion.options.is_possible
        self._learn(np.eye(is_possible.shape[1])[start])
        plans, was_cut_short = [], False
        try:
            relaxed = self._rounds(Choice(is_possible.argmax(axis=1), is_possible, is_whole=False))
            for margin in _MARGINS if relaxed else ():
                base = relaxed[-1].shares.argmax(axis=1)
                is_open = is_possible & _least_settled(relaxed[-1], is_possible)[:, None]
                whole = self._rounds(Choice(base, is_open, is_whole=True, margin=margin))
                plans += [optimum.shares.argmax(axis=1) for optimum in whole]
                if plans and np.isfinite(self._value(plans[-1])):
                    break
        except OutOfTimeError:
            was_cut_short = True
        return Minimum(min([*reversed(plans), start], key=self._value), was_cut_short)

    def _rounds(self, choice: Choice) -> list[Optimum]:
        """Solve and add the cuts at the solution, until the model is true to the criterion."""
        optima: list[Optimum] = []
        for _ in range(_MOST_ROUNDS):
            by_period = [(period, cut) for (period, _), cut in self.cuts.items()]
            known = KnownCuts(by_period, list(self.capped_cuts.values()), self.cap)
            if (optimum := optimize(self.criterion, known, choice, self.solver)) is None:
                break
            optima.append(optimum)
            value = self._learn(optimum.shares)
            is_cap_known = len(self.capped_cuts) == len(known.capped)
            is_true = len(self.cuts) == len(by_period) or (
                value <= optimum.value * (1 + self.precision)
            )
            if is_true and is_cap_known:
                break
        return optima

    def _learn(self, shares: Floats) -> float:
        """Add the cuts at these shares, and return the criterion there."""
        cuts = self.criterion.cuts(shares)
        for period, cut in enumerate(cuts):
            self.cuts.setdefault((period, _rounded(cut.price)), cut)
        for cut in self.capped.cuts(shares) if self.capped else ():
            self.capped_cuts.setdefault(_rounded(cut.price), cut)
        return self.criterion.of_losses(np.array([cut.loss for cut in cuts]))

    def _value(self, plan: Ints) -> float:
        """Checked outside the solver: infinite for a plan past a limit or the cap."""
        is_over = self.capped and self.capped.value(plan) > self.cap * (1 + LIMIT_TOLERANCE)
        if is_over or not self.criterion.options.admits(plan):
            return np.inf
        # Rounding is not to decide between the solver's plan and the start.
        return _rounded(self.criterion.value(plan))


def _rounded(value: float) -> float:
    return float(f"{value:.9g}")


def _least_settled(relaxed: Optimum, is_possible: Bools) -> Bools:
    """The circuits that the LP split, and those with another option that it nearly preferred."""
    base = relaxed.shares.argmax(axis=1)
    is_other = is_possible & (np.arange(is_possible.shape[1]) != base[:, None])
    regret = np.where(is_other, relaxed.charges, np.inf).min(axis=1) - chosen(relaxed.charges, base)
    is_free: Bools = relaxed.shares.max(axis=1) < 1 - 1e-9
    is_free[np.argsort(regret, kind="stable")[:_FREE_CIRCUITS]] = True
    return is_free
