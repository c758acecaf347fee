"""The years of a plan as tables, and back: work lists, operating rules and remaining risk."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from planner.common.arrays import Ints
from planner.common.errors import PlannerError
from planner.evaluate.years import Operated, Year
from planner.hazard.danger.profile import LEVELS
from planner.operations.rule import Rules
from planner.planning.plan import risk_removed
from planner.planning.task import Task
from planner.planning.years import year_after
from planner.tables.rows import keyed, result_rows, stacked
from planner.warehouse.connection import Connection
from planner.warehouse.runs import Tables

YEAR_TABLES = ("plan_years", "circuit_years", "construction", "operating_rules")


class MalformedPlanError(PlannerError):
    """A plan's rows do not describe one plan."""


def year_tables(task: Task, years: Sequence[Year]) -> Tables:
    each = [_year_rows(task, year) for year in years]
    by_weather = years[0].operated.outages_by_weather_year if years[0].operated else {}
    schema = {"weather_year": int, "expected_saifi": float, "expected_saidi_minutes": float}
    return {
        name: stacked(
            keyed(rows[name], year=pl.lit(y.year)) for rows, y in zip(each, years, strict=True)
        )
        for name in YEAR_TABLES
    } | {
        "weather_year_outages": pl.DataFrame(
            [(year, *figures) for year, figures in by_weather.items()], schema, orient="row"
        )
    }


def _year_rows(task: Task, year: Year) -> Tables:
    operation, operated, ids = year.operation, year.operated, task.circuits.select("circuit_id")
    summary = {
        "capital_spending_usd": year.capital_usd.sum(),
        "built_miles": float(sum(year.miles.values())),
        "expected_loss": year.expected_loss,
        "risk_removed": risk_removed(year.expected_loss, year.initial_risk.sum()),
        "risk_removed_day_ahead": operated.risk_removed if operated else None,
        "worst_case_upper_bound": year.worst_case_upper_bound,
        "expected_saifi": task.per_customer(operation.interruptions),
        "expected_saidi_minutes": task.per_customer(operation.minutes),
    }
    return {
        "plan_years": pl.DataFrame([summary], dict.fromkeys(summary, pl.Float64)),
        "circuit_years": ids.with_columns(
            equipment=pl.Series(task.grid.kit_names).gather(year.kits),
            capital_spending_usd=year.capital_usd,
            initial_risk=year.initial_risk,
            remaining_risk=operation.remaining_risk,
        ),
        "construction": _work_rows(task, year.treatment),
        "operating_rules": _rule_rows(ids, operated) if operated else pl.DataFrame(),
    }


def _work_rows(task: Task, treatment: Ints) -> pl.DataFrame:
    construction = task.grid.construction
    work = [
        construction.parts.select(
            "circuit_id",
            "part",
            "miles",
            measure=pl.lit(measure.name),
            cost_usd=pl.col("miles") * measure.cost_usd_per_mile[construction.circuit],
        ).filter(treatment == number)
        for number, measure in enumerate(construction.measures, 1)
    ]
    return pl.concat(work) if work else pl.DataFrame()


def _rule_rows(ids: pl.DataFrame, operated: Operated) -> pl.DataFrame:
    rules, effects = operated.rules, operated.effects
    return ids.with_columns(
        fast_trip_threshold=pl.Series(rules.arm_threshold[:, 0]).replace(np.inf, None),
        psps_threshold=pl.Series(rules.off_threshold[:, 0]).replace(np.inf, None),
        is_seasonal=rules.is_seasonal[:, 0],
        expected_fast_trip_days=effects.armed_days[:, 0],
        expected_psps_days=effects.off_days[:, 0],
        expected_psps_events=effects.shutoffs[:, 0],
    )


@dataclass(frozen=True)
class StoredChoices:
    yearly: tuple[Ints, ...]
    day_ahead: tuple[Ints, ...]


def read_years(
    connection: Connection, run_id: int, task: Task, method: str, kits: Ints
) -> StoredChoices:
    """`kits` are the first year's, which a run of an earlier format has too."""
    circuits, work, rules = (
        result_rows(connection, name, run_id).filter(method=method) for name in YEAR_TABLES[1:]
    )
    yearly: list[Ints] = []
    day_ahead = []
    first = task.hazard.period.start.year
    for year in range(first, first + 1 + len(task.grid.later_years)):
        place = f"{method}, {year}"
        if yearly:
            task = year_after(task, yearly[-1])
            names = _for_each_circuit(task, circuits.filter(year=year), place)["equipment"]
            positions = {name: kit for kit, name in enumerate(task.grid.kit_names)}
            kits = names.replace_strict(positions, default=-1).to_numpy()
        _refuse(task, kits < 0, place, "equipment")
        build, mode = _build(task, work.filter(year=year), place), task.menu.idle(kits)
        if real := task.without_foresight:
            stated = _for_each_circuit(task, rules.filter(year=year), place)
            ruled = matching_modes(real, kits, stored_rules(stated))
            _refuse(task, ruled < 0, place, "operating rule")
            day_ahead.append(real.menu.option(build, ruled))
            mode = ruled if real is task else mode
        yearly.append(task.menu.option(build, mode))
    return StoredChoices(tuple(yearly), tuple(day_ahead))


def stored_rules(rows: pl.DataFrame) -> Rules:
    """From one year's rows of results.operating_rules, in the circuits' order."""
    arm, off = (
        np.searchsorted(LEVELS, rows[name].fill_null(np.inf).to_numpy())[:, None]
        for name in ("fast_trip_threshold", "psps_threshold")
    )
    return Rules(arm, off, rows["is_seasonal"].to_numpy()[:, None])


def stored_treatment(task: Task, work: pl.DataFrame) -> Ints:
    """From rows of results.construction, with -1 for a measure that the task does not have."""
    construction = task.grid.construction
    if not construction.measures:
        return construction.built
    numbers = {name: number for number, name in enumerate(construction.names, 1)}
    given = {
        (*key,): numbers.get(name, -1)
        for *key, name in work["circuit_id", "part", "measure"].rows()
    }
    return np.array([given.get(key, 0) for key in construction.parts["circuit_id", "part"].rows()])


def _for_each_circuit(task: Task, rows: pl.DataFrame, place: str) -> pl.DataFrame:
    if tuple(rows["circuit_id"]) != task.grid.circuit_ids:
        raise MalformedPlanError(f"{place}: each of the run's circuits must have exactly one row.")
    return rows


def _build(task: Task, work: pl.DataFrame, place: str) -> Ints:
    construction, count = task.grid.construction, len(task.circuits)
    if not construction.measures:
        return np.zeros(count, np.int64)
    treatment = stored_treatment(task, work)
    build = construction.build_of(treatment, count)
    _refuse(task, build < 0, place, "work")
    due = _work_rows(task, treatment).sort("circuit_id", "part")
    if not work.select(due.columns).equals(due):
        raise MalformedPlanError(f"{place}: the work list's miles or costs are not its parts' own.")
    return build


def matching_modes(task: Task, kits: Ints, stated: Rules) -> Ints:
    """-1 for a circuit whose kit has no such rule."""
    assert task.day_ahead
    of_modes, rules = task.day_ahead.rules(task.grid)
    fits = (
        (of_modes == kits[:, None])
        & (rules.arm_level == stated.arm_level)
        & (rules.off_level == stated.off_level)
        & (rules.is_seasonal == stated.is_seasonal)
    )
    return np.where(fits.any(axis=1), fits.argmax(axis=1), -1)


def _refuse(task: Task, is_wrong: np.ndarray, place: str, subject: str) -> None:
    if is_wrong.any():
        circuit_id = task.grid.circuit_ids[is_wrong.argmax()]
        raise MalformedPlanError(
            f"{place}: the {subject} of circuit {circuit_id!r} is at odds with what it can have."
        )
