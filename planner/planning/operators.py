"""The third level of the model behind one interface, and the paper's operator."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.hazard.uncertainty.ignition_set import IgnitionSet
from planner.optimize.problem import Limit, Problem
from planner.optimize.response import respond_to_each
from planner.planning.catalogue import PSPS
from planner.planning.grid import Grid


@dataclass(frozen=True)
class Operation:
    """What comes of operating a plan through some periods."""

    losses: Floats
    """By period."""
    interruptions: Mapping[str, Floats]
    """By cause, those of each circuit's customers in a mean period."""
    minutes: Mapping[str, Floats]
    """The same for their time without power."""


class Operator(Protocol):
    """Whoever arms the protection and calls the shutoffs, once the plan is built."""

    @property
    def has_foresight(self) -> bool: ...

    def kits(self, grid: Grid) -> Ints:
        """The kit of each option. Options with one kit differ in how it is operated."""

    def problem(self, grid: Grid, forecast: Floats, ignition_set: IgnitionSet) -> Problem: ...

    def operate(self, grid: Grid, problem: Problem, plan: Ints, periods: Ints) -> Operation: ...


def by_option(grid: Grid, kits: Ints, problem: Problem) -> Problem:
    """The problem with the grid's budgets and rules, which are by kit, put before its own."""
    budgets = (replace(each, use=each.use[:, kits]) for each in grid.limits())
    ruled = (replace(each, options=each.options[kits]) for each in grid.restrictions())
    return replace(
        problem, budgets=(*budgets, *problem.budgets), restrictions=(*ruled, *problem.restrictions)
    )


class Foresight:
    """The paper's operator, who sees each ignition coming. Protection is on all the time."""

    has_foresight = True

    def kits(self, grid: Grid) -> Ints:
        return np.arange(len(grid.kits))

    def problem(self, grid: Grid, forecast: Floats, ignition_set: IgnitionSet) -> Problem:
        held = [(offer, grid.has[offer.measure.name]) for offer in grid.offers]
        share_left = np.prod([1 - np.outer(each.effectiveness, has) for each, has in held], axis=0)
        saifi = np.sum([np.outer(each.impact, has) for each, has in held], axis=0)
        loss = grid.consequence[:, None] * share_left
        causes = " and ".join(each.label for each in grid.measures.values() if each.is_removable)
        problem = Problem(
            circuit_ids=grid.circuit_ids,
            forecast=forecast,
            ignition_set=ignition_set,
            option_names=np.array(grid.kit_names),
            loss=loss,
            avertable=loss * np.outer(grid.psps_effectiveness * grid.allows_psps, grid.has[PSPS]),
            psps_impact=grid.psps_impact * grid.psps_shutoffs,
            reliability=Limit.at_most(f"The SAIFI from {causes}", saifi, grid.reliability_limit),
        )
        return by_option(grid, self.kits(grid), problem)

    def operate(self, grid: Grid, problem: Problem, plan: Ints, periods: Ints) -> Operation:
        responses = respond_to_each(problem, plan, periods)
        actions = np.mean([response.psps for response in responses], axis=0)
        # One shutoff interrupts each customer once, so this ratio is free of any customer's weight.
        once = np.where(grid.psps_impact > 0, grid.psps_impact, np.inf)
        interruptions = {
            name: offer.impact / once * grid.has[name][plan]
            for offer in grid.offers
            if (name := offer.measure.name) in grid.durations
        } | {PSPS: actions * grid.psps_shutoffs}
        minutes = {cause: each * interruptions[cause] for cause, each in grid.durations.items()}
        return Operation(np.array([each.loss for each in responses]), interruptions, minutes)


FORESIGHT = Foresight()
