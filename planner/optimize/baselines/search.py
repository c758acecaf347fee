"""Minimizing a criterion: an LP gathers the cuts that matter, and a small MILP makes it whole."""

from dataclasses import dataclass

import numpy as np
import pyomo.core as pyo

from planner.common.arrays import Bools, Floats, Ints
from planner.optimize.baselines.criteria import TAIL_SHARE, Criterion
from planner.optimize.expected_loss import Cut
from planner.optimize.models import MARGINS, Switches, dot
from planner.optimize.problem_data import LIMIT_TOLERANCE, as_shares, chosen
from planner.optimize.results import Minimum
from planner.optimize.solvers import OutOfTimeError, Solver
from planner.settings import SolverSettings

_MOST_ROUNDS = 20
_FREE_CIRCUITS = 30


@dataclass(frozen=True)
class _Optimum:
    shares: Floats
    """Each option's share of each circuit."""
    value: float
    charges: Floats
    """What each option of each circuit adds to the value, by the duals. Zero for a MILP."""


def minimize(criterion: Criterion, start: Ints, settings: SolverSettings) -> Minimum:
    """A plan within the criterion's limits, and no worse than `start`. It is not proven best."""
    return _Search(criterion, None, np.inf, settings).improve(start)


def minimize_within_slack(
    criterion: Criterion, first: Criterion, start: Ints, slack: float, settings: SolverSettings
) -> Minimum:
    """`minimize` among plans whose one-period criterion `first` is within `slack` of start's."""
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
        is_possible = self.criterion.data.is_possible
        self._learn(as_shares(start, is_possible.shape[1]))
        plans, was_cut_short = [], False
        try:
            relaxed = self._rounds(is_possible.argmax(axis=1), is_possible, None)
            for margin in MARGINS if relaxed else ():
                base = relaxed[-1].shares.argmax(axis=1)
                is_open = is_possible & _least_settled(relaxed[-1], is_possible)[:, None]
                whole = self._rounds(base, is_open, margin)
                plans += [optimum.shares.argmax(axis=1) for optimum in whole]
                if plans and np.isfinite(self._value(plans[-1])):
                    break
        except OutOfTimeError:
            was_cut_short = True
        return Minimum(min([*reversed(plans), start], key=self._value), 0.0, was_cut_short)

    def _rounds(self, base: Ints, is_open: Bools, margin: float | None) -> list[_Optimum]:
        """Solve and add the cuts at the solution, until the model is true to the criterion.

        Without a `margin` the model is an LP. A MILP leaves that share of each limit unused.
        """
        optima: list[_Optimum] = []
        for _ in range(_MOST_ROUNDS):
            known, known_capped = len(self.cuts), len(self.capped_cuts)
            switches = Switches(base, is_open, is_whole=margin is not None)
            if (optimum := self._optimize(switches, margin or 0.0, margin is None)) is None:
                break
            optima.append(optimum)
            value = self._learn(optimum.shares)
            is_true = len(self.cuts) == known or value <= optimum.value * (1 + self.precision)
            if is_true and len(self.capped_cuts) == known_capped:
                break
        return optima

    def _optimize(self, switches: Switches, margin: float, needs_duals: bool) -> _Optimum | None:
        """Solve the model of the cuts so far. None if the solver finds nothing in the limits."""
        criterion, data, model = self.criterion, self.criterion.data, switches.model
        loss_unit = float(criterion.periods.mean(axis=0) @ data.loss.max(axis=1)) or 1.0
        model.rows = pyo.ConstraintList()
        _add_objective(model, criterion)
        cuts = [(cut, model.loss[period]) for (period, _), cut in self.cuts.items()]
        cuts += [(cut, self.cap * (1 - margin) / loss_unit) for cut in self.capped_cuts.values()]
        # The credit for the reliability left, price × (limit - use), is linear in the options too.
        tables = [(cut.table + cut.price * data.reliability) / loss_unit for cut, _ in cuts]
        mosts = [most + cut.price * data.limits[-1] / loss_unit for cut, most in cuts]
        for use, limit in zip(data.use, data.reachable_limits, strict=True):
            unit = np.abs(use).max() or 1.0
            tables.append(use / unit)
            mosts.append((limit - margin * abs(limit)) / unit)
        # In every row, so that none is ever empty.
        model.spare = pyo.Var(domain=pyo.NonNegativeReals)
        for (changes, held), most in zip(map(switches.linear, tables), mosts, strict=True):
            model.rows.add(dot(changes, switches.variables) + model.spare - most <= -float(held))
        if (answer := self.solver.minimize(model, needs_duals=needs_duals)) is None:
            return None
        return _Optimum(
            np.clip(switches.shares(answer.values(switches.variables)), 0, 1),
            criterion.of_losses(answer.values(list(model.loss.values())) * loss_unit),
            np.tensordot(answer.shadow_prices(list(model.rows.values())), tables, 1),
        )

    def _learn(self, shares: Floats) -> float:
        """Add the cuts at these shares, and return the criterion there."""
        cuts = self.criterion.cuts(shares)
        for period, cut in enumerate(cuts):
            self.cuts.setdefault((period, _rounded(cut.price)), cut)
        for cut in self.capped.cuts(shares) if self.capped else ():
            self.capped_cuts.setdefault(_rounded(cut.price), cut)
        return self.criterion.of_losses(np.array([cut.loss for cut in cuts]))

    def _value(self, plan: Ints) -> float:
        """The plan's criterion, outside the solver; infinite if it is past a limit or the cap."""
        is_over = self.capped and self.capped.value(plan) > self.cap * (1 + LIMIT_TOLERANCE)
        if is_over or not self.criterion.data.admits(plan):
            return np.inf
        # Rounding is not to decide between the solver's plan and the start.
        return _rounded(self.criterion.value(plan))


def _add_objective(model: pyo.ConcreteModel, criterion: Criterion) -> None:
    """CVaR is, after Rockafellar and Uryasev, the least v + mean(max(loss - v, 0)) / tail share."""
    periods = range(len(criterion.periods))
    model.loss = pyo.Var(periods, domain=pyo.NonNegativeReals)
    model.threshold = pyo.Var(domain=pyo.NonNegativeReals)
    model.excess = pyo.Var(periods, domain=pyo.NonNegativeReals)
    model.tail = pyo.ConstraintList()
    for period in periods:
        model.tail.add(model.loss[period] - model.threshold <= model.excess[period])
    mean = pyo.quicksum(model.loss.values()) / len(periods)
    cvar = model.threshold + pyo.quicksum(model.excess.values()) / (TAIL_SHARE * len(periods))
    weight = criterion.cvar_weight
    model.objective = pyo.Objective(expr=weight * cvar + (1 - weight) * mean)


def _rounded(value: float) -> float:
    return float(f"{value:.9g}")


def _least_settled(relaxed: _Optimum, is_possible: Bools) -> Bools:
    """The circuits that the LP split, and those with another option that it nearly preferred."""
    base = relaxed.shares.argmax(axis=1)
    is_other = is_possible & (np.arange(is_possible.shape[1]) != base[:, None])
    regret = np.where(is_other, relaxed.charges, np.inf).min(axis=1) - chosen(relaxed.charges, base)
    is_free: Bools = relaxed.shares.max(axis=1) < 1 - 1e-9
    is_free[np.argsort(regret, kind="stable")[:_FREE_CIRCUITS]] = True
    return is_free
