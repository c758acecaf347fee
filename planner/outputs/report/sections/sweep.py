"""The plan under other budgets and assumptions."""

import json
from functools import partial

import polars as pl

from planner.outputs.claims import worst_case_meaning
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
    filled,
    removed_columns,
    with_words,
)
from planner.outputs.report.maps import located, option_map
from planner.outputs.report.stored_run import Row, StoredRun
from planner.outputs.report.words import counted, number, percent, spelled, whole_dollars

_MAPPED_SETTINGS = ("plan.sectionalize_share", "plan.sectionalize_budget_usd", "plan.saifi_limit")
_PROGRAMME = (
    Column("programme_risk_removed", "Risk removed, all years", percent, "simulated"),
    Column("programme_expected_loss", "Expected loss, all years", number, "simulated"),
    Column("programme_capital_spending_usd", "Capital spent, all years", whole_dollars),
)
_SHARE_MARKS = (
    Mark("Never", GREY, "circle-open", 4),
    Mark("In up to half of the plans", SKY, "circle", 6),
    Mark("In more than half", BLUE, "square", 6),
    Mark("Always", INK, "diamond", 9),
)


def section(run: StoredRun) -> Section:
    tried, circuits = run.rows("trials"), run.rows("study_circuits")
    label = partial(_label, _differing(tried))
    tried = with_words(tried, label=label)
    points = tried.filter(pl.col("conflict").is_null())
    outcomes = with_words(run.query("sweep_outcomes", "queries"), label=label)
    if not outcomes[REALLY_REMOVED.name].count():
        outcomes = outcomes.drop(REALLY_REMOVED.name)
    choices = run.query("trial_choices", "queries").filter(method="robust")
    shares = choices["sectionalized_share"]
    programme = filled(outcomes, *_PROGRAMME)
    lead = Text(
        f"The plan was made again at {counted(len(points), 'point')}, each with its own budgets "
        f"and assumptions. Of {counted(len(shares), 'circuit')}, {(shares == 0).sum():,} are never "
        f"sectionalized, and {shares.is_between(0, 1, closed='none').sum():,} depend on the point."
        + " A figure is the first year’s, unless it says “all years”."
        * bool(programme)
    )
    unit, settings = run.loss_unit, points["varied_setting"].drop_nulls()
    counts, removed = count_columns(run, outcomes), removed_columns(run, outcomes)
    columns = [Column("label", "Point"), METHOD, *programme, *counts, WORST_CASE, *removed]
    caption = worst_case_meaning(run.period)
    blocks: list[Block] = [
        lead,
        *(
            Text(f"{point} has no plan, as these conflict: {conflict}")
            for point, conflict in tried["label", "conflict"].drop_nulls().rows()
        ),
        *(
            _curves(outcomes, name, unit, (programme or removed)[0])
            for name in settings.unique(maintain_order=True)
        ),
        Table("Every point", outcomes, columns, caption, ["foresight"], len(settings) > 0),
    ]
    if circuits["latitude"].count():
        blocks += [_extremes(run, points, circuits), _shares(circuits, choices)]
    always = counted(int((shares == 1).sum()), "circuit")
    finding = f"All the sweep’s plans agree on sectionalizing {always}"
    if not shares.sum():
        finding = "The plan under other budgets and assumptions"
    return Section("sweep", "Sensitivity", finding, blocks, run)


def _differing(trials: pl.DataFrame) -> list[str]:
    """The settings that are not the same at every point."""
    settings = pl.DataFrame(map(json.loads, trials["settings"]), infer_schema_length=None)
    return [column.name for column in settings if column.n_unique() > 1]


def _label(differing: list[str], point: Row) -> str:
    """A point by its varied setting, or in a grid by all those that differ between points."""
    names = [point["varied_setting"]] if point["varied_setting"] else differing
    values = json.loads(point["settings"])
    return ", ".join(f"{_words(name)} {number(values[name])}" for name in names) or "As set"


def _words(setting: str) -> str:
    return spelled(setting.partition(".")[2])


def _curves(outcomes: pl.DataFrame, setting: str, unit: str, share: Column) -> Pair:
    rows, name = outcomes.filter(varied_setting=setting), _words(setting)
    height = 220 + 20 * rows["method"].n_unique()
    worst = chart(name, f"Worst case ({unit})", height)
    add_series(worst, rows, "varied_value", "worst_case_upper_bound")
    worst.update_yaxes(rangemode="tozero")
    removed = chart(name, "Risk removed", height)
    add_series(removed, rows, "varied_value", share.name)
    removed.update_yaxes(tickformat="~%", rangemode="tozero")
    bases: list[Basis] = ["simulated"] if share is REALLY_REMOVED else ["simulated", "foresight"]
    charts = (
        Chart(f"{name}: {WORST_CASE.label.lower()}", worst, "", ["proven", "foresight"]),
        Chart(f"{name}: {share.label.lower()}", removed, "", bases),
    )
    return Pair(*(charts[::-1] if share in _PROGRAMME else charts))


def _extremes(run: StoredRun, points: pl.DataFrame, circuits: pl.DataFrame) -> Map:
    """The plans at the ends of the budget and the SAIFI limit, or else of what was varied first."""
    mapped = points.filter(pl.col("varied_setting").is_in(_MAPPED_SETTINGS))
    if mapped.is_empty():
        mapped = points.filter(pl.col("varied_setting").eq_missing(points["varied_setting"][0]))
    ends = pl.concat(
        own.sort("varied_value", "trial_number")[[0, -1]].unique(maintain_order=True)
        for own in mapped.partition_by("varied_setting")
    )
    decisions = run.rows("trial_decisions").filter(method="robust")
    plans = [
        (label, decisions.filter(trial_number=point))
        for point, label in ends["trial_number", "label"].rows()
    ]
    caption = "The recommended plan at the ends of the sweep. The panels zoom together."
    return option_map(run, "How the plan moves", located(circuits), plans, caption)


def _shares(circuits: pl.DataFrame, choices: pl.DataFrame) -> Map:
    """How often each circuit is sectionalized. Both frames are in the order of the ids."""
    shares = choices["sectionalized_share"]
    panel = Panel("", [(share > 0) + (share > 0.5) + (share >= 1) for share in shares])
    title = "How often each circuit is sectionalized"
    caption = "The recommended plan, over the sweep’s distinct points."
    return Map(title, located(circuits), _SHARE_MARKS, [panel], caption)
