"""The baselines to beat: what is installed, and going down a ranking of risk."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planner.common.arrays import Bools, Floats, Ints
from planner.common.trees import nearest, sums_below
from planner.hazard.danger.profile import NEVER
from planner.operations.rule import Rules
from planner.optimize.feasibility import feasible_plan, frugal_plan
from planner.optimize.problem import Problem
from planner.optimize.problem_data import LIMIT_TOLERANCE, ProblemData, chosen
from planner.optimize.zones.forest import RECLOSER
from planner.planning.case import OUTAGE_UNITS, Case, LimitRow
from planner.planning.catalogue import FAST_TRIP, PSPS
from planner.planning.construction import may_get, part_use, strongest_first
from planner.planning.layouts import Layouts
from planner.planning.options import Options
from planner.planning.purchases import poor_work
from planner.settings import SolverSettings

_LEAST_BEHIND_AN_EDGE = 0.1
"""As a share of the risk that the circuit has in the fire district."""


def ranking(options: Options, settings: SolverSettings, rule: Rules | None = None) -> Options:
    """Equipment by each circuit's risk, and then the strongest measure on the riskiest miles."""
    if options.case.feeders and rule is None:
        equipped = _armed_in_the_district(options, settings)
    else:
        equipped = options.only(ranking_choice(options, settings, rule))
    if not options.case.line_measures:
        return equipped
    limits = [row for row in options.case.first_limits if row.kind == "most" and row.measures]
    built = replace(equipped, work=riskiest_miles(equipped, limits)[:, None])
    # A job may be too small, or make a purchase fall under the least ratio.
    is_allowed = built.problem.data.is_allowed[options.case.parts["circuit"].to_numpy()]
    return replace(built, work=np.where(is_allowed, built.work, equipped.work))


def ranking_choice(options: Options, settings: SolverSettings, rule: Rules | None = None) -> Ints:
    """The ranking's equipment. Day-ahead, fast-trip is armed by the rule, or else by the season."""
    if options.case.has_foresight:
        return equipped_for_shutoffs(options, options.problem, settings)
    return _armed_by(rule or Rules.seasonal(len(options.first)), options, settings)


def weather_rule(options: Options, settings: SolverSettings) -> Options:
    """The riskiest circuits, all armed from one level of the Hot-Dry-Windy Index.

    It is the highest level that fills a limit on outages. The circuits that no longer fit go bare.
    """
    case, count = options.case, len(options.first)
    equipped = options.only(_armed_by(Rules.never(count), options, settings))
    levels = np.where(equipped.has(FAST_TRIP.name), np.arange(NEVER), NEVER)
    rules = replace(Rules.by_danger(*[np.full_like(levels, NEVER)] * 2), weather_level=levels)
    ladder = Options(
        case, equipped.equipment.repeat(NEVER, 1), rules, equipped.work, options.margins
    )
    on_outages = [row for row in case.first_limits if row.unit in OUTAGE_UNITS]
    fills = np.any([ladder.charge(row).sum(axis=0) >= row.allowed for row in on_outages], axis=0)
    rule = Rules.by_weather(count, int(np.flatnonzero(fills).max(initial=0)))
    return ranking(options.with_every_way(rule), settings, rule)


def status_quo(case: Case) -> Options:
    """What is installed. Day-ahead, fast-trip is armed by the season and nothing is shut off."""
    idle = Options.decided(case, case.installed)
    return replace(idle, rules=replace(idle.rules, is_seasonal=idle.has(FAST_TRIP.name)))


def equipped_for_shutoffs(options: Options, problem: Problem, settings: SolverSettings) -> Ints:
    """Go down the ranking, passing over what no longer fits. May raise ConflictError.

    The problem is that of the options, under foresight, or a narrower one. Installed protection
    stays on as far as it leaves room for the forecast's shutoffs. More is added only where it is
    required.
    """
    case, table = options.case, problem.data
    choice = _down_the_ranking(options, table, table.least_plan)
    if table.admits(choice):
        return choice
    # The ranking alone misses a least spending, so a solver gives it a start that covers much risk.
    risk = case.consequence * problem.forecast
    extras = np.sum([options.has(name) for name in case.devices], axis=0) - options.has(PSPS)
    charges = risk[:, None] * ~options.has(PSPS) + extras * (risk.max() or 1.0)
    return _down_the_ranking(options, table, feasible_plan(problem, charges, settings))


def riskiest_miles(decided: Options, limits: Sequence[LimitRow]) -> Ints:
    """A year's work, with more on each part that fits the limits, in falling risk per mile.

    Required work goes first. The rest gets the strongest measure.
    """
    case, work = decided.case, decided.work[:, 0].copy()
    circuit, may = case.parts["circuit"].to_numpy(), may_get(case) & ~poor_work(decided)
    wanted = np.where(may[:, 0], strongest_first(case)[0], may.argmax(axis=1))
    merit = (case.consequence * case.hazard.forecast)[circuit]
    merit = merit * (case.parts["risk_share"] / case.parts["miles"]).to_numpy()
    order = np.lexsort((-merit, may[:, 0]))
    use = np.column_stack([chosen(part_use(case, row), wanted) for row in limits])
    left = np.array(
        [row.allowed * (1 + LIMIT_TOLERANCE / 2) - decided.use(row).sum() for row in limits]
    ).clip(0)
    waiting = order[(chosen(may, wanted) & (work == 0))[order]]
    while len(waiting := waiting[(use[waiting] <= left).all(axis=1)]):
        count = (use[waiting].cumsum(axis=0) <= left).all(axis=1).sum()
        taken, waiting = waiting[:count], waiting[count:]
        work[taken], left = wanted[taken], left - use[taken].sum(axis=0)
    return work


def _armed_by(rule: Rules, options: Options, settings: SolverSettings) -> Ints:
    choice = frugal_plan(options.problem, settings)
    wanted = (_adding(options, choice, FAST_TRIP.name) & options.has_rules(rule)).argmax(axis=1)
    order = _by_merit(options.case, np.ones(len(choice)), np.ones(len(choice), bool))
    return _with_all_that_fits(options.problem.data, choice, wanted, order)


def _armed_in_the_district(options: Options, settings: SolverSettings) -> Options:
    """By the season, from a new recloser at the fire district's edge, or else from older ones."""
    case, frugal = options.case, Layouts.of(options.only(frugal_plan(options.problem, settings)))
    feeders, equipment = frugal.feeders, case.adding(FAST_TRIP.name)[frugal.equipment]
    is_inside = (feeders.segments["hftd_tier"].fill_null(2) >= 2).to_numpy()
    risk = sums_below(feeders.parent, feeders.risk * is_inside)
    # An edge is where the line first enters. One with little behind it is passed over.
    is_edge = is_inside & ~is_inside[nearest(feeders.parent, is_inside)[feeders.parent]]
    is_edge[feeders.heads] = is_inside[feeders.heads]
    is_edge &= risk >= _LEAST_BEHIND_AN_EDGE * risk[feeders.heads][feeders.circuit]
    is_new = is_edge & feeders.is_site & (feeders.devices == feeders.installed)

    def armed(devices: Ints, is_wanted: Bools) -> Layouts:
        is_recloser = np.maximum(devices, feeders.devices) == RECLOSER
        rules = Rules.never(len(devices))
        rules.is_seasonal[nearest(feeders.parent, is_recloser)[is_wanted]] = True
        rules.is_seasonal[is_recloser & is_inside] = True
        return replace(frugal, equipment=equipment, devices=devices[:, None]).following(rules)

    none, lacks_an_edge = 0 * feeders.devices, ~feeders.any_marked(is_edge)[feeders.circuit]
    tries = [armed(RECLOSER * is_new, is_edge | lacks_an_edge)] * ("recloser" in case.line_devices)
    tries.append(armed(none, is_edge | lacks_an_edge))
    layouts = replace(Layouts.side_by_side([frugal, *tries]), given_margins=options.margins)
    choice, is_idle = layouts.first, ~frugal.anywhere(frugal.rules.can_act)[:, 0]
    for number in range(1, len(tries) + 1):
        order = _by_merit(case, np.ones(len(choice)), is_idle & (choice == 0))
        choice = _with_all_that_fits(layouts.problem.data, choice, 0 * choice + number, order)
    return layouts.only(choice)


def _down_the_ranking(options: Options, table: ProblemData, choice: Ints) -> Ints:
    case = options.case

    def add(name: str, within: ProblemData, cost: Floats, is_wanted: Bools) -> Ints:
        wanted = _adding(options, choice, name).argmax(axis=1)
        return _with_all_that_fits(within, choice, wanted, _by_merit(case, cost, is_wanted))

    for name, device in case.devices.items():
        if device.allows_psps:
            is_bare = ~chosen(options.has(PSPS), choice)
            choice = add(name, table, case.price(name, case.budget_units[name]), is_bare)
    # Protection that crowded out the shutoffs would make this a baseline of straw.
    for_psps = (case.hazard.forecast * table.psps_impact) @ (chosen(table.avertable, choice) > 0)
    spare = replace(table, reliability_limit=max(table.reliability_limit - float(for_psps), 0))
    for name in case.devices:
        choice = add(name, spare, case.column("impact", name), case.column("is_installed", name))
    return choice


def _adding(options: Options, choice: Ints, device: str) -> Bools:
    """The options with the chosen work, and with that device added to the chosen equipment."""
    decided = options.only(choice)
    equipment = options.case.adding(device)[decided.equipment]
    return options.decides_as(replace(decided, equipment=equipment))


def _by_merit(case: Case, cost: Floats, is_wanted: Bools) -> Ints:
    """The wanted circuits, by falling expected loss for the cost."""
    risk = case.consequence * case.hazard.forecast
    merit = np.divide(risk, cost, out=np.full_like(risk, np.inf), where=cost > 0)
    # Ids settle ties, so that the order of the circuits does not.
    order = np.lexsort((np.array(case.circuit_ids), -merit))
    return order[is_wanted[order]]


def _with_all_that_fits(table: ProblemData, choice: Ints, wanted: Ints, order: Ints) -> Ints:
    """Give each circuit in turn its wanted option, if that is allowed and within the limits."""
    choice, held = choice.copy(), chosen(table.use, choice)
    left, extra = table.limits - held.sum(axis=1), chosen(table.use, wanted) - held
    for circuit in order[table.is_allowed[order, wanted[order]]]:
        if (extra[:, circuit] <= np.maximum(left, 0)).all():
            choice[circuit] = wanted[circuit]
            left -= extra[:, circuit]
    return choice
