"""What became of the input, and what the checks found."""

import polars as pl

from planner.outputs.report.blocks import Block, Column, Section, Table
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import counted, number, spelled, yes_or_no

_COUNTS = (Column("offending_count", "Rows at fault", number), Column("row_count", "Of", number))


def section(run: StoredRun) -> Section:
    findings, notes = run.rows("validation_findings"), run.rows("forecast_notes")
    failed = findings.filter(is_passed=False)
    blocks: list[Block] = []
    if len(failed):
        earlier = pl.format("{} of {} rows", "offending_count", "row_count")
        failed = failed.with_columns(pl.col("count_in_words").fill_null(earlier))
        where = Column("count_in_words", "At fault")
        blocks.append(Table("Warnings", failed, [Column("message", "Finding"), where]))
    blocks.append(_accounting(run))
    if len(notes):
        blocks.append(
            Table("What the forecast set aside or filled in", notes, [Column("note", "Note")])
        )
    columns = [Column("check_name", "Check", spelled), Column("is_passed", "Passed", yes_or_no)]
    blocks.append(Table("Every check", findings, [*columns, *_COUNTS], is_folded=True))
    finding = (
        f"The inputs passed {len(findings) - len(failed)} of {counted(len(findings), 'check')}"
    )
    return Section("quality", "Data quality", finding, blocks)


def _accounting(run: StoredRun) -> Table:
    entries = run.rows("input_accounting").filter(pl.col("count") > 0)
    rows = []
    for (kind, unit), own in entries.sort("kind", "unit").group_by(
        "kind", "unit", maintain_order=True
    ):
        left_out = own.filter(is_used=False).sort("count", "outcome", descending=[True, False])
        reasons = "; ".join(
            f"{spelled(outcome)}: {count:,.0f}"
            for outcome, count in left_out["outcome", "count"].rows()
        )
        used = own.filter("is_used")["count"].sum()
        rows.append({"kind": kind, "unit": unit, "used": round(used), "reasons": reasons or None})
    columns = [
        Column("kind", "Input", spelled),
        Column("unit", "Counted in"),
        Column("used", "Used", number),
        Column("reasons", "Left out"),
    ]
    return Table("What became of the input", pl.DataFrame(rows), columns, bases=["observed"])
