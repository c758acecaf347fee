"""On feeder trees: the first year's options against a worst case, and a bound over all plans."""

from dataclasses import dataclass, replace

import numpy as np

from planner.hazard.uncertainty.ignition_set import IgnitionSet
from planner.optimize.results import OPTIMAL_GAP, Solution, Status, relative_gap
from planner.optimize.solvers import Solver
from planner.optimize.zones.forest import Schedule
from planner.optimize.zones.master import Goal
from planner.optimize.zones.search import FINE, ROUGH, Search
from planner.planning.layouts import Layouts
from planner.planning.margin import Margins
from planner.planning.objective import outage_harm
from planner.planning.options import Outlook
from planner.planning.zoned_programme import Proven, ZonedProgramme, vetting_of
from planner.planning.zoning import Zoning
from planner.settings import SolverSettings

_MENU_WIDTH = 24
_OF_THE_MOST = (0.5, 0.15)
"""The search begins with options for these shares of each circuit's most ignitions."""


@dataclass(frozen=True)
class Hedge:
    options: Layouts
    zoning: Zoning
    proven: Proven

    @classmethod
    def of(
        cls, programme: ZonedProgramme, ignitions: IgnitionSet, settings: SolverSettings
    ) -> "Hedge":
        """Under net benefit the purchases stay as they are, and only rules may change."""
        case, first = programme.case, Layouts.of(programme.years[0])
        zoning, search = programme.zoning, programme.search
        if case.has_net_benefit:
            zoning = _with_no_more_harm(Zoning.of_rules(first), first)
            search = Search(zoning.forest)
        elif len(case.years) > 1:
            zoning = Zoning.of(case.first_year)
            search = Search(zoning.forest, vetting_of(zoning))
        start, limits = (
            zoning.schedule(first),
            zoning.at(programme.given_margins[: len(first.margins)]),
        )
        if case.has_net_benefit:
            start = replace(start, devices=0 * start.devices, work=0 * start.work)
        goal = Goal(zoning.forest, limits, ignitions)
        best, least = _least_worst_case(search, goal, start, settings)
        proven = Proven(search.prove(goal), limits, least)

        schedules, is_listed = search.menu(goal, _MENU_WIDTH, start, best)
        options = zoning.layouts(Schedule.joined(schedules))
        if case.has_net_benefit:
            work, devices = (each.repeat(len(schedules), 1) for each in (first.work, first.devices))
            options = replace(options, work=work, devices=devices)
        options = replace(options, case=case, is_listed=is_listed, outlook=Outlook(first))
        return cls(options, zoning, proven)

    def over_all_plans(self, solution: Solution, margins: Margins, gap: float) -> Solution:
        """The optimizer's bounds hold among its options alone, so these take their place."""
        upper, limits = solution.worst_case.upper_bound, self.zoning.at(margins)
        lower = float(np.clip(self.proven.at(limits, self.zoning.forest.reach(limits)), 0, upper))
        status, found = solution.status, relative_gap(lower, upper)
        if status not in (Status.TIME_LIMIT, Status.INTERRUPTED):
            status = Status.GAP_REACHED if found <= gap else Status.STALLED
        steps = tuple(replace(each, lower_bound=lower) for each in solution.iterations)
        status = Status.OPTIMAL if found <= OPTIMAL_GAP else status
        return replace(solution, status=status, lower_bound=lower, iterations=steps)


def _least_worst_case(
    search: Search, goal: Goal, start: Schedule, settings: SolverSettings
) -> tuple[Schedule, float]:
    """Fill the menu. Returns the start; or on a small case the MILP's schedule and bound."""
    assert goal.ignition_set
    search.add(start)
    for share in _OF_THE_MOST:
        search.add_for(goal, share * goal.ignition_set.upper.astype(float))
    for precision in 2 * ROUGH, 10 * FINE:
        search.relax(goal, precision, Solver.start(settings))
    search.fill_in(goal)
    best, least = search.finish(goal, start, Solver.start(settings), settings.gap)
    return best or start, least


def _with_no_more_harm(zoning: Zoning, first: Layouts) -> Zoning:
    """A hedge may add no harm from outages."""
    forest = zoning.forest
    rows = np.concatenate([forest.rows, (np.arange(forest.rows.shape[2]) == 0)[None, None]])
    limits = np.append(forest.limits, outage_harm(first).sum())
    return replace(zoning, forest=replace(forest, rows=rows, limits=limits, weights=np.ones(1)))
