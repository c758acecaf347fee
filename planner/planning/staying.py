"""Staying near an earlier plan: each circuit keeps its earlier schedule, or takes the free plan's.

A schedule is a circuit's equipment, devices, work and rules in all the years. Tables are by circuit
and schedule, and costs are the case's objective in a mean year, as `plan.least_gain` is.

On feeder trees, an earlier device is not bought again if the tree has it now, and is dropped if its
segment is gone. A circuit that lacks a device on which its earlier rules relied gets its best rules
instead. A rule from a run without trees is followed by all of the circuit's devices.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import polars as pl

from planner.common.arrays import Bools, Floats, Ints
from planner.common.text import amount
from planner.operations.rule import Rules
from planner.optimize.adversary.worst_case import worst_case
from planner.optimize.linear import NoPlanError, least_linear
from planner.optimize.problem_data import LIMIT_TOLERANCE, ProblemData, chosen
from planner.planning.case import Case
from planner.planning.catalogue import PAPERS_DEVICES, PAPERS_OPTIONS
from planner.planning.constraints import operating_problem
from planner.planning.feeders import LINE_DEVICES
from planner.planning.firmness import expected_losses
from planner.planning.layouts import Layouts, by_device, mixed
from planner.planning.margin import margins_of
from planner.planning.objective import beside_the_loss, year_weights
from planner.planning.operation import operate, with_best_rules
from planner.planning.options import Options
from planner.planning.plan import (
    THRESHOLDS,
    WEATHER_THRESHOLD,
    Plan,
    devices_of,
    rules_of,
    work_of,
    year_after,
)
from planner.settings import Settings, SolverSettings

Years = Sequence[Options]
"""A plan's decided options, year by year."""

_KEPT, _FREE, _OTHER_RULES = range(3)
_OF_A_MEAN_CIRCUIT = 0.1
_GAP = 1e-5
_CUSHION, _MOST_TRIES = 1.002, 6
_OUT_OF_SCOPE = "nothing (not in scope)"
_SHIFTED = "The two plans cover different years, and agree on it in those that they share."


@dataclass(frozen=True)
class Earlier:
    """A plan in rows, which need not fit today's circuits, parts or years."""

    run_id: int
    actions: pl.DataFrame
    rules: pl.DataFrame
    equipment: pl.DataFrame
    """The list of devices, by year and circuit_id."""
    parts: pl.DataFrame
    """The miles that were bare at its start, by circuit_id and part."""
    risk: dict[str, float]
    """Each circuit's expected loss with no measure, as the run saw it."""

    @classmethod
    def of(cls, run_id: int, years: Years) -> Self:
        case, plan = years[0].case, Plan.of("robust", years)
        devices = pl.Series([sorted(each) for each in case.equipment.values()])
        equipment = pl.concat(
            case.circuits.select(
                "circuit_id", year=each.case.year, equipment=devices.gather(each.equipment[:, 0])
            )
            for each in years
        )
        risk = dict(zip(case.circuit_ids, case.hazard.forecast * case.consequence, strict=True))
        return cls(run_id, plan.actions, plan.rules, equipment, case.whole_parts, risk)

    @property
    def years(self) -> list[int]:
        return self.equipment["year"].unique().sort().to_list()

    def decisions(self, start: int = 0, end: int = 9999) -> dict[str, str]:
        """In words, each circuit's equipment at the start, and its other purchases until the end.

        Over all the years, that is what sql/queries/differences_between_runs.sql compares.
        """
        first = int(np.clip(start, self.years[0], self.years[-1]))
        held = self.equipment.filter(year=first)["circuit_id", "equipment"].rows()
        words = {
            circuit_id: PAPERS_OPTIONS[sum(each.name in devices for each in PAPERS_DEVICES)]
            for circuit_id, devices in held
        }
        bare = {row[:2]: row[2] for row in self.parts["circuit_id", "part", "miles"].rows()}
        actions = self.actions.filter(pl.col("year") <= end).sort(pl.all())
        for year, circuit_id, part, measure, quantity, _ in actions.rows():
            if part is None:
                if year > first:
                    words[circuit_id] += f", {measure}{' off' * (quantity < 0)} in {year}"
            elif measure in LINE_DEVICES:
                words[circuit_id] += f", {measure} on {part} in {year}" * (year >= start)
            elif year < start:
                bare[circuit_id, part] -= quantity
            else:
                miles = f" {quantity:g} mi" * (quantity < bare[circuit_id, part] - 1e-9)
                words[circuit_id] += f", {measure}{miles} on {part} in {year}"
        return words


@dataclass(frozen=True)
class Stay:
    """What staying near an earlier plan came to, as the result tables of these names."""

    stays: pl.DataFrame
    decision_changes: pl.DataFrame


def stay_near(free: Years, earlier: Earlier, settings: Settings) -> tuple[list[Options], Stay]:
    """The years of the plan whose objective is least, with a charge for each circuit's change."""
    case, solver, least_gain = free[0].case, settings.solver, settings.plan.least_gain
    if least_gain is None:
        least_gain = _OF_A_MEAN_CIRCUIT * float(np.mean(case.hazard.forecast * case.consequence))
    free = [*map(by_device, free)]
    schedules = _schedules(free, earlier, solver)
    has_same_purchases, has_same_rules = _likeness(schedules, earlier)
    costs, is_allowed = _costs(schedules), _is_allowed(schedules)
    # Bettering the free plan's own rules would give up its worst case, so that earns nothing.
    floor = np.where(has_same_purchases[:, _FREE], costs[:, _KEPT], -np.inf)
    costs[:, _OTHER_RULES:] = costs[:, _OTHER_RULES:].clip(floor[:, None])
    charged = costs + least_gain * np.where(has_same_purchases, ~has_same_rules / 2, 1)
    choice, years = np.full(len(costs), _FREE), list(free)
    if not (has_same_purchases & has_same_rules)[:, _FREE].all():
        found = _within_the_limits(schedules, charged, is_allowed, solver)
        choice, years = min([*found, (choice, years)], key=lambda f: chosen(charged, f[0]).sum())
        if case.has_foresight:
            years = [with_best_rules(each, solver) for each in years]

    keeping = np.where(is_allowed, costs, np.nan)
    keeping = np.where(is_allowed[:, _KEPT], keeping[:, _KEPT], keeping[:, -1])
    keeping[~np.delete(is_allowed, _FREE, axis=1).any(axis=1)] = np.nan
    is_moved = ~chosen(has_same_purchases, choice)
    gains = {case.circuit_ids[at]: keeping[at] - costs[at, _FREE] for at in is_moved.nonzero()[0]}
    changes = _changes(earlier, years, gains, least_gain)
    added = _outcome(years) - _outcome(free)
    summary = {
        "earlier_run_id": earlier.run_id,
        "least_gain": least_gain,
        "changed_circuits": len(changes),
        "free_changed_circuits": len(_differences(earlier, Earlier.of(0, free))),
        "shifted_circuits": len(changes.filter(reason=_SHIFTED)),
        "year_count": len(years),
        "added_expected_loss": added[0],
        "added_worst_case": added[1],
        "added_net_cost_usd": added[2] * case.loss_usd if case.has_net_benefit else None,
    }
    return years, Stay(pl.DataFrame([summary]), changes)


def _schedules(free: Years, earlier: Earlier, settings: SolverSettings) -> list[Years]:
    """The earlier plan, the free one, and, where rules matter, the earlier with the best rules."""
    laid = list(_laid_on_today(free, earlier))
    if free[0].case.has_foresight:
        return [laid, free]
    best = [with_best_rules(each, settings) for each in laid]
    kept = list(best)
    for at, year in enumerate(_years_to_keep(free[0].case, earlier) if len(earlier.rules) else ()):
        rows = earlier.rules.filter(year=year)
        rules, is_listed = rules_of(laid[at].case, rows)
        choice = np.where(_lacks_a_device(laid[at], rows), _OTHER_RULES, _KEPT)
        choice = laid[at].on_segments(np.where(is_listed, choice, _FREE))
        rules = Rules.side_by_side(rules, free[at].rules, best[at].rules).chosen(choice)
        kept[at] = laid[at].following(rules)
    return [kept, free, best]


def _lacks_a_device(decided: Options, rules: pl.DataFrame) -> Bools:
    """The circuits with a rule that acts, for a device that they no longer have."""
    key, ids = ["circuit_id", "segment_id"], decided.case.circuits["circuit_id"]
    acts = pl.any_horizontal(pl.col(*THRESHOLDS, WEATHER_THRESHOLD).is_not_null(), "is_seasonal")
    lost = rules.filter(acts).drop_nulls("segment_id").join(decided.device_rows(), key, "anti")
    return ids.is_in(lost["circuit_id"].implode()).to_numpy()


def _years_to_keep(case: Case, earlier: Earlier) -> list[int]:
    """The earlier plan's year for each of the case's until it ends; and always for the first."""
    first, last = earlier.years[0], earlier.years[-1]
    return [max(year, first) for year in case.years if year <= last] or [last]


def _laid_on_today(free: Years, earlier: Earlier) -> Iterator[Options]:
    """The earlier purchases, and where the earlier plan is silent the free ones that still fit."""
    case, free_actions = free[0].case, Plan.of("robust", free).actions
    is_known = case.circuits["circuit_id"].is_in(list(earlier.risk)).to_numpy()
    to_keep, equipment = _years_to_keep(case, earlier), case.installed
    for at, unbound in enumerate(free):
        if at < len(to_keep):
            held = earlier.equipment.filter(year=to_keep[at])
            held = case.circuits.join(held, "circuit_id", how="left", maintain_order="left")
            has = {
                name: held["equipment"].list.contains(name).fill_null(value=False).to_numpy()
                | case.column("is_installed", name)
                & (not (own.is_removable and case.has_foresight))
                for name, own in case.devices.items()
            }
            is_free, equipment = ~is_known, 0 * equipment
        else:
            has = {name: unbound.spending(name, "circuits")[:, 0] > 0 for name in case.devices}
            is_free = equipment == free[at - 1].equipment[:, 0]
        for name, marks in has.items():
            equipment = np.where(marks, case.adding(name)[equipment], equipment)
        equipment = np.where(is_free, unbound.equipment[:, 0], equipment)

        circuit = case.parts["circuit"].to_numpy()
        own, other = (
            work_of(case, rows.filter(year=case.year)).clip(0) * (case.built == 0)
            for rows in (earlier.actions, free_actions)
        )
        filled = Options.decided(case, equipment, other)
        for name, number in case.line_measures.items():
            # What the earlier years leave of a job may be too small for one.
            miles, whole = (each.spending(name, "miles")[:, 0] for each in (filled, unbound))
            is_scrap = miles < np.minimum(whole, case.least_project_miles) * (1 - LIMIT_TOLERANCE)
            other = np.where(is_scrap[circuit] & (other == number), 0, other)
        is_stated = is_known & (case.year in earlier.years)
        decided = Options.decided(case, equipment, np.where(is_stated[circuit], own, other))
        if case.feeders:
            decided = _with_devices(Layouts.of(decided), earlier, Layouts.of(unbound), is_stated)
        yield decided
        case = year_after(decided)


def _with_devices(laid: Layouts, earlier: Earlier, free: Layouts, is_stated: Bools) -> Layouts:
    """The earlier new devices, or else the free plan's if they suit. None is bought twice."""
    case, is_stated = laid.case, is_stated[:, None]
    own = devices_of(case, earlier.actions.filter(year=case.year))[:, None]
    devices = np.where(laid.on_segments(is_stated), own, free.devices)
    laid = replace(laid, devices=devices * (devices > laid.feeders.devices[:, None]))
    suits = np.all([laid.equipment == free.equipment, *(k for _, k in laid.placements())], axis=0)
    return replace(laid, devices=laid.devices * laid.on_segments(is_stated | suits))


def _likeness(schedules: Sequence[Years], earlier: Earlier) -> tuple[Bools, Bools]:
    """Which schedules have the kept one's purchases, and which its rules."""
    kept, case = schedules[_KEPT], schedules[_KEPT][0].case
    purchases, rules = np.ones((2, len(case.circuits), len(schedules)), bool)
    ruled = len(_years_to_keep(case, earlier)) * (len(earlier.rules) > 0 and not case.has_foresight)
    for at, year in enumerate(zip(*schedules, strict=True)):
        purchases &= np.hstack([each.decides_as(kept[at]) for each in year])
        rules &= np.hstack([each.has_rules(kept[at].rules) for each in year]) | (at >= ruled)
    return purchases, rules


def _costs(schedules: Sequence[Years]) -> Floats:
    """With foresight, expected loss is taken as linear around the free plan."""
    losses = []
    for year in zip(*schedules, strict=True):
        problems = [operating_problem(each) for each in year]
        own, outages = problems[_FREE], np.hstack([each.reliability.use for each in problems])
        problem = replace(
            own,
            loss=np.hstack([each.loss for each in problems]),
            avertable=np.hstack([each.avertable for each in problems]),
            reliability=replace(own.reliability, use=outages),
            budgets=(),
            restrictions=(),
        )
        losses.append(expected_losses(year[_FREE].case, problem, year[_FREE].first + _FREE))
    weights = year_weights(schedules[_FREE][0].case)
    costs = np.array(losses) + np.stack([beside_the_loss(each) for each in schedules], axis=2)
    return np.asarray((weights[:, None, None] * costs).sum(axis=0) / weights.sum())


def _is_allowed(schedules: Sequence[Years]) -> Bools:
    return np.hstack(
        [np.all([each.problem.data.is_allowed for each in years], axis=0) for years in schedules]
    )


def _within_the_limits(
    schedules: Sequence[Years], costs: Floats, is_allowed: Bools, settings: SolverSettings
) -> Iterator[tuple[Ints, list[Options]]]:
    """Choices that keep every limit at their own margins, with their years. The best is among them.

    A mix has margins of its own, so the search starts at those of each plan, and raises them.
    """
    case = schedules[_FREE][0].case
    limits, uses = case.all_limits, []
    so_far: dict[int, Floats] = {}
    for year in zip(*schedules, strict=True):
        for row in year[_FREE].case.first_limits:
            before = 0 if row.is_yearly else so_far.get(row.limit_number, 0)
            so_far[row.limit_number] = before + np.hstack([each.use(row) for each in year])
            uses.append(so_far[row.limit_number])
    signs = np.array([1 if row.kind == "most" else -1 for row in limits])
    amounts = signs * [row.allowed * case.is_due(row) for row in limits]
    kept, free = (np.full(len(costs), each) for each in (_KEPT, _FREE))
    if _keeps_its_limits(schedules[_KEPT]):
        yield kept, list(schedules[_KEPT])
    for start in dict.fromkeys(margins_of(schedules[each]) for each in (_KEPT, _FREE)):
        margins = np.array(start)
        for tries in range(1, _MOST_TRIES + 1):
            charges = np.array(uses) * (signs * margins)[:, None, None]
            data = ProblemData.of_budgets(is_allowed, charges, amounts)
            try:
                choice = least_linear(data, costs, settings, _GAP, free).plan
            except NoPlanError:
                break
            if _keeps_its_limits(years := _mixed(schedules, choice)):
                yield choice, years
                break
            own = np.array(margins_of(years))
            margins = np.where(own > margins, own * _CUSHION**tries, margins)


def _keeps_its_limits(years: Years) -> bool:
    return all(each.problem.admits(each.first) and each.keeps_its_outages for each in years)


def _mixed(schedules: Sequence[Years], choice: Ints) -> list[Options]:
    case, years = schedules[_FREE][0].case, []
    for year in zip(*schedules, strict=True):
        years.append(replace(mixed(year, choice), case=case))
        case = year_after(years[-1])
    return years


def _outcome(years: Years) -> Floats:
    """Over all the years: the expected loss, the worst cases, and the objective."""
    losses = np.array([operate(each).expected_loss for each in years])
    worst = sum(worst_case(each.problem, each.first).upper_bound for each in years)
    objective = year_weights(years[0].case) @ (losses + beside_the_loss(years).sum(axis=1))
    return np.array([losses.sum(), worst, objective])


def _differences(earlier: Earlier, later: Earlier, *span: int) -> dict[str, tuple[str, str]]:
    was, now = earlier.decisions(*span), later.decisions(*span)
    return {
        each: (was.get(each, _OUT_OF_SCOPE), now.get(each, _OUT_OF_SCOPE))
        for each in sorted(was | now)
        if was.get(each) != now.get(each)
    }


def _changes(
    earlier: Earlier, years: Years, gains: dict[str, float], least_gain: float
) -> pl.DataFrame:
    """The rows of results.decision_changes. `gains` has the circuits that left their schedule."""
    case, later, rows = years[0].case, Earlier.of(0, years), []
    shared = max(case.year, earlier.years[0]), min(case.years[-1], earlier.years[-1])
    unlike = _differences(earlier, later, *shared)
    saved = "harm and cost" if case.has_net_benefit else "expected loss"
    for circuit_id, pair in _differences(earlier, later).items():
        gain = gains.get(circuit_id, np.nan)
        if _OUT_OF_SCOPE in pair:
            why = "It is in the scope of only one of the two plans."
        elif circuit_id not in gains and circuit_id not in unlike:
            why = _SHIFTED
        else:
            if np.isnan(gain):
                why = "A rule, or the line and equipment as they now are, rule out the earlier one."
            elif gain > least_gain:
                why = f"The change saves {amount(gain)} of {saved} a year."
            else:
                why = (
                    "It makes room in a budget or limit that is tighter, or better used elsewhere."
                )
            before, now = (amount(each.risk[circuit_id]) for each in (earlier, later))
            why += f" Its risk went from {before} to {now}."
        rows.append((circuit_id, *pair, gain, why))
    schema = {"circuit_id": str, "earlier_decision": str, "decision": str, "gain": float}
    return pl.DataFrame(rows, schema | {"reason": str}, orient="row").fill_nan(None)
