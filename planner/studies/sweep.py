"""Planning again under other budgets, limits and assumptions."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from operator import attrgetter
from typing import Any

import polars as pl
from pydantic import ValidationError

from planner.common.errors import InputError, complaint
from planner.common.progress import silent
from planner.evaluate.scores import score_plan
from planner.hazard import Hazard
from planner.hazard.fitting import fit_hazard
from planner.hazard.utility import Utility
from planner.optimize.problem import ConflictError
from planner.pipeline.calibrate import calibrated
from planner.planning.methods import make_plans
from planner.planning.options import Options
from planner.settings import Settings
from planner.studies import outcomes
from planner.studies.resuming import Finished, Frames, Runner
from planner.tables.cases import resolve_case
from planner.tables.rows import stacked

_MISCOVERAGE = "uncertainty.miscoverage"
_SLACK = "plan.worst_case_slack"
# The settings that may vary, each with the most that a default sweep tries.
_CEILINGS = {
    "plan.sectionalize_share": 1.0,
    "plan.fast_trip_share": 1.0,
    "plan.sectionalize_budget_usd": float("inf"),
    "plan.fast_trip_budget_usd": float("inf"),
    "plan.capital_budget_usd": float("inf"),
    "plan.saifi_limit": float("inf"),
    "plan.saidi_limit_minutes": float("inf"),
    "plan.fast_trip_effectiveness": 1.0,
    "plan.fast_trip_interruptions": float("inf"),
    "operations.fast_trip_interruptions_per_day": 1.0,
    _MISCOVERAGE: 0.99,
    _SLACK: float("inf"),
}
_ONLY_LONG = (
    "plan.capital_budget_usd",
    "plan.saidi_limit_minutes",
    "operations.fast_trip_interruptions_per_day",
)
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
    in_force = _in_force(settings)
    # "today", a list by year or an unset key has no one figure to vary around.
    base = {name: value for name, value in in_force.items() if isinstance(value, float)}
    if is_grid and not varied:
        raise InputError("--grid needs --vary, to say which settings and values to combine.")
    sizes = [len(set(values)) for values in varied.values()]
    if (count := math.prod(sizes) if is_grid else sum(sizes)) > _MOST_POINTS:
        raise InputError(
            f"--vary gives {count:,} points, past the limit of {_MOST_POINTS:,}. Give fewer values"
            f"{', or leave out --grid' if is_grid else ''}."
        )
    for name, values in varied.items():
        _check(settings, name, values, in_force)
    varied = varied or {name: _around(name, base[name]) for name in base if name != _SLACK}
    varied = {name: list(dict.fromkeys(values)) for name, values in varied.items()}
    if is_grid:
        combinations = itertools.product(*varied.values())
        return [Point(base | dict(zip(varied, each, strict=True))) for each in combinations]
    return [Point(base | {name: value}, name) for name in varied for value in varied[name]]


def sweep(points: Sequence[Point], utility: Utility, settings: Settings, runner: Runner) -> Frames:
    settings = outcomes.changed(settings, {"plan.frontier_slacks": ()})
    fits, hazards = {}, {}
    for miscoverage in sorted({point.values[_MISCOVERAGE] for point in points}):
        at_level = outcomes.changed(settings, {_MISCOVERAGE: miscoverage})
        if (key := repr(at_level.shaping_the_fit())) not in fits:
            fits[key] = fit_hazard(utility, at_level, runner.progress)
        hazards[miscoverage] = fits[key]
        # Pilot groups depend on the budgets, so each point then calibrates a set of its own.
        if settings.uncertainty.groups != "pilot":
            runner.progress(f"Calibrating at a miscoverage of {miscoverage}")
            hazards[miscoverage] = calibrated(fits[key], utility.circuits, None, at_level)
    runner.progress(f"Planning {len(points):,} points")
    results = runner.run(
        partial(plan_point, replace(utility, days=None), hazards, settings),
        [point.values for point in points],
        ["sweep", outcomes.shaping_the_results(settings)],
    )
    return _tables(points, results, settings)


def plan_point(
    utility: Utility,
    hazards: Mapping[float, Hazard],
    settings: Settings,
    values: Values,
) -> Finished:
    settings = outcomes.changed(settings, values)
    try:
        hazard = hazards[values[_MISCOVERAGE]]
        if hazard.calibration is None:
            hazard = calibrated(hazard, utility.circuits, utility.parts, settings)
        case = resolve_case(utility.circuits, utility.parts, hazard, settings)
        plans, _ = make_plans(Options.offered(case), settings, silent)
    except ConflictError as error:
        return Finished({_CONFLICT: pl.DataFrame({"words": error.conflict})})
    rows, metrics, scored = [], [], [score_plan(case, plan) for plan in plans]
    for scores in scored:
        figures = scores.figures
        rows.append(outcomes.describe(scores) | {name: figures.get(name) for name in _FIGURES})
        metrics += [(scores.plan.method, *figure) for figure in figures.items()]
    frames = {
        "sweep_metrics": pl.DataFrame(metrics, ["method", "metric", "value"], orient="row"),
        "sweep_outcomes": outcomes.as_frame(rows),
        "sweep_decisions": pl.concat(map(outcomes.decisions, scored)),
    }
    return Finished(frames, not any(plan.proof.was_cut_short for plan in plans))


def _tables(points: Sequence[Point], results: Sequence[Frames], settings: Settings) -> Frames:
    if all(_CONFLICT in frames for frames in results):
        raise ConflictError(tuple(results[0][_CONFLICT]["words"]))
    rows, numbered, distinct = [], [], {}
    for number, (point, frames) in enumerate(zip(points, results, strict=True), start=1):
        name = point.varied_setting
        rows.append(
            {"point_number": number, "varied_setting": name}
            | {"varied_value": point.values[name] if name else None, _CONFLICT: None}
            | _wide_values(point, settings)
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
        "sweep_values": pl.DataFrame(
            [(n, *each) for n, point in enumerate(points, 1) for each in point.values.items()],
            {"point_number": int, "setting": str, "value": float},
            orient="row",
        ),
        "sweep_choices": by_circuit.agg(outcomes.choice_shares()),
    }


def _wide_values(point: Point, settings: Settings) -> dict[str, Any]:
    """The columns of results.sweep_points. A limit by year is the first year's."""
    limit = settings.plan.saifi_limit
    always = {
        "plan.saifi_limit": limit[0] if isinstance(limit, tuple) else math.nan,
        "plan.fast_trip_interruptions": settings.plan.fast_trip_interruptions,
    }
    values = (always | point.values).items()
    return {name.split(".")[1]: value for name, value in values if name not in _ONLY_LONG}


def _in_force(settings: Settings) -> dict[str, Any]:
    """Those that shape this plan. A budget is a share of the circuits, or money, or capital."""
    values = {name: attrgetter(name)(settings) for name in _CEILINGS}
    for kind in ("sectionalize", "fast_trip"):
        share, money = f"plan.{kind}_share", f"plan.{kind}_budget_usd"
        del values[money if values[money] is None else share]
        if kind in settings.plan.capital_equipment:
            values = {name: values[name] for name in values if name not in (share, money)}
    of_foresight = ["plan.fast_trip_interruptions"]
    of_day_ahead = ["plan.saidi_limit_minutes", "operations.fast_trip_interruptions_per_day"]
    unused = of_foresight if settings.is_day_ahead else of_day_ahead
    if settings.plan.capital_budget_usd is None:
        unused.append("plan.capital_budget_usd")
    return {name: value for name, value in values.items() if name not in unused}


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
