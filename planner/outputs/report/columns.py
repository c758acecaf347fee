"""The columns and tables that stand in several sections, and read alike in each."""

from collections.abc import Iterable

import polars as pl

from planner.outputs.report.blocks import Column, Table
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import (
    capitalized,
    in_order,
    method_name,
    number,
    percent,
    yes_or_no,
)

CIRCUIT_ID = Column("circuit_id", "Id")
CIRCUIT_NAME = Column("circuit_name", "Name")
REGION = Column("region", "Region")

METHOD = Column("method", "Method", method_name)
WORST_CASE = Column("worst_case_upper_bound", "Worst case, at most", number, "proven")
EXPECTED_LOSS = Column("expected_loss", "Expected loss", number, "simulated")
RISK_REMOVED = Column("risk_removed", "Risk removed", percent, "simulated")
REALLY_REMOVED = Column(
    "risk_removed_day_ahead", "Removed by a real operator", percent, "simulated"
)
WITHIN_LIMITS = Column("is_within_limits", "Within limits", yes_or_no)
_MEANINGS = {
    "robust": "Limits the worst case first, and then the expected loss.",
    "status_quo": "The equipment as it is installed.",
    "ranking": "Sectionalizes, as far as it may, by risk for the cost, and adds no fast-trip.",
    "nothing": "Does only what the rules require.",
    "least_expected_loss": "Seeks the least mean loss over simulated periods.",
    "least_cvar": "Seeks the least mean loss over the worst tenth of simulated periods.",
    "planning_only": "Plans for the forecast with no shutoffs, and ignores the SAIFI limit.",
    "planning_only_within_limit": "Plans for the forecast with no shutoffs, within the limit.",
    "co_optimized": "Plans equipment and shutoffs as if exactly the forecast came true.",
    "confidence_interval": "Limits the worst case over a normal interval for each circuit.",
    "bonferroni": "Limits the worst case over bounds calibrated for each circuit apart.",
    "max_rank": "Limits the worst case over circuits’ bounds calibrated together, by rank.",
    "fixed_groups": "Limits the worst case over bounds on circuits and on given groups of them.",
    "random_groups": "Limits the worst case over bounds on circuits and on random groups of them.",
    "tri_level": "Buys for an operator who knows which circuit is about to ignite.",
}
_DAY_AHEAD = {
    "status_quo": "The installed equipment, armed through the fire season, with no shutoffs.",
    "ranking": "Gives the riskiest circuits fast-trip, armed through the fire season.",
    "least_expected_loss": "Seeks the least expected loss, whatever the worst case.",
}


def count_columns(run: StoredRun, rows: pl.DataFrame) -> list[Column]:
    """The circuits with each measure, as far as the rows count them."""
    counted = (m for m in run.measures.values() if any(rows.get_column(m.count_metric, default=[])))
    return [Column(each.count_metric, f"With {each.purchase}", number) for each in counted]


def removed_columns(run: StoredRun, rows: pl.DataFrame) -> list[Column]:
    """What a real operator removes stands before what foresight would."""
    has_both = run.rests_on_foresight and REALLY_REMOVED.name in rows.columns
    return [REALLY_REMOVED, RISK_REMOVED] if has_both else [RISK_REMOVED]


def filled(rows: pl.DataFrame, *columns: Column) -> list[Column]:
    return [column for column in columns if rows[column.name].count()]


def needs_explained(run: StoredRun) -> str:
    return " ".join(
        f"{capitalized(measure.label)} includes {run.measures[name].purchase}."
        for measure in run.measures.values()
        for name in measure.needs
    )


def methods_explained(run: StoredRun, methods: Iterable[str]) -> Table:
    names, known = in_order(methods), _MEANINGS | (_DAY_AHEAD if run.is_day_ahead else {})
    if run.settings.get("measures"):
        known["ranking"] += " Puts the most effective measure on the riskiest miles."
    meanings = pl.Series([known.get(name) for name in names], dtype=pl.String)
    rows = pl.DataFrame({"name": names, "meaning": meanings})
    columns = [Column("name", "Method", method_name), Column("meaning", "What it does")]
    return Table("The methods explained", rows, columns, is_folded=True)
