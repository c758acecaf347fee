"""The ways of making a plan: a search for its first year, within the programme of all the years."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple, cast

import polars as pl

from planner.common.arrays import Ints
from planner.common.errors import InputError
from planner.common.progress import Progress, Step, silent
from planner.hazard.uncertainty.ignition_set import IgnitionSet
from planner.optimize.baselines import criteria
from planner.optimize.baselines.search import minimize, minimize_within_slack
from planner.optimize.problem import ConflictError, Problem
from planner.optimize.results import Minimum, Status
from planner.optimize.search import solve_as_a_step
from planner.optimize.secondary import frontier
from planner.planning.baselines import BASELINES, baseline_years
from planner.planning.case import FORESIGHT, SAIDI, Case
from planner.planning.conflicts import soonest_programme
from planner.planning.construction import is_exhaustive
from planner.planning.expected import Pilots
from planner.planning.hedging import Hedge
from planner.planning.layouts import by_device
from planner.planning.margin import Margins, with_enough_margin
from planner.planning.objective import in_the_mean
from planner.planning.operation import (
    is_linear,
    mean_ignitions,
    operate,
    risk_removed,
    with_best_rules,
)
from planner.planning.options import Options
from planner.planning.plan import Plan, Proof, year_after
from planner.planning.programme import Programme, best_programme, needs_a_programme
from planner.planning.ranking import ranking_choice
from planner.planning.zoned_programme import ZonedProgramme, zoned_programme
from planner.settings import Settings, SolverSettings
from planner.settings.plan import METHODS, Method

_FORECAST_CRITERIA = {
    "planning_only": criteria.planning_only,
    "planning_only_within_limit": criteria.planning_only_within_limit,
    "co_optimized": criteria.co_optimized,
}
_SAMPLE_CRITERIA = {"least_expected_loss": criteria.expected_loss, "least_cvar": criteria.cvar}
_ALIKE_IF_LINEAR = ("least_expected_loss", "planning_only_within_limit", "co_optimized")
_STATUS_QUO = (cast(Method, "status_quo"),)
_PAPERS_GAP = 0.01
DEAREST_HEDGE = 0.02


class Found(NamedTuple):
    """A first year, as a choice among its options."""

    choice: Ints
    proof: Proof = Proof()


class _Offer(NamedTuple):
    """What the first year is chosen from. On trees, that is drawn up against one set."""

    options: Options
    pilots: Pilots | None
    hedge: Hedge | None


def make_plans(case: Case, settings: Settings, progress: Progress = silent) -> list[Plan]:
    """The robust plan first, then the ranking, those of `plan.methods`, and any status quo."""
    solver, programme = settings.solver, None
    if needs_a_programme(case):
        subject = "their zones" if case.feeders else "all the years together"
        progress(Step(f"Planning {len(case.circuits):,} circuits: {subject}"))
        programme = soonest_programme(case, solver)
        case = programme.case
    options, pilots, _ = offer = _offer(case, programme, case.hazard.ignition_set, solver)
    ways = Options.without_work(case) if programme or case.line_measures else options
    plans: list[Plan] = []
    for method in [*planned_methods(settings, case), *_STATUS_QUO * bool(case.installed.any())]:
        progress(Step(f"Planning {len(case.circuits):,} circuits: {method}"))
        if method in (*BASELINES, "status_quo"):
            years, proof = baseline_years(method, ways, solver), Proof()
        elif programme and method == "least_expected_loss" and is_linear(case):
            years = programme.years
            proof = Proof(was_cut_short=programme.was_cut_short, programme=programme)
        elif found := _searched(method, offer, programme, settings, progress):
            years, proof = found
        else:
            continue
        if case.has_foresight:
            # No control room has foresight, so the plan also gets the rules that one would follow.
            years = [with_best_rules(each, solver) for each in years]
        # For net benefit the options hold no more outages than the plan's, so no margin would show.
        if pilots and case.has_margin and not (plans or case.has_net_benefit):
            proof = replace(
                proof, margin_trade=(pilots.decided_at(options.margins), pilots.decided)
            )
        plans.append(Plan.of(method, years, proof))
    return plans


def _offer(
    case: Case,
    programme: Programme | ZonedProgramme | None,
    ignitions: IgnitionSet,
    settings: SolverSettings,
) -> _Offer:
    hedge = None
    if isinstance(programme, ZonedProgramme):
        options: Options = (hedge := Hedge.of(programme, ignitions, settings)).options
    else:
        options = programme.first_options if programme else Options.offered(case)
    start = programme.years[0].margins if programme else ()
    return _Offer(options, None if case.is_the_papers else Pilots(options, settings, start), hedge)


def _searched(
    method: Method,
    offer: _Offer,
    programme: Programme | ZonedProgramme | None,
    settings: Settings,
    progress: Progress,
) -> tuple[list[Options], Proof] | None:
    """All the years of a method that searches for its first. None if it finds no plan."""
    case = offer.options.case
    if offer.hedge and method in case.hazard.comparison_sets:
        offer = _offer(case, programme, _own_set(method, offer.options, settings), settings.solver)
    if method == "tri_level" and not case.has_foresight:
        first = _made_for_foresight(case, settings, progress)
    else:
        first = _optimized(method, offer, settings, progress)
    if first is None:
        return None
    proof = replace(first[1], options=offer.options, programme=programme)
    return _with_later_years(method, first[0], proof, settings.solver)


def _optimized(
    method: Method, offer: _Offer, settings: Settings, progress: Progress
) -> tuple[Options, Proof]:
    """The first year by the method's own objective, at a margin that covers its own."""
    options, pilots, hedge = offer

    @cache
    def search(margins: Margins) -> tuple[Options, Found]:
        own, pilot = pilots.at(margins) if pilots else (options, None)
        found = first_year(method, own, settings, progress, pilot)
        if hedge and (solution := found.proof.solution):
            solution = hedge.over_all_plans(solution, margins, settings.solver.gap)
            found = Found(found.choice, replace(found.proof, solution=solution))
        if method in ("robust", "tri_level"):
            progress(Step("Lowering the expected loss within the slack"))
            found = with_secondary_objective(method, found, own, settings, pilot) or found
        return own, found

    def choose(margins: Margins) -> Options:
        own, found = search(margins)
        return own.only(found.choice)

    start = (pilots or options).margins
    try:
        decided, margins = with_enough_margin(choose, start)
    except ConflictError:
        if options.outlook is None:
            raise
        # No hedge leaves room for its own margin.
        first = options.outlook.first
        return first, search(start)[1].proof.of_another([first])
    return decided, search(margins)[1].proof


def _with_later_years(
    method: str, first: Options, proof: Proof, settings: SolverSettings
) -> tuple[list[Options], Proof] | None:
    """The best programme that begins with that year.

    If no good one does, the recommendation is the best of all, and another method has no plan.
    """
    if (programme := proof.programme) is None:
        return [first], proof
    proof = replace(proof, was_cut_short=proof.was_cut_short or programme.was_cut_short)
    if len(programme.years) == 1 or by_device(first).decides_as(programme.years[0]).all():
        return [first, *programme.years[1:]], proof
    later = (
        zoned_programme(year_after(first), settings)
        if isinstance(programme, ZonedProgramme)
        else best_programme(year_after(first), settings, programme)
    )
    if later is None or (method == "robust" and _spoils(programme.years, [first, *later.years])):
        proof = replace(proof.of_another(programme.years), is_unhedged=True)
        return (programme.years, proof) if method == "robust" else None
    is_late = proof.was_cut_short or later.was_cut_short
    return [first, *later.years], replace(proof, was_cut_short=is_late)


def _spoils(best: list[Options], years: list[Options]) -> bool:
    """Whether other work in the first year costs too much, or on trees any other purchase."""
    first, case = years[0], years[0].case
    if not is_linear(case) or (not case.feeders and first.has_work(best[0].work[:, 0]).all()):
        return False
    return in_the_mean(years) > (1 + DEAREST_HEDGE) * in_the_mean(best)


def plans_before_and_after_ties(
    options: Options, settings: Settings
) -> Iterator[tuple[Plan, bool]]:
    """Each method's plan as the paper makes it; then, marked, with the secondary objective too."""
    for method in planned_methods(settings, options.case):
        if method in BASELINES:
            yield Plan.of(method, baseline_years(method, options, settings.solver)), False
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


def _made_for_foresight(
    case: Case, settings: Settings, progress: Progress
) -> tuple[Options, Proof] | None:
    """What the paper's model buys, with the best rules for the day-ahead operator."""
    limits = case.limits.filter(pl.col("unit") != SAIDI).with_columns(confidence=None)
    foreseen = replace(case, operator=FORESIGHT, limits=limits, feeders=None)
    solver = settings.solver.model_copy(update={"gap": max(settings.solver.gap, _PAPERS_GAP)})
    alone = settings.plan.model_copy(update={"frontier_slacks": ()})
    settings = settings.model_copy(update={"solver": solver, "plan": alone})
    if is_exhaustive(foreseen):
        papers = Options.offered(foreseen)
    elif programme := best_programme(foreseen.first_year, solver):
        papers = Options.offered(foreseen, builds=programme.years[0].work)
    else:
        return None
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
