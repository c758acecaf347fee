"""The planning task: a grid, the hazard that it faces, and its operator."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from planner.common.arrays import Bools, Floats, Ints
from planner.hazard import Hazard
from planner.hazard.consequence import stated_consequence
from planner.hazard.danger.profile import DangerProfile
from planner.optimize.options import chosen
from planner.optimize.problem import Problem, Restriction
from planner.optimize.response import respond_to_each
from planner.planning.catalogue import PSPS
from planner.planning.day_ahead import DayAhead, day_ahead_operator
from planner.planning.grid import Grid
from planner.planning.menu import Menu
from planner.planning.operators import FORESIGHT, Operation, Operator
from planner.planning.stated import build_grid
from planner.planning.worth import Values, is_worth_buying, stated_values
from planner.settings import Settings


@dataclass(frozen=True)
class Task:
    """All that is needed to make one period's plan, or to judge it: an option for each circuit."""

    circuits: pl.DataFrame
    hazard: Hazard
    grid: Grid
    loss_unit: str
    operator: Operator = FORESIGHT
    day_ahead: DayAhead | None = None
    """The operator itself; or beside foresight, the one who would really run the equipment."""
    values: Values | None = None

    @cached_property
    def menu(self) -> Menu:
        return Menu.of(self.grid, self.operator)

    @cached_property
    def problem(self) -> Problem:
        """The task as the optimizer sees it: numbers, and no measure by name."""
        problem = self.menu.problem(self.hazard.forecast, self.hazard.ignition_set)
        if self.values is None or self.values.least_ratio is None:
            return problem
        is_worth = is_worth_buying(self.menu, self.values, self.hazard.forecast)
        words = f"may buy nothing whose benefit-cost ratio is below {self.values.least_ratio:g}"
        return problem.restricted(
            *(
                Restriction(circuit, is_worth[circuit], f"Circuit {circuit_id!r} {words}")
                for circuit, circuit_id in enumerate(self.grid.circuit_ids)
                if not is_worth[circuit].all()
            )
        )

    @property
    def kits(self) -> Ints:
        """The kit of each option."""
        return self.menu.kits

    @property
    def is_the_papers(self) -> bool:
        return self.operator.has_foresight and not self.grid.construction.measures

    @cached_property
    def is_linear(self) -> bool:
        """Whether no shutoff depends on the ignitions, so that expected loss is an exact sum."""
        return not self.is_the_papers and is_linear(self.problem)

    @cached_property
    def without_foresight(self) -> "Task | None":
        """The same task under the day-ahead operator, if the run has one."""
        if self.day_ahead is None or self.operator is self.day_ahead:
            return self if self.day_ahead else None
        grid = replace(self.grid, consequence=self.day_ahead.profile.ignition_loss)
        return replace(self, grid=grid, operator=self.day_ahead)

    def has(self, measure: str, plan: Ints) -> Bools:
        """The circuits to which the plan gives the equipment."""
        return self.grid.has[measure][self.kits[plan]]

    def kit_names(self, plan: Ints) -> pl.Series:
        return pl.Series(self.grid.kit_names).gather(self.kits[plan])

    def counts(self, plan: Ints) -> dict[str, int]:
        """How many circuits have each measure, by the name of that figure."""
        measures = self.grid.measures.values()
        return {each.count_metric: int(self.has(each.name, plan).sum()) for each in measures}

    def operate(self, plan: Ints, periods: Ints) -> Operation:
        grid, menu, loss = self.grid, self.menu, chosen(self.problem.loss, plan)
        impacts = menu.outages(plan, menu.modes.impacts)
        interruptions = {
            cause: grid.interruptions(impacts[cause])
            for cause in impacts
            if cause in grid.durations
        }
        minutes = menu.outages(plan, menu.modes.minutes)
        if self.is_linear:
            none = {PSPS: np.zeros(len(plan))} if self.operator.has_foresight else {}
            risk = loss * self.hazard.forecast
            return Operation(periods @ loss, interruptions | none, minutes | none, risk)
        responses = respond_to_each(self.problem, plan, periods)
        actions = np.mean([response.psps for response in responses], axis=0)
        interruptions[PSPS] = actions * grid.psps_shutoffs
        if PSPS in grid.durations:
            minutes[PSPS] = interruptions[PSPS] * grid.durations[PSPS]
        risk = loss * periods.mean(axis=0) - actions * chosen(self.problem.avertable, plan)
        return Operation(np.array([each.loss for each in responses]), interruptions, minutes, risk)

    @property
    def mean_ignitions(self) -> Floats:
        """Over the same periods as an operation's figures."""
        hazard = self.hazard
        return hazard.forecast if self.is_linear else hazard.evaluation_periods.mean(axis=0)

    @property
    def initial_risk(self) -> Floats:
        """Each circuit's loss with no measure."""
        return self.mean_ignitions * self.grid.consequence

    def per_customer(self, by_cause: Mapping[str, Floats]) -> float:
        """SAIFI from interruptions, or SAIDI from minutes. Every customer counts once."""
        shares = self.grid.psps_impact / self.grid.outage_weight
        return float(sum(values @ shares for values in by_cause.values()))


def is_linear(problem: Problem) -> bool:
    return not problem.avertable[problem.options.is_possible].any()


def build_task(
    circuits: pl.DataFrame,
    hazard: Hazard,
    settings: Settings,
    parts: pl.DataFrame | None = None,
    profile: DangerProfile | None = None,
) -> Task:
    """`profile` is that of the daily weather, if there is any."""
    consequence = stated_consequence(circuits, settings).per_ignition
    if settings.is_day_ahead:
        season = settings.operations.fire_season_months
        profile = profile or DangerProfile.flat(consequence, hazard.period, season)
        consequence = profile.ignition_loss
    day_ahead = day_ahead_operator(circuits, profile, settings) if profile else None
    operator = day_ahead if day_ahead and settings.is_day_ahead else FORESIGHT
    grid = build_grid(circuits, parts, consequence, settings)
    values = stated_values(circuits, grid, hazard.forecast, settings)
    return Task(circuits, hazard, grid, loss_unit(settings), operator, day_ahead, values)


def loss_unit(settings: Settings) -> str:
    return "people" if settings.plan.consequence == "population" else settings.plan.consequence
