"""Planning again under other budgets, limits and assumptions."""

import itertools
import math
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import Any

import polars as pl
from pydantic import ValidationError

from planner.common.errors import InputError, complaint
from planner.common.progress import Step
from planner.evaluate.recommending import scored_plans
from planner.hazard import Hazard
from planner.hazard.calibrating import calibrate_hazard
from planner.hazard.fitting import fit_hazard
from planner.hazard.utility import Utility
from planner.optimize.problem import ConflictError
from planner.pipeline.calibrate import calibrated_case
from planner.settings import Settings
from planner.studies import trials
from planner.studies.resuming import Finished, Frames, Runner
from planner.studies.trials import Trial, changed
from planner.tables.cases import resolve_case

_MISCOVERAGE = "uncertainty.miscoverage"
# The settings that a default sweep varies, each with the most that it tries.
_CEILINGS = {
    "plan.sectionalize_share": 1.0,
    "plan.fast_trip_share": 1.0,
    "plan.sectionalize_budget_usd": math.inf,
    "plan.fast_trip_budget_usd": math.inf,
    "plan.capital_budget_usd": math.inf,
    "plan.saifi_limit": math.inf,
    "plan.saidi_limit_minutes": math.inf,
    "plan.fast_trip_effectiveness": 1.0,
    "plan.fast_trip_interruptions": math.inf,
    "operations.fast_trip_interruptions_per_day": 1.0,
    _MISCOVERAGE: 0.99,
}
_ON_REQUEST = (
    "plan.worst_case_slack",
    "plan.limit_confidence",
    "plan.circuit_saifi_limit",
    "plan.circuit_saidi_limit_minutes",
)
_DEFAULT_FACTORS = (0.5, 1.0, 1.5)
_MOST_POINTS = 10_000


def sweep_points(
    settings: Settings, varied: Mapping[str, Sequence[float]], is_grid: bool = False
) -> list[Trial]:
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
    varied = varied or {name: _around(name, base[name]) for name in base if name in _CEILINGS}
    varied = {name: list(dict.fromkeys(values)) for name, values in varied.items()}
    if is_grid:
        combinations = itertools.product(*varied.values())
        return [Trial(base | dict(zip(varied, each, strict=True))) for each in combinations]
    return [Trial(base | {name: value}, name) for name in varied for value in varied[name]]


def sweep(points: Sequence[Trial], utility: Utility, settings: Settings, runner: Runner) -> Frames:
    """Plan at each point. One whose requirements conflict has no plans, and some must have."""
    settings = changed(settings, {"plan.frontier_slacks": ()})
    fits, hazards, stand_ins = {}, {}, []
    for miscoverage in sorted({point.settings[_MISCOVERAGE] for point in points}):
        at_level = changed(settings, {_MISCOVERAGE: miscoverage})
        if (key := repr(at_level.shaping_the_fit())) not in fits:
            fits[key] = fit_hazard(utility, at_level, runner.progress)
        own = [point.settings for point in points if point.settings[_MISCOVERAGE] == miscoverage]
        runner.progress(
            Step(f"Calibrating the uncertainty set at a miscoverage of {miscoverage:g}")
        )
        hazards[miscoverage], stand_in = _calibrated(utility, fits[key], at_level, own)
        stand_ins += [stand_in] * bool(stand_in)
    runner.progress(f"Planning {len(points):,} points")
    results = runner.run(
        partial(plan_point, replace(utility, days=None), hazards, settings),
        [point.settings for point in points],
        ["sweep", trials.shaping_the_results(settings), stand_ins],
    )
    if all("conflict" in frames for frames in results):
        raise ConflictError(tuple(results[0]["conflict"]["words"]))
    first, *others = map(_with_its_row, points, results)
    return trials.numbered([first | trials.borrowing(fits[key]), *others])


def _calibrated(
    utility: Utility, fitted: Hazard, settings: Settings, points: Sequence[dict[str, float]]
) -> tuple[Hazard, dict[str, float]]:
    """The hazard with one set for all these points, so that their plans compare.

    Its pilot plan is the file's. If that conflicts, a point stands in, whose values are returned.
    """
    for values in ({}, *points):
        with suppress(ConflictError):
            own = changed(settings, values)
            return calibrated_case(
                utility.circuits, utility.parts, fitted, own, trees=utility.trees
            ).hazard, values
    # Any set will do for each point to name its own conflict.
    return calibrate_hazard(fitted, utility.circuits, settings), {}


def plan_point(
    utility: Utility, hazards: Mapping[float, Hazard], settings: Settings, values: dict[str, float]
) -> Finished:
    """The plans under these values. `hazards` has a hazard, with its set, for each miscoverage."""
    settings, hazard = changed(settings, values), hazards[values[_MISCOVERAGE]]
    try:
        case = resolve_case(utility.circuits, utility.parts, hazard, settings, utility.trees)
        scored = scored_plans(case, settings)
    except ConflictError as error:
        return Finished({"conflict": pl.DataFrame({"words": error.conflict})})
    return trials.finished([trials.plan_rows(scores, {}) for scores in scored])


def _with_its_row(point: Trial, frames: Frames) -> Frames:
    """A point's tables. Its row is no part of its task, since points that are alike share one."""
    if "conflict" not in frames:
        return frames | {"trials": point.row(conflict=None)}
    return {"trials": point.row(conflict=" ".join(frames["conflict"]["words"] + "."))}


def _in_force(settings: Settings) -> dict[str, Any]:
    """The settings that may vary and shape this plan. A budget is a share, money or capital."""
    values = {name: attrgetter(name)(settings) for name in (*_CEILINGS, *_ON_REQUEST)}
    for kind in ("sectionalize", "fast_trip"):
        share, money = f"plan.{kind}_share", f"plan.{kind}_budget_usd"
        del values[money if values[money] is None else share]
        if kind in settings.plan.capital_equipment:
            values = {name: values[name] for name in values if name not in (share, money)}
    of_foresight = ["plan.fast_trip_interruptions"]
    of_day_ahead = [
        "plan.saidi_limit_minutes",
        "plan.limit_confidence",
        "operations.fast_trip_interruptions_per_day",
    ]
    unused = of_foresight if settings.is_day_ahead else of_day_ahead
    if settings.plan.capital_budget_usd is None:
        unused.append("plan.capital_budget_usd")
    return {name: value for name, value in values.items() if name not in unused}


def _around(name: str, value: float) -> list[float]:
    """The values that a default sweep gives a setting, in rising order."""
    ceiling = max(_CEILINGS[name], value)
    return [min(float(f"{factor * value:.12g}"), ceiling) for factor in _DEFAULT_FACTORS]


def _check(settings: Settings, name: str, values: Sequence[float], known: Collection[str]) -> None:
    if name not in known:
        raise InputError(
            f"--vary {name}: with these settings, the ones that can vary are {', '.join(known)}."
        )
    for value in values:
        try:
            changed(settings, {name: value})
        except ValidationError as error:
            reason = complaint(error.errors()[0])
            raise InputError(f"--vary {name} = {value:g}: {reason}.") from None
