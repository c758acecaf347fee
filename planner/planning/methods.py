"""The ways of making a plan: a search for its first year, and then the later years in turn."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import polars as pl

from planner.common.arrays import Ints
from planner.common.errors import InputError
from planner.common.progress import Progress, silent
from planner.hazard.uncertainty.ignition_set import IgnitionSet
from planner.optimize.adversary.worst_case import worst_case
from planner.optimize.baselines import criteria
from planner.optimize.baselines.search import minimize, minimize_within_slack
from planner.optimize.feasibility import frugal_plan
from planner.optimize.problem import ConflictError, Problem
from planner.optimize.results import Minimum, Status
from planner.optimize.search import solve_as_a_step
from planner.optimize.secondary import frontier
from planner.planning.case import FORESIGHT, SAIDI, Case
from planner.planning.expected import Pilots, least_loss_bound
from planner.planning.margin import Margins, with_enough_margin
from planner.planning.operation import (
    is_linear,
    mean_ignitions,
    operate,
    risk_removed,
    with_best_rules,
)
from planner.planning.options import Options
from planner.planning.plan import Plan, Proof, year_after
from planner.planning.ranking import ranking_choice, status_quo, weather_rule
from planner.planning.staying import Earlier, stay_near
from planner.settings import Settings, SolverSettings
from planner.settings.plan import METHODS, Method

_FORECAST_CRITERIA = {
    "planning_only": criteria.planning_only,
    "planning_only_within_limit": criteria.planning_only_within_limit,
    "co_optimized": criteria.co_optimized,
}
_SAMPLE_CRITERIA = {"least_expected_loss": criteria.expected_loss, "least_cvar": criteria.cvar}
_ALIKE_IF_LINEAR = ("least_expected_loss", "planning_only_within_limit", "co_optimized")
_BASELINES: dict[str, Callable[[Options, SolverSettings], Options]] = {
    "ranking": lambda options, settings: options.only(ranking_choice(options, settings)),
    "weather_rule": weather_rule,
    "nothing": lambda options, settings: options.only(frugal_plan(options.problem, settings)),
}
"""The methods that keep their own way in later years. Others take the least expected loss."""
_PAPERS_GAP = 0.01


class Found(NamedTuple):
    """A first year, as a choice among its options."""

    choice: Ints
    proof: Proof = Proof()


def make_plans(
    options: Options, settings: Settings, progress: Progress, earlier: Earlier | None = None
) -> list[Plan]:
    """The robust plan first, then the ranking, those of `plan.methods`, and any status quo.

    The robust plan stays near the earlier one, if one is given.
    """
    case, solver = options.case, settings.solver
    pilots = None if case.is_the_papers else Pilots(options, solver)
    plans = []
    for method in planned_methods(settings, case):
        progress(f"Planning {len(case.circuits):,} circuits: {method}")
        first: tuple[Options, Proof] | None
        if method in _BASELINES:
            first = _baseline(method, options, solver), Proof()
        elif method == "tri_level" and not case.has_foresight:
            first = _made_for_foresight(options, settings, progress)
        else:
            first = _optimized(method, options, pilots, settings, progress)
        if first:
            plans.append(through_the_years(method, *first, solver))
    if earlier:
        progress(f"Staying near run {earlier.run_id}")
        years, stay = stay_near(list(plans[0].decided_years(case)), earlier, settings)
        worst = worst_case(years[0].problem, years[0].first)
        plans[0] = Plan.of(
            "robust", years, replace(plans[0].proof, own_worst_case=worst, stay=stay)
        )
    if pilots:
        plans[0] = _with_its_bounds(plans[0], pilots, solver)
    if case.installed.any():
        plans.append(through_the_years("status_quo", status_quo(case), Proof(), solver))
    return plans


def _optimized(
    method: Method,
    options: Options,
    pilots: Pilots | None,
    settings: Settings,
    progress: Progress,
) -> tuple[Options, Proof]:
    """The first year by the method's own objective, at a margin that covers its own."""

    @cache
    def search(margins: Margins) -> tuple[Options, Found]:
        own, pilot = pilots.at(margins) if pilots else (options, None)
        found = first_year(method, own, settings, progress, pilot)
        if method in ("robust", "tri_level"):
            progress("Lowering the expected loss within the slack")
            found = with_secondary_objective(method, found, own, settings, pilot) or found
        return own, found

    def choose(margins: Margins) -> Options:
        own, found = search(margins)
        return own.only(found.choice)

    decided, margins = with_enough_margin(choose, (pilots or options).margins)
    return decided, search(margins)[1].proof


def _with_its_bounds(plan: Plan, pilots: Pilots, settings: SolverSettings) -> Plan:
    """The recommendation, with what its margin costs and with a bound over all its years."""
    case, proof = pilots.options.case, plan.proof
    if case.has_margin:
        in_the_mean = pilots.decided_at(pilots.options.margins)
        proof = replace(proof, margin_trade=(in_the_mean, pilots.decided))
    if len(case.years) > 1:
        # The bound must hold for the plan itself, so it takes the least margins of any year.
        least = np.min([pilots.margins, *(y.margins for y in plan.decided_years(case))], axis=0)
        margins = tuple(least.tolist())
        bound = least_loss_bound(case, pilots.at(margins)[1].lower_bound, settings, margins)
        proof = replace(proof, least_loss_bound=bound)
    return replace(plan, proof=proof)


def _baseline(method: str, options: Options, settings: SolverSettings) -> Options:
    """A baseline's year. It gets its own margin, so that it is no easier to beat for the plan's."""

    def choose(margins: Margins) -> Options:
        return _BASELINES[method](options.with_margins(margins), settings)

    return with_enough_margin(choose, options.margins)[0]


def plans_before_and_after_ties(
    options: Options, settings: Settings
) -> Iterator[tuple[Plan, bool]]:
    """Each method's plan as the paper makes it; then, marked, with the secondary objective too."""
    for method in planned_methods(settings, options.case):
        if method in _BASELINES:
            yield Plan.of(method, [_baseline(method, options, settings.solver)]), False
            continue
        found = first_year(method, options, settings)
        tied = with_secondary_objective(method, found, options, settings)
        for each, has_tie_rule in (found, False), (tied, True):
            if each:
                yield Plan.of(method, [options.only(each.choice)], each.proof), has_tie_rule


def planned_methods(settings: Settings, case: Case) -> list[Method]:
    usual = ("weather_rule", "nothing", "least_expected_loss") if settings.is_day_ahead else ()
    wanted = {"robust", "ranking", *usual, *settings.plan.methods}
    if case.has_foresight or not (case.profile and case.profile.hot_dry_windy):
        wanted.discard("weather_rule")
    return [method for method in METHODS if method in wanted]


def first_year(
    method: Method,
    options: Options,
    settings: Settings,
    progress: Progress = silent,
    pilot: Minimum | None = None,
) -> Found:
    """The first year by the method's own objective, from the pilot or else from the ranking."""
    case, problem, solver = options.case, options.problem, settings.solver
    if pilot and method in _ALIKE_IF_LINEAR and is_linear(case):
        return Found(pilot.plan, Proof(was_cut_short=pilot.was_cut_short))
    start = pilot.plan if pilot else ranking_choice(options, solver)
    if method in _FORECAST_CRITERIA:
        criterion = _FORECAST_CRITERIA[method](problem)
    elif method in _SAMPLE_CRITERIA:
        criterion = _SAMPLE_CRITERIA[method](problem, case.hazard.secondary_periods)
    else:
        own_set = _own_set(method, options, settings)
        solution = solve_as_a_step(_over(problem, own_set), solver, progress, start)
        is_late = solution.status == Status.TIME_LIMIT
        proof = Proof(solution, own_set, solution.worst_case, was_cut_short=is_late)
        return Found(solution.plan, proof)
    found = minimize(criterion, start, solver)
    return Found(found.plan, Proof(was_cut_short=found.was_cut_short))


def with_secondary_objective(
    method: Method, found: Found, options: Options, settings: Settings, pilot: Minimum | None = None
) -> Found | None:
    """Trade the slack of the method's own objective for a lower expected loss.

    None for a method that has no objective, or one that already is the loss in simulated periods.
    """
    problem, own_set = options.problem, found.proof.own_set
    if own_set is not None:
        # With no ignition in the set every plan is as good, and so few make a poor sample.
        is_empty = not own_set.holds_an_ignition
        return found if is_empty else _along_the_frontier(found, own_set, options, settings, pilot)
    if method not in _FORECAST_CRITERIA:
        return None
    if not problem.admits(found.choice):
        # It leaves no room for PSPS, so its own objective already is its expected loss.
        return found
    least = minimize_within_slack(
        criteria.expected_loss(problem, options.case.hazard.secondary_periods),
        _FORECAST_CRITERIA[method](problem),
        found.choice,
        settings.plan.worst_case_slack,
        settings.solver,
    )
    return Found(least.plan, Proof(was_cut_short=found.proof.was_cut_short or least.was_cut_short))


def _along_the_frontier(
    found: Found, own_set: IgnitionSet, options: Options, settings: Settings, pilot: Minimum | None
) -> Found:
    problem, periods = _over(options.problem, own_set), options.case.hazard.secondary_periods
    slack, others = settings.plan.worst_case_slack, settings.plan.frontier_slacks
    # The plan's own slack comes first, so that the others cannot change it.
    wider, narrower = (
        frontier(
            problem, found.choice, periods, slacks, settings.solver, [pilot.plan] if pilot else []
        )
        for slacks in (
            [slack, *(other for other in others if other > slack)],
            [other for other in others if other < slack],
        )
    )
    points = (*narrower, *wider)
    proof = replace(
        found.proof,
        own_worst_case=wider[0].worst_case,
        frontier=tuple((p.slack, p.worst_case.upper_bound, options.only(p.plan)) for p in points),
        was_cut_short=found.proof.was_cut_short or any(point.was_cut_short for point in points),
    )
    return Found(wider[0].plan, proof)


def through_the_years(method: str, first: Options, proof: Proof, settings: SolverSettings) -> Plan:
    """The plan that begins with that year."""
    years = [first]
    for year in first.case.years[1:]:
        case = year_after(years[-1])
        if method == "status_quo":
            years.append(status_quo(case))
            continue
        options = Options.offered(case)
        try:
            if method in _BASELINES:
                years.append(_baseline(method, options, settings))
            else:
                pilots = Pilots(options, settings, years[-1].margins)
                years.append(pilots.decided)
                is_late = proof.was_cut_short or pilots.at(pilots.margins)[1].was_cut_short
                proof = replace(proof, was_cut_short=is_late)
        except ConflictError as error:
            cause = f"It is {year}, and what the earlier years' plans have built stays"
            raise ConflictError((*error.conflict, cause)) from None
    if first.case.has_foresight:
        # No control room has foresight, so the plan also gets the rules that one would follow.
        years = [with_best_rules(each, settings) for each in years]
    return Plan.of(method, years, proof)


def _made_for_foresight(
    options: Options, settings: Settings, progress: Progress
) -> tuple[Options, Proof] | None:
    """What the paper's model buys, with the best rules for the day-ahead operator."""
    case = options.case
    limits = case.limits.filter(pl.col("unit") != SAIDI).with_columns(confidence=None)
    papers = Options.offered(replace(case, operator=FORESIGHT, limits=limits))
    solver = settings.solver.model_copy(update={"gap": max(settings.solver.gap, _PAPERS_GAP)})
    alone = settings.plan.model_copy(update={"frontier_slacks": ()})
    settings = settings.model_copy(update={"solver": solver, "plan": alone})
    try:
        found = first_year("robust", papers, settings, progress)
    except ConflictError:
        # The paper's fast-trip is always on, and so may break a limit that day-ahead keeps.
        return None
    found = with_secondary_objective("robust", found, papers, settings) or found
    made = papers.only(found.choice)
    initial = (mean_ignitions(papers.case) * case.consequence).sum()
    promised = risk_removed(operate(made).expected_loss, initial)
    has = {name: made.has(name)[:, 0] | case.column("is_installed", name) for name in case.devices}
    bought = Options.decided(case, case.equipment_with(has), made.work[:, 0])
    proof = Proof(was_cut_short=found.proof.was_cut_short, promised_risk_removed=promised)
    return with_best_rules(bought, solver), proof


def _over(problem: Problem, own_set: IgnitionSet) -> Problem:
    """The problem itself where it can be, since it holds its large tables once they are made."""
    return problem if own_set is problem.ignition_set else replace(problem, ignition_set=own_set)


def _own_set(method: Method, options: Options, settings: Settings) -> IgnitionSet:
    hazard = options.case.hazard
    if method in ("robust", "tri_level"):
        return hazard.ignition_set
    if method not in hazard.comparison_sets:
        raise InputError(
            f"The method {method} needs the circuits' {settings.uncertainty.group_column}, and "
            "no circuit in scope has one. Name another column in uncertainty.group_column."
        )
    return hazard.comparison_sets[method].ignition_set
