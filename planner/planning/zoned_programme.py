"""The programme on feeder trees, and the best rules for purchases that are made there."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from planner.common.arrays import Bools, Floats
from planner.common.errors import PlannerError
from planner.operations.rule import Rules
from planner.optimize.linear import NO_PLAN_IN_TIME, OF_THE_GAP
from planner.optimize.problem import ConflictError
from planner.optimize.solvers import OutOfTimeError, Solver
from planner.optimize.zones.forest import Schedule
from planner.optimize.zones.master import Goal
from planner.optimize.zones.search import FINE, ROUGH, Bound, Search, Vetting
from planner.planning.case import Case
from planner.planning.layouts import Layouts
from planner.planning.margin import Margins, Try, margins_of, with_enough_margin
from planner.planning.objective import in_the_mean
from planner.planning.options import Options
from planner.planning.plan import year_after
from planner.planning.purchases import is_worth_buying
from planner.planning.zoning import Zoning
from planner.settings import SolverSettings

_ENOUGH_TRIES = 4
_CUSHION = 1.001
"""Layouts are many and fine, so a margin can be met closely."""


class Proven(NamedTuple):
    """What prices prove at any amounts of the limits, and what a MILP proved at some."""

    priced: Bound
    limits: Floats
    least: float

    def at(self, limits: Floats, reach: Floats) -> float:
        return max(self.priced.at(reach), self.least if (limits <= self.limits).all() else -np.inf)


@dataclass(frozen=True)
class ZonedProgramme:
    zoning: Zoning
    search: Search
    years: list[Options]
    given_margins: Margins
    proven: Proven
    is_binding: Bools

    @property
    def case(self) -> Case:
        return self.zoning.case

    @property
    def was_cut_short(self) -> bool:
        return self.search.was_cut_short

    @property
    def prices(self) -> Floats:
        """For each row of the case's limits, what one more unit would take off the objective."""
        signs = [1 if row.kind == "most" else -1 for row in self.case.all_limits]
        duals = self.proven.priced.prices * self.is_binding
        return np.asarray(duals[self.zoning.row_of] * signs / np.array(self.given_margins))

    def bound_for(self, years: Sequence[Options]) -> float:
        """No plan that needs at least the margins of those years has a smaller objective."""
        limits = self.zoning.at(np.minimum(self.given_margins, margins_of(years)))
        return self.proven.at(limits, self.zoning.forest.reach(limits))


class _Found(NamedTuple):
    years: list[Options]
    margins: Margins
    """Those at which it was sought."""
    least: float
    """What a MILP proved there."""


def zoned_programme(case: Case, settings: SolverSettings) -> ZonedProgramme | None:
    """None if no plan is found that keeps the rules."""
    zoning, found = Zoning.of(case), list[_Found]()
    if not zoning.forest.has_choices:
        return None
    search = Search(zoning.forest, vetting_of(zoning))
    margins = _settled(zoning, search, settings)
    if len(case.years) > 1:
        search.relax(Goal(zoning.forest, zoning.at(margins)), 10 * FINE, Solver.start(settings))
        if years := _year_by_year(case, search, settings):
            found.append(_Found(years, margins_of(years), -np.inf))
    if not found or search.is_small:
        found += _together(zoning, search, margins, settings)
    if not found:
        return None
    years, margins, least = min(found, key=lambda each: (in_the_mean(each.years), -each.least))
    goal = Goal(zoning.forest, zoning.at(margins))
    proven = Proven(search.prove(goal), goal.limits, least)
    return ZonedProgramme(zoning, search, years, margins, proven, search.is_binding(goal))


def _together(
    zoning: Zoning,
    search: Search,
    margins: Margins,
    settings: SolverSettings,
    *,
    has_milp: bool = True,
) -> list[_Found]:
    """Plans of all the years at once, each of which keeps its limits at its own margins."""
    found = list[_Found]()

    def choose(margins: Margins, *, is_finished: bool) -> Try:
        goal = Goal(zoning.forest, zoning.at(margins))
        best, least = _best(search, goal, settings, FINE, is_finished=is_finished)
        years: list[Options] = [*zoning.years(best)]
        if is_kept := all(each.keeps_its_outages for each in years):
            found.append(_Found(years, margins, least))
        return Try(margins_of(years), is_kept)

    # The margins are sought without the MILP, which is slow.
    steps = [(False, _ENOUGH_TRIES)] * (zoning.case.has_margin or not has_milp)
    for is_finished, tries in steps + [(True, 1)] * has_milp:
        with suppress(ConflictError):
            step = partial(choose, is_finished=is_finished)
            margins = with_enough_margin(step, margins, tries, _CUSHION)[1]
    return found


def _year_by_year(case: Case, whole: Search, settings: SolverSettings) -> list[Options] | None:
    """Each year's best among what the whole search has in the end. The last may buy anything.

    One choice of whole schedules cannot fill the budgets of many years. None if the early years
    leave a late one no plan.
    """
    years, aim = list[Options](), whole.leading
    for year in case.years:
        own = year_after(years[-1]) if years else case
        zoning = Zoning.of(own.first_year)
        if year < case.years[-1]:
            zoning = replace(zoning, forest=zoning.forest.toward(aim))
        if not zoning.forest.has_choices:
            return None
        search = Search(zoning.forest, vetting_of(zoning))
        margins = years[-1].margins if years else _settled(zoning, search, settings)
        found = _together(zoning, search, margins, settings, has_milp=False)
        whole.was_cut_short |= search.was_cut_short
        if not found:
            return None
        years.append(replace(min((each.years for each in found), key=in_the_mean)[0], case=own))
    return years


def rough_first_year(case: Case, settings: SolverSettings) -> Options | None:
    """About the best first year, with no margins and whatever follows it."""
    zoning = Zoning.of(case.first_year)
    if not zoning.forest.has_choices:
        return None
    search = Search(zoning.forest)
    search.relax(Goal(zoning.forest, zoning.forest.limits), 4 * ROUGH, Solver.start(settings))
    return zoning.years(search.leading)[0]


def with_best_device_rules(
    decided: Layouts, settings: SolverSettings, keeps_rule: Bools, margins: Margins
) -> Layouts:
    """`operation.with_best_rules` on trees."""
    zoning = Zoning.of_rules(decided)
    forest, kept = zoning.forest, decided.with_margins((1.0,) * len(decided.case.first_limits))
    taken = np.array([kept.use(row)[keeps_rule].sum() for row in decided.case.first_limits])
    forest = replace(forest, terms=forest.terms * ~keeps_rule[:, None, None])
    search = Search(forest)

    def choose(given: Margins) -> Layouts:
        goal = Goal(forest, zoning.at(given) - taken * forest.rows.any(axis=(1, 2)))
        try:
            best = _best(search, goal, settings, 30 * FINE, is_finished=not margins)[0]
        except ConflictError:
            # The rules alone are past a limit, which the plan's breaches will say.
            best = search.leading
        rules = Rules.side_by_side(zoning.layouts(best).rules, decided.rules)
        return replace(decided, rules=rules.chosen(1 * keeps_rule[decided.feeders.circuit]))

    return choose(margins) if margins else with_enough_margin(choose, decided.margins)[0]


def _settled(zoning: Zoning, search: Search, settings: SolverSettings) -> Margins:
    """About the margins of the best plan, from rough passes and the LP alone."""
    margins: Margins = (1.0,) * len(zoning.row_of)
    for precision in (4 * ROUGH, ROUGH)[not zoning.case.has_margin :]:
        search.relax(Goal(zoning.forest, zoning.at(margins)), precision, Solver.start(settings))
        margins = margins_of(zoning.years(search.leading))
    return margins


def _best(
    search: Search,
    goal: Goal,
    settings: SolverSettings,
    precision: float,
    *,
    is_finished: bool,
) -> tuple[Schedule, float]:
    """The best schedule found, and any bound from a MILP. May raise ConflictError."""
    search.relax(goal, precision, Solver.start(settings))
    try:
        best = search.best(
            goal, Solver.start(settings), settings.gap * OF_THE_GAP ** (precision <= FINE)
        )
        best, least = search.pack(goal, best, Solver.start(settings), settings.gap), -np.inf
    except OutOfTimeError:
        raise PlannerError(NO_PLAN_IN_TIME) from None
    if is_finished:
        best, least = search.finish(goal, best, Solver.start(settings), settings.gap)
    if best is None:
        raise ConflictError(())
    return best, least


def vetting_of(zoning: Zoning) -> Vetting | None:
    """A ratio depends on all else that its circuit gets, so it is known only afterwards."""
    if (least := zoning.case.least_benefit_cost_ratio) is None:
        return None

    def keeps(schedule: Schedule) -> Bools:
        return np.asarray(
            np.all([is_worth_buying(each, least)[:, 0] for each in zoning.years(schedule)], axis=0)
        )

    return Vetting(keeps, zoning.least_rents())
