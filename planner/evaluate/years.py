"""Each year of a plan: what it builds and spends, how it is operated, and what risk it leaves."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from planner.common.arrays import Floats, Ints
from planner.operations.rule import Effects, Rules
from planner.optimize.adversary.worst_case import worst_case
from planner.optimize.options import chosen
from planner.planning.catalogue import FAST_TRIP
from planner.planning.offers import CAPITAL
from planner.planning.operators import Operation
from planner.planning.plan import Plan, risk_removed
from planner.planning.task import Task
from planner.planning.years import tasks_by_year


@dataclass(frozen=True)
class Operated:
    """A year's equipment and work, as the day-ahead operator runs them."""

    rules: Rules
    effects: Effects
    risk_removed: float
    outages_by_weather_year: Mapping[int, tuple[float, float]]
    """SAIFI, and SAIDI in minutes."""


@dataclass(frozen=True)
class Year:
    """Arrays are by circuit, but for the treatment, which is by part."""

    year: int
    kits: Ints
    treatment: Ints
    spending: Mapping[str, Floats]
    """By measure, in the unit of its budget."""
    capital_usd: Floats
    miles: Mapping[str, float]
    initial_risk: Floats
    operation: Operation
    worst_case_upper_bound: float
    operated: Operated | None
    breaches: tuple[str, ...]

    @property
    def expected_loss(self) -> float:
        return float(self.operation.remaining_risk.sum())


def plan_years(task: Task, plan: Plan) -> Iterator[Year]:
    yearly = plan.yearly_choices
    for number, (own, choices) in enumerate(zip(tasks_by_year(task, yearly), yearly, strict=True)):
        year, menu, build = (
            task.hazard.period.start.year + number,
            own.menu,
            own.menu.build(choices),
        )
        spending = menu.spending(choices)
        worst = worst_case(own.problem, choices) if number else plan.worst_case
        real = own.without_foresight if plan.day_ahead_choices else None
        yield Year(
            year=year,
            kits=own.kits[choices],
            treatment=own.grid.construction.treatment(build),
            spending=spending,
            capital_usd=sum(
                (spending[m] for m in own.grid.paid_from(CAPITAL)), np.zeros(len(build))
            ),
            miles={name: float(chosen(t, build).sum()) for name, t in menu.builds.miles.items()},
            initial_risk=own.initial_risk,
            operation=own.operate(choices, own.hazard.evaluation_periods),
            worst_case_upper_bound=worst.upper_bound,
            operated=_operated(real, plan.day_ahead_choices[number]) if real else None,
            breaches=tuple(
                f"In {year}: " * bool(number) + b for b in own.problem.breaches(choices)
            ),
        )


def _operated(task: Task, choices: Ints) -> Operated:
    operator, grid, hazard = task.day_ahead, task.grid, task.hazard
    assert operator
    menu, mode = task.menu.with_only(task.menu.build(choices)), task.menu.mode(choices)
    rules = operator.rules(grid)[1].chosen(mode)
    loss = chosen(menu.operating_problem(hazard.forecast, hazard.ignition_set).loss, mode)
    left = {FAST_TRIP.name: menu.builds.trips_left}

    def outages(year: int) -> tuple[float, float]:
        saifi, saidi = (
            task.per_customer({c: (each * left.get(c, 1))[:, 0] for c, each in by_cause.items()})
            for by_cause in operator.outages(grid, Effects.of(rules, operator.profile, year))
        )
        return saifi, saidi

    return Operated(
        rules=rules,
        effects=Effects.of(rules, operator.profile),
        risk_removed=risk_removed(*(np.array([loss, grid.consequence]) @ hazard.forecast)),
        outages_by_weather_year={
            y: outages(n) for n, y in enumerate(operator.profile.weather_years)
        },
    )
