"""Checking what a run claims of its plans, by scoring each again from its actions and rules."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import polars as pl

from planner.evaluate.scores import Scores, Year, score_plan
from planner.optimize.response import respond
from planner.optimize.results import WorstCase
from planner.planning.plan import MalformedPlanError, Plan
from planner.tables.cases import read_case
from planner.tables.plans import plan_tables, read_plan
from planner.tables.rows import result_rows
from planner.warehouse.checksums import read_checksums
from planner.warehouse.connection import Connection

_TOLERANCE = 1e-6
_KEYS = {
    "plan_years": ["year"],
    "limit_uses": ["year", "limit_number"],
    "operating_rules": ["year", "circuit_id", "segment_id"],
    "circuit_years": ["year", "circuit_id"],
    "circuit_outages": ["circuit_id", "cause"],
    "simulated_losses": ["period_number"],
    "loss_exceedance": ["return_period_years"],
    "weather_year_outages": ["weather_year"],
}
"""The tables that follow from a plan's rows, each with what tells one method's rows apart."""


@dataclass(frozen=True)
class Verdict:
    method: str
    is_within_limits: bool
    recomputed: tuple[str, ...]
    """The metrics that were computed again."""
    faults: tuple[str, ...]


def verify_plans(connection: Connection, run_id: int) -> list[Verdict]:
    """A verdict for each method of a planning run. Raises MalformedPlanError."""
    case = read_case(connection, run_id)
    stored = {
        table: result_rows(connection, table, run_id) for table in ("plans", "metrics", *_KEYS)
    }
    methods = {
        "robust",
        "ranking",
        *(name for rows in stored.values() for name in rows["method"].unique()),
    }
    is_migrated = any(each.origin == "backfill" for each in read_checksums(connection, run_id))
    verdicts = []
    for method in sorted(methods, key=lambda name: (name != "robust", name)):
        claims = {table: rows.filter(method=method) for table, rows in stored.items()}
        if claims["plans"].height != 1:
            raise MalformedPlanError(f"{method}: results.plans must hold exactly one row for it.")
        scores = score_plan(case, read_plan(connection, run_id, method))
        for year in scores.years if is_migrated else ():
            _take_stored_worst_case(year, claims)
        verdicts.append(_verdict(scores, claims))
    return verdicts


def _take_stored_worst_case(year: Year, claims: Mapping[str, pl.DataFrame]) -> None:
    """An earlier release may have found other bounds. They stand, unless today's refute them."""
    case, problem, found = year.case, year.decided.problem, year.worst_case
    for bound in claims["plan_years"].filter(year=case.year)["worst_case_upper_bound"].drop_nulls():
        rows = claims["circuit_years"].filter(year=case.year)
        rows = case.circuits.select("circuit_id").join(
            rows, "circuit_id", "left", maintain_order="left"
        )
        scenario = rows["worst_case_ignitions"].to_numpy()
        if not case.hazard.ignition_set.contains(scenario[None])[0]:
            scenario = found.scenario
        response = respond(problem, year.decided.first, scenario)
        if max(found.lower_bound, response.loss - response.excess_bound) <= bound * (
            1 + _TOLERANCE
        ):
            vars(year)["worst_case"] = WorstCase.at(bound, scenario, response)


def _verdict(scores: Scores, claims: Mapping[str, pl.DataFrame]) -> Verdict:
    plan, is_within_limits = scores.plan, claims["plans"]["is_within_limits"].item()
    faults = [*scores.breaches] if is_within_limits else []
    if not (is_within_limits or scores.breaches):
        faults.append("The plan keeps every limit, but is stored as breaking one.")
    due = Plan.of(plan.method, [year.decided for year in scores.years])
    if not (due.actions.equals(plan.actions) and due.rules.equals(plan.rules)):
        faults.append(
            "Its actions or rules are not those of the run's own parts, prices and levels."
        )
    faults += _metric_faults(scores, dict(claims["metrics"]["metric", "value"].rows()))
    tables = plan_tables([replace(scores, plan=due)])
    faults += (f for name in _KEYS for f in _table_faults(name, tables[name], claims[name]))
    return Verdict(plan.method, is_within_limits, tuple(scores.figures), tuple(faults))


def _table_faults(name: str, due: pl.DataFrame, stored: pl.DataFrame) -> Iterator[str]:
    """Each stored figure must follow. One that is not stored is left to the table's checksum."""
    key = _KEYS[name]
    both = stored.join(
        pl.concat([stored.clear(), due], how="diagonal_relaxed"),
        key,
        "left",
        suffix="_due",
        nulls_equal=True,
    )
    for column in stored.drop(key).columns:
        own, again = pl.col(column), pl.col(f"{column}_due")
        agrees = own == again
        if stored[column].dtype.is_float():
            agrees = (own - again).abs() <= _TOLERANCE * (own.abs() + _TOLERANCE * own.abs().max())
        wrong = both.filter(own.is_not_null(), ~agrees.fill_null(value=False))
        if len(wrong):
            place = ", ".join(f"{each} {wrong[each][0]}" for each in key)
            yield f"{column} in results.{name} does not follow from the plan's actions, at {place}."


def _metric_faults(scores: Scores, stored: Mapping[str, float]) -> Iterator[str]:
    figures = scores.figures
    for name, value in figures.items():
        if name not in stored:
            yield f"{name} is missing."
        elif not math.isclose(stored[name], value, rel_tol=_TOLERANCE, abs_tol=1e-12):
            yield f"{name} is stored as {stored[name]:,.9g}, but comes to {value:,.9g}."
    # Proving a lower bound again would take a new search, but no plan may contradict it.
    loss = figures.get("programme_expected_loss", figures["expected_loss"])
    if stored.get("programme_loss_lower_bound", 0) > loss * (1 + _TOLERANCE):
        yield "programme_loss_lower_bound is above this plan's expected loss."
    if stored.get("present_cost_lower_bound", 0) > figures.get("present_cost", 0) * (
        1 + _TOLERANCE
    ):
        yield "present_cost_lower_bound is above this plan's present cost."
    worst = figures["worst_case_upper_bound"] * (1 + _TOLERANCE)
    if scores.plan.method == "robust" and stored.get("optimum_lower_bound", 0) > worst:
        yield "optimum_lower_bound is above this plan's worst case."
