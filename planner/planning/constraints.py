"""A case's limits and requirements as constraints on options, each in a planner's words."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from planner.common.arrays import Bools
from planner.hazard.danger.profile import NEVER
from planner.operations.rule import Effects, lowest_off_level
from planner.optimize.problem import Limit, Problem, Restriction, figure
from planner.optimize.problem_data import LIMIT_TOLERANCE
from planner.planning.case import OUTAGE_UNITS, SAIDI, SAIFI, LimitRow
from planner.planning.catalogue import FAST_TRIP, PSPS
from planner.planning.purchases import is_worth_buying

if TYPE_CHECKING:
    from planner.planning.options import Options


def problem_of(options: "Options") -> Problem:
    operating = operating_problem(options)
    on_work = [row for row in options.case.first_limits if row.unit not in OUTAGE_UNITS]
    return replace(
        operating,
        budgets=(*(_limit(options, row) for row in on_work), *operating.budgets),
        restrictions=(*_on_purchases(options), *operating.restrictions, *_on_ratios(options)),
    )


def operating_problem(options: "Options") -> Problem:
    """The problem with the limits on outages, and with none on what is bought."""
    case = options.case
    on_outages = {
        row.limit_name: _limit(options, row)
        for row in case.first_limits
        if row.unit in OUTAGE_UNITS
    }
    return Problem(
        circuit_ids=case.circuit_ids,
        forecast=case.hazard.forecast,
        ignition_set=case.hazard.ignition_set,
        option_names=options.names,
        loss=options.loss,
        avertable=options.loss * options.by_way(options.protection.share_avertable),
        psps_impact=case.column("psps_impact") * case.column("psps_shutoffs"),
        reliability=on_outages.pop(SAIFI),
        budgets=tuple(on_outages.values()),
        restrictions=(*_on_rules(options), *_on_own_outages(options)),
        is_offered=options.is_offered,
    )


def _limit(options: "Options", row: LimitRow) -> Limit:
    names = options.protection.impacts if row.unit in OUTAGE_UNITS else row.measures or ()
    subjects = {SAIFI: "The SAIFI from", SAIDI: "The SAIDI from", "miles": "The miles of"}
    words = (
        f"{subjects.get(row.unit, 'Spending on')} {' and '.join(map(options.case.purchase, names))}"
        + f" in {row.region!r}" * (row.region is not None)
        + f" must be at {row.kind} {figure(row.allowed)}"
        + (f" in {100 * row.confidence:g}% of years" if row.confidence else "")
        + f" ({row.reason})" * bool(row.reason)
    )
    return Limit(options.charge(row), row.allowed, 1 if row.kind == "most" else -1, words)


def _on_purchases(options: "Options") -> Iterator[Restriction]:
    """The circuits' requirements, and then the equipment that stays."""
    case, keeping = options.case, {}
    for each in case.requirements:
        if each.measure != PSPS:
            if (key := (each.measure, each.kind == "must")) not in keeping:
                keeping[key] = _keeping(options, *key)
            circuit = case.position[each.circuit_id]
            yield Restriction(circuit, keeping[key][circuit], case.words(each))
    for name, device in case.devices.items():
        # With foresight, fast-trip is on or absent. Day by day, it can just stay unarmed.
        if not (device.is_removable and case.has_foresight):
            stays = case.column("is_installed", name)
            yield from _each(options, options.has(name), f"already has {device.purchase}", stays)
    for name in case.line_measures:
        miles, least = options.spending(name, "miles"), case.least_project_miles
        is_job = (miles == 0) | (miles >= least * (1 - LIMIT_TOLERANCE))
        words = f"may have no job of {case.purchase(name)} under {figure(least)} miles"
        yield from _each(options, is_job | case.required("must", name)[:, None], words)


def _keeping(options: "Options", measure: str, is_wanted: bool) -> Bools:
    if measure in options.case.devices:
        return np.asarray(options.has(measure) == is_wanted)
    if is_wanted and options.case.year >= options.case.required_work_year:
        return options.treats_all(measure)
    barred = [name for name in options.case.line_measures if (name == measure) != is_wanted]
    return np.asarray(sum((options.spending(n, "miles") for n in barred), 0 * options.loss) == 0)


def _on_rules(options: "Options") -> Iterator[Restriction]:
    case, off_level = options.case, options.rules.off_level
    if case.has_foresight:
        return
    assert case.profile
    assert case.most_psps_days is not None
    if case.required("must", FAST_TRIP.name).any():
        # Fast-trip that was never armed would keep the requirement in name only.
        effects = Effects.of(options.rules, case.profile)
        is_long = effects.armed_days + effects.off_days >= case.profile.season.mean_year.days
        keeps = options.by_way(is_long) | ~options.has(FAST_TRIP.name)
        for each in case.requirements:
            if (each.kind, each.measure) == ("must", FAST_TRIP.name):
                words = f"{case.words(each)}, armed for as many days as the fire season has"
                yield Restriction(at := case.position[each.circuit_id], keeps[at], words)
    # The offered rules keep these two already. Rules from a planner's file may not.
    keeps = (off_level == NEVER) | ~case.required("never", PSPS)[:, None]
    yield from _each(options, options.by_way(keeps), "must never have PSPS")
    keeps = off_level >= lowest_off_level(case.profile, case.most_psps_days)[:, None]
    words = f"may be shut off on at most {case.most_psps_days:g} days"
    yield from _each(options, options.by_way(keeps), words)


def _on_own_outages(options: "Options") -> Iterator[Restriction]:
    for unit, most in options.case.circuit_limits.items():
        what = "interruptions" if unit == SAIFI else "minutes without power"
        keeps = options.circuit_outages(unit) <= most * (1 + LIMIT_TOLERANCE)
        yield from _each(options, keeps, f"may expect at most {figure(most)} {what} a customer")


def _on_ratios(options: "Options") -> Iterator[Restriction]:
    if (least := options.case.least_benefit_cost_ratio) is not None:
        words = f"may buy nothing whose benefit-cost ratio is below {least:g}"
        yield from _each(options, is_worth_buying(options, least), words)


def _each(
    options: "Options", keeps: Bools, words: str, circuits: Bools | None = None
) -> Iterator[Restriction]:
    """A restriction for each of the circuits: by default, those with an option to rule out."""
    for circuit in np.flatnonzero(~keeps.all(axis=1) if circuits is None else circuits).tolist():
        subject = f"Circuit {options.case.circuit_ids[circuit]!r}"
        yield Restriction(circuit, keeps[circuit], f"{subject} {words}")
