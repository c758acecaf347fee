"""How the plan changes with budgets, limits and assumptions."""

from collections.abc import Mapping, Sequence
from functools import partial

import polars as pl

from planner.common.errors import InputError
from planner.common.text import amount, paragraphs, table
from planner.questions import Result
from planner.questions.phrases import DAY_AHEAD, FORESIGHT
from planner.settings import Settings
from planner.studies import sweep as sweeping
from planner.studies.running import Study


def sweep(study: Study, varied: Mapping[str, Sequence[float]], is_grid: bool) -> Result:
    if empty := [name for name, values in varied.items() if not values]:
        raise InputError(f"{empty[0]} is to vary, but has no values. Give at least one.")
    points = sweeping.sweep_points(study.settings, varied, is_grid)
    run_id, frames = study.on_the_utility(partial(sweeping.sweep, points))
    labels = {number: _label(point, list(varied)) for number, point in enumerate(points, start=1)}
    conflicts = frames["sweep_points"]["point_number", "conflict"].drop_nulls().rows()
    shares = frames["sweep_choices"].filter(method="robust")["sectionalized_share"]
    text = paragraphs(
        _points(labels, frames["sweep_outcomes"]),
        _basis(study.settings, frames["sweep_metrics"]),
        *(f"At {labels[number]}, no plan keeps all of these: {why}" for number, why in conflicts),
        f"Of {len(shares):,} circuits, {(shares == 1).sum():,} are sectionalized at every point, "
        f"and {(shares == 0).sum():,} at none.",
    )
    return Result(text, frames["sweep_outcomes"], run_id, frames)


def _basis(settings: Settings, metrics: pl.DataFrame) -> str:
    sets = (
        "Each point's worst case is over a set of its own, whose groups come from its pilot plan."
        if settings.uncertainty.groups == "pilot"
        else "Points of one miscoverage share one set."
    )
    real = metrics.filter(method="robust", metric="risk_removed_day_ahead")["value"]
    if settings.is_day_ahead or real.is_empty():
        return f"{DAY_AHEAD if settings.is_day_ahead else FORESIGHT} {sets}"
    return (
        f"{FORESIGHT} An operator who sees only the weather removes from {min(real):.1%} to "
        f"{max(real):.1%} with these plans. {sets}"
    )


def _label(point: sweeping.Point, varied: list[str]) -> str:
    names = [point.varied_setting] if point.varied_setting else varied
    return ", ".join(f"{name} = {amount(point.values[name])}" for name in names)


def _points(labels: dict[int, str], outcomes: pl.DataFrame) -> list[str]:
    header = ("point", "sectionalized", "fast-trip", "risk removed", "worst case at most")
    rows = [
        (
            labels[row["point_number"]],
            f"{row['sectionalized_circuits']:,}",
            f"{row['fast_trip_circuits']:,}",
            f"{row['risk_removed']:.1%}",
            amount(row["worst_case_upper_bound"]),
        )
        for row in outcomes.filter(method="robust").to_dicts()
    ]
    return ["The robust plan, with the risk removed in its first period:", *table([header, *rows])]
