"""Planning under other assumptions, in words and rows: a sweep, and the paper's two studies."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial

import polars as pl
from pydantic import TypeAdapter, ValidationError

from planner.common.errors import InputError
from planner.common.text import amount, paragraphs, table
from planner.outputs.cautions import borrowed
from planner.outputs.claims import worst_case_meaning
from planner.questions import Result
from planner.questions.phrases import DAY_AHEAD, FORESIGHT
from planner.questions.study_answers import (
    Columns,
    figure_table,
    filled_table,
    in_planned_order,
    stored,
)
from planner.settings import Settings
from planner.settings.plan import Method
from planner.studies import case_study as case_studies
from planner.studies import sweep as sweeps
from planner.studies import synthetic
from planner.studies.running import Study
from planner.studies.trials import Trial

_SWEEP_COLUMNS: Columns = {
    "sectionalized_circuits": ("sectionalized", ","),
    "fast_trip_circuits": ("fast-trip", ","),
    "risk_removed": ("risk removed", ".1%"),
    "weighted_risk_removed": ("weighted", ".1%"),
    "worst_case_upper_bound": ("worst case", amount),
}
_PROGRAMME_COLUMNS: Columns = {
    "programme_risk_removed": ("risk removed", ".1%"),
    "programme_expected_loss": ("expected loss", amount),
    "programme_capital_spending_usd": ("capital, $", ",.0f"),
    "risk_removed": ("first year", ".1%"),
    "worst_case_upper_bound": ("worst case", amount),
}
_CASE_COLUMNS: Columns = {
    "circuit_width_ignitions": ("width", ".2f"),
    "group_width_ignitions": ("group width", ".1f"),
    "sectionalized_circuits": ("sectionalized", ".1f"),
    "fast_trip_circuits": ("fast-trip", ".1f"),
    "planned_psps_events": ("planned PSPS", ".1f"),
    "psps_events": ("PSPS", ".1f"),
    "is_in_own_set": ("coverage", ".2f"),
    "loss": ("loss", amount),
    "loss_reduction": ("reduction", ".1%"),
}


def sweep(study: Study, vary: Mapping[str, Iterable[float]], is_grid: bool) -> Result:
    """Plan at each value of the settings in `vary`, or on a grid at each combination of them."""
    try:
        varied = TypeAdapter(dict[str, list[float]]).validate_python(vary)
    except ValidationError:
        raise InputError('Give `vary` lists of numbers: {"plan.saifi_limit": [0.1, 1]}.') from None
    if empty := [name for name, values in varied.items() if not values]:
        raise InputError(f"{empty[0]} is to vary, but has no values. Give at least one.")
    points = sweeps.sweep_points(study.settings, varied, is_grid)
    run_id, tables = study.on_the_utility(partial(sweeps.sweep, points))
    with stored(study.warehouse, run_id) as run:
        outcomes = in_planned_order(run.query("sweep_outcomes", "queries"), "point_number")
        choices = run.query("trial_choices", "queries").filter(method="robust")
        caution = borrowed(run.connection, run_id)
    labels = {number: _label(point, varied) for number, point in enumerate(points, start=1)}
    ours, shares = outcomes.filter(method="robust"), choices["sectionalized_share"]
    names = ours["point_number"].replace_strict(labels).rename("point")
    modelled = ", and that share weighted as modelled" * (ours["weighted_risk_removed"].count() > 0)
    conflicts = tables["trials"]["trial_number", "conflict"].drop_nulls().rows()
    title, columns = f", with the risk removed in its first period{modelled}", _SWEEP_COLUMNS
    if (years := study.settings.plan.years) > 1:
        title = f" over all {years} years, then the risk removed and the worst case in the first"
        columns = _PROGRAMME_COLUMNS
    text = paragraphs(
        [f"The robust plan{title}:", *filled_table(ours, names, columns)],
        _basis(study.settings, ours["risk_removed_day_ahead"].drop_nulls()),
        *(f"At {labels[number]}, no plan keeps all of these: {why}" for number, why in conflicts),
        f"Of {len(shares):,} circuits, {(shares == 1).sum():,} are sectionalized"
        f"{' in the first year' * (years > 1)} at every point, "
        f"and {(shares == 0).sum():,} at none.",
        caution,
    )
    by_key = [{name.split(".")[1]: value for name, value in p.settings.items()} for p in points]
    wide = tables["trials"].hstack(pl.DataFrame(by_key, infer_schema_length=None))
    tables["sweep_points"] = wide.rename({"trial_number": "point_number"})
    return Result(text, outcomes, run_id, tables)


def _label(point: Trial, varied: Iterable[str]) -> str:
    names = [point.varied_setting] if point.varied_setting else varied
    return ", ".join(f"{name} = {amount(point.settings[name])}" for name in names)


def _basis(settings: Settings, day_ahead_shares: pl.Series) -> str:
    """Which operator and which sets a sweep's figures rest on."""
    sets = f"{worst_case_meaning(settings.plan.period)} Points of one miscoverage share one set."
    if settings.is_day_ahead or day_ahead_shares.is_empty():
        return f"{DAY_AHEAD if settings.is_day_ahead else FORESIGHT} {sets}"
    return (
        f"{FORESIGHT} An operator who sees only the weather removes from "
        f"{min(day_ahead_shares):.1%} to {max(day_ahead_shares):.1%} with these plans"
        f"{' in their first year' * (settings.plan.years > 1)}. {sets}"
    )


def synthetic_study(study: Study, repetitions: int) -> Result:
    """The coverage and width of each kind of set, on generated circuits."""
    seed = study.settings.run.seed
    run_id, tables = study.on_its_own(partial(synthetic.synthetic_study, repetitions, seed))
    with stored(study.warehouse, run_id) as run:
        coverage = in_planned_order(run.query("synthetic_coverage", "queries"), "trial_number")
    text = paragraphs(*map(_coverage, coverage.partition_by("varied_setting")))
    return Result(text, coverage, run_id, tables)


def _coverage(points: pl.DataFrame) -> list[str]:
    """A line for each value of the points' varied setting, with a column for each set."""
    varied = points["varied_setting"][0]
    rows = [[varied, *points["method"].unique(maintain_order=True)]]
    for point in points.partition_by(varied):
        cells = point["coverage", "circuit_width_ignitions"].rows()
        rows.append([str(point[varied][0]), *(f"{share:.3f} ({w:.1f})" for share, w in cells)])
    return ["Coverage, and in brackets the mean width of a circuit's bounds:", *table(rows)]


def case_study(study: Study, trials: int, methods: Sequence[Method]) -> Result:
    """Each method's means over years that are generated from the utility's own record."""
    run_id, tables = study.on_the_utility(partial(case_studies.case_study, trials, methods))
    with stored(study.warehouse, run_id) as run:
        means = in_planned_order(run.query("case_study_means", "queries"))
        reductions = run.query("case_study_reductions", "queries")
    reductions = reductions.with_columns(metric=pl.lit("loss_reduction"), mean="loss_reduction")
    figures = pl.concat([means, reductions], how="diagonal")
    wide = figures.pivot("metric", index=["method", "is_secondary"], values="mean")
    text = paragraphs(
        _case_means(wide.filter(is_secondary=False), "without"),
        _case_means(wide.filter(is_secondary=True), "with"),
        "The reduction is in mean loss, against planning_only without the secondary objective.",
    )
    return Result(text, means, run_id, tables)


def _case_means(rows: pl.DataFrame, with_or_not: str) -> list[str]:
    title = f"Means over the trials, {with_or_not} the secondary objective:"
    return [title, *figure_table(rows, rows["method"], _CASE_COLUMNS)]
