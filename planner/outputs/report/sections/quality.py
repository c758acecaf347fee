"""What became of the input, and what the checks found."""

import polars as pl

from planner.outputs.report.blocks import Block, Column, Missing, Section, Table
from planner.outputs.report.columns import CIRCUIT_ID, CIRCUIT_NAME, REGION, TIER, filled
from planner.outputs.report.stored_run import Row, StoredRun
from planner.outputs.report.words import counted, number, spelled, whole, yes_or_no

_CHECKS = (
    Column("check_name", "Check", spelled),
    Column("is_passed", "Passed", yes_or_no),
    Column("offending_count", "Rows at fault", number),
    Column("row_count", "Of", number),
)
_FIRES = (
    Column("ignition_date", "Date"),
    Column("size", "Size as filed"),
    Column("circuit", "Circuit"),
    Column("reason", "Why"),
    Column("source_file", "File"),
    Column("source_sheet", "Sheet"),
    Column("source_row", "Row", str),
)


def section(run: StoredRun) -> Section:
    checks, failed = run.rows("validation_findings"), run.query("findings")
    blocks: list[Block] = []
    if len(failed):
        columns = [Column("message", "Finding"), Column("at_fault", "At fault")]
        blocks.append(Table("Warnings", failed, columns))
    blocks += [_inputs(run), *_dropped_fires(run), *_left_out(run)]
    if len(notes := run.query("notes")):
        blocks.append(Table("What the run set aside or filled in", notes, [Column("note", "Note")]))
    blocks.append(Table("Every check", checks, _CHECKS, is_folded=True))
    finding = f"The inputs passed {len(checks) - len(failed)} of {counted(len(checks), 'check')}"
    return Section("quality", "Data quality", finding, blocks)


def _inputs(run: StoredRun) -> Table:
    def reasons(left_out: list[Row]) -> str:
        return "; ".join(f"{spelled(each['outcome'])}: {each['count']:,.0f}" for each in left_out)

    columns = [
        Column("kind", "Input", spelled),
        Column("unit", "Counted in"),
        Column("used", "Used", whole),
        Column("left_out", "Left out", reasons),
    ]
    return Table("What became of the input", run.query("inputs"), columns, bases=["observed"])


def _dropped_fires(run: StoredRun) -> list[Table]:
    if (findings := run.query("dropped_fires")).is_empty():
        return []
    fires = pl.concat(findings["fires"]).struct.unnest()
    title = f"The {counted(len(fires), 'fire')} of 100 acres or more left out"
    return [Table(title, fires, filled(fires, *_FIRES), is_folded=True)]


def _left_out(run: StoredRun) -> list[Block]:
    """The circuits that lack some data, if the run counted any."""
    lacking = pl.col("outcome") != "outside_hftd_tiers", pl.col("count") > 0
    circuits = run.rows("input_accounting").filter(kind="circuits", unit="circuits")
    if circuits.filter(*lacking, is_used=False).is_empty():
        return []
    if (rows := run.query("circuits_left_out")).is_empty():
        return [Missing("Other circuits are loaded now, so those left out cannot be named.")]
    reason = Column("exclusion_reason", "Why", spelled)
    columns = filled(rows, CIRCUIT_ID, CIRCUIT_NAME, REGION, TIER, reason)
    title = f"The {counted(len(rows), 'circuit')} left out for lack of data"
    return [Table(title, rows, columns, "As last loaded.", is_folded=True)]
