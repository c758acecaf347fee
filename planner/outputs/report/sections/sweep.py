"""The plan under other budgets and assumptions."""

import polars as pl

from planner.outputs.report.blocks import (
    Basis,
    Block,
    Chart,
    Column,
    Map,
    Mark,
    Pair,
    Panel,
    Section,
    Table,
    Text,
)
from planner.outputs.report.charts import BLUE, GREY, INK, SKY, add_series, chart
from planner.outputs.report.columns import (
    METHOD,
    REALLY_REMOVED,
    WORST_CASE,
    count_columns,
    removed_columns,
)
from planner.outputs.report.maps import located, option_map
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import counted, number, spelled

_MAPPED_SETTINGS = ("plan.sectionalize_share", "plan.sectionalize_budget_usd", "plan.saifi_limit")
_OF_A_POINT = ["point_number", "varied_setting", "varied_value", "conflict"]
_SHARE_MARKS = (
    Mark("Never", GREY, "circle-open", 4),
    Mark("In up to half of the plans", SKY, "circle", 6),
    Mark("In more than half", BLUE, "square", 6),
    Mark("Always", INK, "diamond", 9),
)


def section(run: StoredRun) -> Section:
    tried, circuits = _labelled(run), run.rows("study_circuits")
    points = tried.filter(pl.col("conflict").is_null())
    outcomes = run.rows("sweep_outcomes").join(points, on="point_number", maintain_order="left")
    real = run.rows("sweep_metrics").filter(metric=REALLY_REMOVED.name)
    if len(real):
        real = real.select("point_number", "method", risk_removed_day_ahead="value")
        outcomes = outcomes.join(real, ["point_number", "method"], "left", maintain_order="left")
    choices = run.rows("sweep_choices").filter(method="robust")
    shares = choices["sectionalized_share"]
    lead = Text(
        f"The plan was made again at {counted(len(points), 'point')}, each with its own budgets "
        f"and assumptions. Of {counted(len(shares), 'circuit')}, {(shares == 0).sum():,} are never "
        f"sectionalized, and {shares.is_between(0, 1, closed='none').sum():,} depend on the point."
    )
    unit, settings = run.loss_unit, points["varied_setting"].drop_nulls()
    counts, removed = count_columns(run, outcomes), removed_columns(run, outcomes)
    columns = [Column("label", "Point"), METHOD, *counts, WORST_CASE, *removed]
    blocks: list[Block] = [
        lead,
        *(
            Text(f"{label} has no plan, as these conflict: {conflict}")
            for label, conflict in tried["label", "conflict"].drop_nulls().rows()
        ),
        *(
            _curves(outcomes, name, unit, removed[0])
            for name in settings.unique(maintain_order=True)
        ),
        Table("Every point", outcomes, columns, "", ["foresight"], is_folded=len(settings) > 0),
    ]
    if circuits["latitude"].count():
        blocks += [_extremes(run, points, circuits), _shares(circuits, choices)]
    always = counted(int((shares == 1).sum()), "circuit")
    finding = f"All the sweep’s plans agree on sectionalizing {always}"
    if not shares.sum():
        finding = "The plan under other budgets and assumptions"
    return Section("sweep", "Sensitivity", finding, blocks, run)


def _labelled(run: StoredRun) -> pl.DataFrame:
    """A point of a grid is named by all the settings that differ between points."""
    points = run.rows("sweep_points")
    if len(values := run.rows("sweep_values")):
        keyed = values.with_columns(pl.col("setting").str.split(".").list.last())
        wide = keyed.pivot("setting", index="point_number", values="value")
        points = points.select(_OF_A_POINT).join(wide, "point_number", "left").sort("point_number")
    settings = points.drop(_OF_A_POINT)
    differing = [column.name for column in settings if column.n_unique() > 1]
    labels = [
        ", ".join(
            f"{spelled(name)} {number(row[name])}"
            for name in ([_key(row["varied_setting"])] if row["varied_setting"] else differing)
            if row[name] is not None
        )
        or "As set"
        for row in points.iter_rows(named=True)
    ]
    return points.with_columns(label=pl.Series(labels))


def _key(setting: str) -> str:
    return setting.partition(".")[2]


def _curves(outcomes: pl.DataFrame, setting: str, unit: str, share: Column) -> Pair:
    rows, name = outcomes.filter(varied_setting=setting), spelled(_key(setting))
    worst = chart(name, f"Worst case ({unit})", height=250)
    add_series(worst, rows, "varied_value", "worst_case_upper_bound")
    worst.update_yaxes(rangemode="tozero")
    removed = chart(name, "Risk removed", height=250)
    add_series(removed, rows, "varied_value", share.name)
    removed.update_yaxes(tickformat="~%", rangemode="tozero")
    bases: list[Basis] = ["simulated"] if share is REALLY_REMOVED else ["simulated", "foresight"]
    return Pair(
        Chart(f"{name}: worst case, at most", worst, "", ["proven", "foresight"]),
        Chart(f"{name}: {share.label.lower()}", removed, "", bases),
    )


def _extremes(run: StoredRun, points: pl.DataFrame, circuits: pl.DataFrame) -> Map:
    """The two ends of the budget and of the SAIFI limit, or else of what was varied first."""
    mapped = points.filter(pl.col("varied_setting").is_in(_MAPPED_SETTINGS))
    if mapped.is_empty():
        mapped = points.filter(pl.col("varied_setting").eq_missing(points["varied_setting"][0]))
    ends = pl.concat(
        own.sort("varied_value", "point_number")[[0, -1]].unique(maintain_order=True)
        for own in mapped.partition_by("varied_setting")
    )
    decisions = run.rows("sweep_decisions").filter(method="robust")
    plans = [
        (label, decisions.filter(point_number=point))
        for point, label in ends["point_number", "label"].rows()
    ]
    caption = "The recommended plan at the ends of the sweep. The panels zoom together."
    return option_map(run, "How the plan moves", located(circuits), plans, caption)


def _shares(circuits: pl.DataFrame, choices: pl.DataFrame) -> Map:
    shares = circuits.join(choices, on="circuit_id", maintain_order="left")["sectionalized_share"]
    panel = Panel("", [(share > 0) + (share > 0.5) + (share >= 1) for share in shares])
    title = "How often each circuit is sectionalized"
    caption = "The recommended plan, over the sweep’s distinct points."
    return Map(title, located(circuits), _SHARE_MARKS, [panel], caption)
