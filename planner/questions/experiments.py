"""Planning under other assumptions, in words and rows: a sweep, and the paper's two studies."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial

import polars as pl
from pydantic import TypeAdapter, ValidationError

from planner.common.errors import InputError
from planner.common.text import amount, paragraphs, table
from planner.questions import Result
from planner.questions.phrases import DAY_AHEAD, FORESIGHT
from planner.settings import Settings
from planner.settings.plan import Method
from planner.studies import sweep as sweeping
from planner.studies.case_study import CaseStudy
from planner.studies.coverage import SyntheticStudy
from planner.studies.resuming import Frames
from planner.studies.running import Study

_CASE_COLUMNS = {
    "circuit_width_ignitions": ("width", "{:.2f}"),
    "group_width_ignitions": ("group width", "{:.1f}"),
    "sectionalized_circuits": ("sectionalized", "{:.1f}"),
    "fast_trip_circuits": ("fast-trip", "{:.1f}"),
    "planned_psps_events": ("planned PSPS", "{:.1f}"),
    "psps_events": ("PSPS", "{:.1f}"),
    "is_in_own_set": ("coverage", "{:.2f}"),
}


def sweep(study: Study, vary: Mapping[str, Iterable[float]], is_grid: bool) -> Result:
    """Plan at each value of the settings in `vary`, or on a grid at each combination of them."""
    try:
        varied = TypeAdapter(dict[str, list[float]]).validate_python(vary)
    except ValidationError:
        raise InputError('Give `vary` lists of numbers: {"plan.saifi_limit": [0.1, 1]}.') from None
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


def synthetic_study(study: Study, repetitions: int) -> Result:
    """The coverage and width of each kind of set, on generated circuits."""
    run_id, frames = study.on_its_own(SyntheticStudy(repetitions, study.settings.run.seed).run)
    coverage = frames["synthetic_coverage"]
    sweeps = coverage.group_by("varied_parameter", maintain_order=True)
    text = paragraphs(*(_coverage(str(varied), rows) for (varied,), rows in sweeps))
    return Result(text, coverage, run_id, frames)


def _coverage(varied: str, points: pl.DataFrame) -> list[str]:
    rows = [[varied, *points["set_name"].unique(maintain_order=True)]]
    for (value,), point in points.group_by(varied, maintain_order=True):
        cells = point.select("coverage", "circuit_width_ignitions").iter_rows()
        rows.append([str(value), *(f"{share:.3f} ({width:.1f})" for share, width in cells)])
    return ["Coverage, and in brackets the mean width of a circuit's bounds:", *table(rows)]


def case_study(study: Study, trials: int, methods: Sequence[Method]) -> Result:
    """Each method's means over years that are generated from the utility's own record."""
    run_id, frames = study.on_the_utility(CaseStudy(trials, methods).run)
    text = paragraphs(
        _case_means(frames, has_tie_rule=False),
        _case_means(frames, has_tie_rule=True),
        "The reduction is in mean loss, against planning_only without the secondary objective.",
    )
    return Result(text, frames["case_summary"], run_id, frames)


def _case_means(frames: Frames, has_tie_rule: bool) -> list[str]:
    summary = frames["case_summary"].filter(has_tie_rule=has_tie_rule)
    reductions = {
        row["method"]: f"{row['loss_reduction']:.1%}"
        for row in frames["case_reductions"].filter(has_tie_rule=has_tie_rule).to_dicts()
    }
    rows = [["method", *(title for title, _ in _CASE_COLUMNS.values()), "loss", "reduction"]]
    for method in summary.filter(measure="loss")["method"]:
        means = dict(summary.filter(method=method).select("measure", "mean").iter_rows())
        figures = (
            form.format(means[name]) if name in means else ""
            for name, (_, form) in _CASE_COLUMNS.items()
        )
        rows.append([method, *figures, amount(means["loss"]), reductions.get(method, "")])
    with_or_not = "with" if has_tie_rule else "without"
    return [f"Means over the trials, {with_or_not} the secondary objective:", *table(rows)]
