"""Planning again under other budgets, limits and assumptions."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from operator import attrgetter

import polars as pl
from pydantic import ValidationError

from planner.common.errors import InputError, complaint
from planner.common.progress import silent
from planner.evaluate.metrics import score_plan
from planner.hazard import Hazard
from planner.hazard.fitting import fit_hazard, regions_of
from planner.optimize.problem import ConflictError
from planner.planning.methods import make_plans
from planner.planning.task import build_task, consequence_of
from planner.planning.utility import Utility
from planner.settings import Settings
from planner.studies import outcomes
from planner.studies.resuming import Finished, Frames, Runner, stacked

_MISCOVERAGE = "uncertainty.miscoverage"
_SLACK = "plan.worst_case_slack"
# The settings that may vary, each with the most that a default sweep tries.
_CEILINGS = {
    "plan.sectionalize_share": 1.0,
    "plan.fast_trip_share": 1.0,
    "plan.sectionalize_budget_usd": float("inf"),
    "plan.fast_trip_budget_usd": float("inf"),
    "plan.saifi_limit": float("inf"),
    "plan.fast_trip_effectiveness": 1.0,
    "plan.fast_trip_interruptions": float("inf"),
    _MISCOVERAGE: 0.99,
    _SLACK: float("inf"),
}
_DEFAULT_FACTORS = (0.5, 1.0, 1.5)
_MOST_POINTS = 10_000
_CONFLICT = "conflict"
_FIGURES = ("loss_bound", "expected_loss", "risk_removed", "expected_saifi")

Values = dict[str, float]


@dataclass(frozen=True)
class Point:
    values: Values
    """Every setting that may vary and is in force, as section.key."""
    varied_setting: str | None = None


def sweep_points(
    settings: Settings, varied: Mapping[str, Sequence[float]], is_grid: bool = False
) -> list[Point]:
    """Vary one setting at a time, or all at once in a grid. With none given, the paper's six."""
    base = _in_force(settings)
    if is_grid and not varied:
        raise InputError("--grid needs --vary, to say which settings and values to combine.")
    sizes = [len(set(values)) for values in varied.values()]
    if (count := math.prod(sizes) if is_grid else sum(sizes)) > _MOST_POINTS:
        raise InputError(
            f"--vary gives {count:,} points, past the limit of {_MOST_POINTS:,}. Give fewer values"
            f"{', or leave out --grid' if is_grid else ''}."
        )
    for name, values in varied.items():
        _check(settings, name, values, base)
    varied = varied or {name: _around(name, base[name]) for name in base if name != _SLACK}
    varied = {name: list(dict.fromkeys(values)) for name, values in varied.items()}
    if is_grid:
        combinations = itertools.product(*varied.values())
        return [Point(base | dict(zip(varied, each, strict=True))) for each in combinations]
    return [Point(base | {name: value}, name) for name in varied for value in varied[name]]


def sweep(points: Sequence[Point], utility: Utility, settings: Settings, runner: Runner) -> Frames:
    settings = outcomes.changed(settings, {"plan.frontier_slacks": ()})
    consequence = consequence_of(utility.circuits, settings)
    regions = regions_of(utility.circuits, settings)
    hazards = {}
    for miscoverage in sorted({point.values[_MISCOVERAGE] for point in points}):
        runner.progress(f"Forecasting, and calibrating at a miscoverage of {miscoverage}")
        at_level = outcomes.changed(settings, {_MISCOVERAGE: miscoverage})
        fitted = fit_hazard(utility.history, consequence, regions, at_level, silent)
        hazards[miscoverage] = fitted.hazard
    runner.progress(f"Planning {len(points):,} points")
    results = runner.run(
        partial(plan_point, utility.circuits, hazards, settings),
        [point.values for point in points],
        ["sweep", outcomes.shaping_the_results(settings)],
    )
    return _tables(points, results)


def plan_point(
    circuits: pl.DataFrame, hazards: Mapping[float, Hazard], settings: Settings, values: Values
) -> Finished:
    settings = outcomes.changed(settings, values)
    task = build_task(circuits, hazards[values[_MISCOVERAGE]], settings)
    try:
        plans = make_plans(task, settings, silent)
    except ConflictError as error:
        return Finished({_CONFLICT: pl.DataFrame({"words": error.conflict})})
    rows = []
    for plan in plans:
        figures = score_plan(task, plan).figures
        rows.append(outcomes.describe(task, plan) | {name: figures.get(name) for name in _FIGURES})
    frames = {
        "sweep_outcomes": outcomes.as_frame(rows),
        "sweep_decisions": pl.concat(outcomes.decisions(task, plan) for plan in plans),
    }
    return Finished(frames, not any(plan.was_cut_short for plan in plans))


def _tables(points: Sequence[Point], results: Sequence[Frames]) -> Frames:
    if all(_CONFLICT in frames for frames in results):
        raise ConflictError(tuple(results[0][_CONFLICT]["words"]))
    rows, numbered, distinct = [], [], {}
    for number, (point, frames) in enumerate(zip(points, results, strict=True), start=1):
        name = point.varied_setting
        rows.append(
            {"point_number": number, "varied_setting": name}
            | {"varied_value": point.values[name] if name else None, _CONFLICT: None}
            | {setting.split(".")[1]: value for setting, value in point.values.items()}
        )
        if _CONFLICT in frames:
            rows[-1][_CONFLICT] = " ".join(f"{words}." for words in frames[_CONFLICT]["words"])
            continue
        numbered.append(
            {key: each.with_columns(point_number=number) for key, each in frames.items()}
        )
        distinct[repr(point.values)] = frames["sweep_decisions"]
    by_circuit = pl.concat(distinct.values()).group_by("method", "circuit_id", maintain_order=True)
    return stacked(numbered) | {
        "sweep_points": outcomes.as_frame(rows),
        "sweep_choices": by_circuit.agg(outcomes.choice_shares()),
    }


def _in_force(settings: Settings) -> Values:
    """A budget is either a share of the circuits or a sum of money."""
    values = {name: attrgetter(name)(settings) for name in _CEILINGS}
    for kind in ("sectionalize", "fast_trip"):
        share, money = f"plan.{kind}_share", f"plan.{kind}_budget_usd"
        del values[money if values[money] is None else share]
    return values


def _around(name: str, value: float) -> list[float]:
    ceiling = max(_CEILINGS[name], value)
    others = (min(float(f"{factor * value:.12g}"), ceiling) for factor in _DEFAULT_FACTORS)
    return sorted(others)


def _check(settings: Settings, name: str, values: Sequence[float], base: Values) -> None:
    if name not in base:
        raise InputError(
            f"--vary {name}: with these settings, the ones that can vary are {', '.join(base)}."
        )
    for value in values:
        try:
            outcomes.changed(settings, {name: value})
        except ValidationError as error:
            reason = complaint(error.errors()[0])
            raise InputError(f"--vary {name} = {value:g}: {reason}.") from None
