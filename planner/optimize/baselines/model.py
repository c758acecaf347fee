"""The Pyomo model of a criterion, given the cuts that are known of each period's loss.

Each period's loss lies above its cuts. CVaR is, after Rockafellar and Uryasev, the least over v of
v + mean(max(loss - v, 0)) / tail share.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo

from planner.common.arrays import Bools, Floats, Ints
from planner.optimize.baselines.criteria import TAIL_SHARE, Criterion
from planner.optimize.decomposition.expectation import Cut
from planner.optimize.options import chosen
from planner.optimize.solvers import Solver, dot


@dataclass(frozen=True)
class Choice:
    """Circuits may switch from their option in `base` to an open one."""

    base: Ints
    is_open: Bools
    is_whole: bool
    margin: float = 0.0
    """The share of each limit that is left unused, as solvers keep limits only roughly."""


@dataclass(frozen=True)
class KnownCuts:
    by_period: Sequence[tuple[int, Cut]]
    capped: Sequence[Cut]
    """These may not exceed `cap`."""
    cap: float


@dataclass(frozen=True)
class Optimum:
    shares: Floats
    """Each option's share of each circuit."""
    value: float
    charges: Floats
    """What each option of each circuit adds to the value, by the duals. Zero for a whole choice."""


def optimize(
    criterion: Criterion, cuts: KnownCuts, choice: Choice, solver: Solver
) -> Optimum | None:
    """None if the solver finds nothing within the limits."""
    options = criterion.options
    loss_unit = float(criterion.periods.mean(axis=0) @ options.loss.max(axis=1)) or 1.0
    units = np.abs(options.use).max(axis=(1, 2))
    units[units == 0] = 1.0
    rows = _Rows(choice)
    model = rows.model
    _add_objective(model, criterion)

    def add_cut(cut: Cut, most: Any) -> None:
        # The credit for the reliability left, price × (limit - use), is linear in the options too.
        table = cut.table + cut.price * options.reliability
        rows.add(table / loss_unit, most + cut.price * options.limits[-1] / loss_unit)

    for period, cut in cuts.by_period:
        add_cut(cut, model.loss[period])
    for cut in cuts.capped:
        add_cut(cut, cuts.cap * (1 - choice.margin) / loss_unit)
    limits = options.reachable_limits - choice.margin * np.abs(options.reachable_limits)
    for use, limit, unit in zip(options.use, limits, units, strict=True):
        rows.add(use / unit, limit / unit)

    answer = solver.minimize(model, needs_duals=not choice.is_whole)
    if answer is None:
        return None
    value = criterion.of_losses(answer.values(list(model.loss.values())) * loss_unit)
    charges = np.zeros_like(options.loss)
    if not choice.is_whole:
        charges = np.tensordot(answer.shadow_prices(list(model.rows.values())), rows.tables, 1)
    return Optimum(rows.shares(answer.values(rows.switches)), value, charges)


def _add_objective(model: pyo.ConcreteModel, criterion: Criterion) -> None:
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


class _Rows:
    """A model with a variable for each open switch, and rows that are tables over the options."""

    def __init__(self, choice: Choice) -> None:
        self.base = choice.base
        self.held = np.eye(choice.is_open.shape[1])[choice.base]
        self.circuits, self.options = np.nonzero(choice.is_open & (self.held == 0))
        self.tables: list[Floats] = []
        self.model = model = pyo.ConcreteModel()
        domain = pyo.Binary if choice.is_whole else pyo.UnitInterval
        model.switch = pyo.Var(range(len(self.circuits)), domain=domain)
        self.switches = list(model.switch.values())
        model.one_option = pyo.ConstraintList()
        for circuit in np.flatnonzero(np.bincount(self.circuits) > 1):
            own = np.flatnonzero(self.circuits == circuit)
            model.one_option.add(pyo.quicksum(self.switches[index] for index in own) <= 1)
        model.rows = pyo.ConstraintList()
        # In every row, so that none is ever empty.
        model.spare = pyo.Var(domain=pyo.NonNegativeReals)

    def add(self, table: Floats, most: Any) -> None:
        """The entries that the plan picks from `table` sum to at most `most`."""
        held = chosen(table, self.base)
        change = dot(table[self.circuits, self.options] - held[self.circuits], self.switches)
        self.model.rows.add(change + self.model.spare - most <= -float(held.sum()))
        self.tables.append(table)

    def shares(self, switched: Floats) -> Floats:
        shares = self.held.copy()
        shares[self.circuits, self.options] = switched
        np.subtract.at(shares, (self.circuits, self.base[self.circuits]), switched)
        return np.clip(shares, 0, 1)
