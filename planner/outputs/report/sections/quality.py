"""What became of the input, and what the checks found."""

import polars as pl

from planner.outputs.report.blocks import Block, Column, Missing, Section, Table
from planner.outputs.report.columns import CIRCUIT_ID, CIRCUIT_NAME, REGION, TIER, filled
from planner.outputs.report.stored_run import Row, StoredRun
from planner.outputs.report.words import counted, spelled, whole

_FIRES = (
    Column("ignition_date", "Date"),
    Column("size", "Size as filed"),
    Column("circuit", "Circuit"),
    Column("reason", "Why", lambda reason: spelled(reason.replace(" ", "_"))),
    Column("source_file", "File"),
    Column("source_sheet", "Sheet"),
    Column("source_row", "Row", str),
)


def section(run: StoredRun) -> Section:
    notes = run.query("notes")
    doubts = notes.filter("is_warning").select(message="note")
    warnings = pl.concat([doubts, run.query("findings")], how="diagonal")
    blocks: list[Block] = []
    if len(warnings):
        columns = filled(warnings, Column("message", "Warning"), Column("at_fault", "At fault"))
        blocks.append(Table("Each warning, and its cure", warnings, columns))
    blocks += [_inputs(run), *_dropped_fires(run), *_left_out(run)]
    if len(rest := notes.filter(~pl.col("is_warning"))):
        title = "What the run set aside or filled in"
        blocks.append(Table(title, rest, [Column("note", "Note")], is_folded=True))
    count = counted(len(warnings), "warning") if len(warnings) else "no warning"
    return Section("quality", "Data quality", f"The run raised {count}", blocks)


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
