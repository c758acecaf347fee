"""Scoring a plan from its rows: what comes of each year, and the metrics by which it is judged."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from planner.common.arrays import Floats
from planner.hazard.fires import CENTRAL, FireYears
from planner.hazard.uncertainty.calibration import conformal_threshold, periods_needed
from planner.optimize.adversary.worst_case import worst_case
from planner.optimize.baselines.criteria import TAIL_SHARE, tail_mean
from planner.optimize.results import WorstCase
from planner.planning.case import CAPITAL, SAIFI, Case
from planner.planning.catalogue import FAST_TRIP, PSPS
from planner.planning.objective import minute_loss, year_weights, yearly_cost
from planner.planning.operation import Operation, fire_losses, mean_ignitions, operate, risk_removed
from planner.planning.options import Options
from planner.planning.plan import Plan

FAST_TRIP_RANGE = (0.4, 0.65)
"""The shares of ignitions that the evidence allows fast-trip to prevent."""
_SHARE, _INTERRUPTIONS = "share", "interruptions per customer"

_Figures = Iterator[tuple[str, float, str]]
"""The name, value and unit of each."""


class Metric(NamedTuple):
    metric: str
    value: float
    unit: str
    basis: Literal["proven", "simulated"]


@dataclass(frozen=True)
class Year:
    """One year of a plan, and what comes of it under the case's operator."""

    decided: Options

    @property
    def case(self) -> Case:
        return self.decided.case

    @cached_property
    def operation(self) -> Operation:
        return operate(self.decided)

    @cached_property
    def worst_case(self) -> WorstCase:
        """The worst case over the run's own set, whatever the method assumed, so plans compare."""
        return worst_case(self.decided.problem, self.decided.first)

    @cached_property
    def initial_risk(self) -> Floats:
        """Each circuit's loss in a mean period with no measure."""
        return mean_ignitions(self.case) * self.case.consequence

    @cached_property
    def unweighted(self) -> "Year":
        """The same year where each ignition has its stated loss, which real ones can check."""
        case = self.case.unweighted
        return self if case is self.case else Year(replace(self.decided, case=case))

    @property
    def risk_removed(self) -> float:
        return self.unweighted.weighted_risk_removed

    @property
    def weighted_risk_removed(self) -> float:
        """The share of the expected loss that is removed, with the severity of each day."""
        return risk_removed(self.operation.expected_loss, self.initial_risk.sum())

    @property
    def risk_removed_range(self) -> list[float]:
        """The share removed, at the least and at the most that fast-trip may prevent."""
        own, stated = self.unweighted, self.case.column("effectiveness", FAST_TRIP.name)
        armed = own.decided.protection.share_armed * own.decided.line.share_left
        risk = armed[:, 0] * own.initial_risk / (own.initial_risk.sum() or 1) * (stated > 0)
        ends = np.minimum(stated, FAST_TRIP_RANGE[0]), np.maximum(stated, FAST_TRIP_RANGE[1])
        return [self.risk_removed + float(risk @ (end - stated)) for end in ends]

    @property
    def fires(self) -> FireYears | None:
        """The simulated years whose fires have sizes. The paper's model has none."""
        return None if self.case.has_foresight else self.case.hazard.fires

    @cached_property
    def fire_losses(self) -> Floats | None:
        """(rates, years) The loss in each of those years."""
        return fire_losses(self.decided, self.fires) if self.fires else None

    @property
    def losses(self) -> Floats:
        """The loss in each simulated period."""
        return self.operation.losses if self.fire_losses is None else self.fire_losses[CENTRAL]

    @property
    def unmitigated_losses(self) -> Floats:
        """The loss in each simulated period with no measure."""
        if self.fires:
            return self.fires.unmitigated_losses
        return self.case.hazard.evaluation_periods @ self.case.consequence

    @property
    def loss_cvar(self) -> float:
        """The mean loss in the worst tenth of the periods.

        A few huge fires make the sample's mean noisy, so its error is taken out of the tail. That
        needs the true mean, which the expected loss is unless large fires have a weight.
        """
        losses, fires, cvar = self.losses, self.fires, tail_mean(self.losses)
        if fires and math.isclose(fires.expected_loss, self.initial_risk.sum(), rel_tol=1e-4):
            cvar += (self.operation.expected_loss - losses.mean()) / TAIL_SHARE
            return float(max(cvar, np.quantile(losses, 1 - TAIL_SHARE)))
        return cvar

    @cached_property
    def day_ahead(self) -> "Year | None":
        """The same year as a control room would run it, if each day's danger is known."""
        if (case := self.case.day_ahead) is None:
            return None
        return self if case is self.case else Year(replace(self.decided, case=case))

    @property
    def capital_usd(self) -> Floats:
        """What each circuit takes from the year's capital budget."""
        rows = (row for row in self.case.first_limits if row.limit_name == CAPITAL)
        return sum((self.decided.use(row)[:, 0] for row in rows), 0 * self.case.consequence)

    @property
    def miles(self) -> dict[str, float]:
        """The miles that are built of each line measure."""
        return {n: float(self.decided.spending(n, "miles").sum()) for n in self.case.line_measures}

    @property
    def shutoffs(self) -> float:
        """Those of a mean period. On a tree, one is a run of days with any part of it off."""
        if not self.case.feeders:
            return float(self.operation.interruptions[PSPS].sum())
        zones = self.decided.zones
        most_often = np.lexsort((zones.rules.off_level[:, 0], zones.circuit))[zones.starts[:-1]]
        return float(zones.effects().shutoffs[most_often].sum())

    @property
    def weighted_saifi(self) -> float:
        """The SAIFI as its limit counts it, with foresight's shutoffs in a mean period."""
        weights = self.case.column("psps_impact")
        return float(sum(each @ weights for each in self.operation.interruptions.values()))

    @property
    def limit_uses(self) -> dict[int, float]:
        """What the year takes from each limit, with its margin, by the limit's number."""
        return {
            row.limit_number: self.weighted_saifi
            if row.limit_name == SAIFI and self.case.has_foresight
            else float(self.decided.charge(row).sum())
            for row in self.case.first_limits
        }


@dataclass(frozen=True)
class Scores:
    plan: Plan
    years: tuple[Year, ...]

    @cached_property
    def metrics(self) -> list[Metric]:
        """The first period's figures, and then sums over the years of a plan that has several."""
        first, plan = self.years[0], self.plan
        proven, simulated = (*_purchases(first), *_bounds(first, plan)), _mean_period(first, plan)
        return [
            *(Metric(name, float(value), unit, "proven") for name, value, unit in proven),
            *(Metric(name, float(value), unit, "simulated") for name, value, unit in simulated),
            *_programme(self),
        ]

    @property
    def figures(self) -> dict[str, float]:
        return {metric.metric: metric.value for metric in self.metrics}

    @cached_property
    def in_the_mean_and_at_worst(self) -> tuple[float, float]:
        """The objective over all the years: with each one's expected loss, and its worst case."""
        case, weights = self.years[0].case, year_weights(self.years[0].case)
        outages = [sum(y.operation.minutes.values()) @ minute_loss(case) for y in self.years]
        beside = outages + np.cumsum([yearly_cost(year.decided).sum() for year in self.years])
        losses = [
            (year.operation.expected_loss, year.worst_case.upper_bound) for year in self.years
        ]
        mean, worst = weights @ (losses + beside[:, None])
        return float(mean), float(worst)

    @cached_property
    def breaches(self) -> list[str]:
        """A sentence for each limit or requirement that the plan breaks."""
        return [
            f"In {year.case.year}: " * bool(number) + breach
            for number, year in enumerate(self.years)
            for breach in year.decided.problem.breaches(year.decided.first)
        ]


def score_plan(case: Case, plan: Plan) -> Scores:
    """The scores of a plan. Raises MalformedPlanError if its rows do not fit the case."""
    return Scores(plan, tuple(map(Year, plan.decided_years(case))))


def _purchases(year: Year) -> _Figures:
    case, decided = year.case, year.decided
    for name, device in case.devices.items():
        yield device.count_metric, decided.has(name).sum(), "circuits"
    for name, unit in case.budget_units.items():
        yield f"{name}_spending", decided.spending(name, unit).sum(), unit
    for name, miles in year.miles.items():
        yield f"{name}_miles", miles, "miles"
    for cause, interruptions in year.operation.interruptions.items():
        if cause != PSPS:
            yield f"{cause}_saifi", case.per_customer({cause: interruptions}), _INTERRUPTIONS


def _bounds(year: Year, plan: Plan) -> _Figures:
    loss, proof = year.case.loss_unit, plan.proof
    yield "worst_case_upper_bound", year.worst_case.upper_bound, loss
    yield "worst_case_lower_bound", year.worst_case.lower_bound, loss
    if proof.own_worst_case is not None:
        yield "own_worst_case_upper_bound", proof.own_worst_case.upper_bound, loss
    if proof.solution is not None:
        yield "optimum_lower_bound", proof.solution.lower_bound, loss
        yield "optimum_upper_bound", proof.solution.worst_case.upper_bound, loss
        yield "optimality_gap", proof.solution.gap, _SHARE


def _mean_period(year: Year, plan: Plan) -> _Figures:
    case, operation, proof = year.case, year.operation, plan.proof
    hazard, loss, losses = case.hazard, case.loss_unit, year.losses
    yield "expected_loss", operation.expected_loss, loss
    yield "loss_90th_percentile", float(np.quantile(losses, 0.9)), loss
    yield "loss_cvar", year.loss_cvar, loss
    yield "unmitigated_expected_loss", year.initial_risk.sum(), loss
    yield "risk_removed", year.risk_removed, _SHARE
    yield "expected_psps_events", year.shutoffs, "events"
    yield "expected_saifi", case.per_customer(operation.interruptions), _INTERRUPTIONS
    yield "set_coverage", hazard.ignition_set.contains(hazard.evaluation_periods).mean(), _SHARE
    if year.unweighted is not year:
        yield "weighted_risk_removed", year.weighted_risk_removed, _SHARE
    if proof.margin_trade:
        in_the_mean, with_margin = (Year(each).risk_removed for each in proof.margin_trade)
        yield "margin_cost", in_the_mean - with_margin, _SHARE
    if year.day_ahead:
        yield "risk_removed_day_ahead", year.day_ahead.risk_removed, _SHARE
    if proof.promised_risk_removed is not None:
        yield "risk_removed_with_foresight", proof.promised_risk_removed, _SHARE
    if not case.is_the_papers:
        yield "expected_saidi_minutes", case.per_customer(operation.minutes), "minutes"
    if np.any(case.column("outage_weight") != 1):
        yield "expected_weighted_saifi", year.weighted_saifi, _INTERRUPTIONS
    if len(losses) >= periods_needed(hazard.miscoverage):
        yield "loss_bound", conformal_threshold(losses, hazard.miscoverage), loss
    if proof.own_set is not None:
        yield "own_set_coverage", proof.own_set.contains(hazard.evaluation_periods).mean(), _SHARE


def _programme(scores: Scores) -> Iterator[Metric]:
    years, programme = scores.years, scores.plan.proof.programme
    case = years[0].case
    bound = programme.bound_for([year.decided for year in years]) if programme else None
    if len(years) > 1:
        loss = sum(year.operation.expected_loss for year in years)
        removed = float(np.mean([year.risk_removed for year in years]))
        capital = float(sum(year.capital_usd.sum() for year in years))
        yield Metric("programme_expected_loss", loss, case.loss_unit, "simulated")
        yield Metric("programme_risk_removed", removed, _SHARE, "simulated")
        yield Metric("programme_capital_spending", capital, "usd", "proven")
    if case.has_net_benefit:
        usd = case.loss_usd or 0
        yield Metric("present_cost", usd * scores.in_the_mean_and_at_worst[0], "usd", "simulated")
        if bound is not None:
            yield Metric("present_cost_lower_bound", usd * bound, "usd", "proven")
    elif bound is not None:
        yield Metric("programme_loss_lower_bound", bound, case.loss_unit, "proven")
