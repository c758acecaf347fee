"""What became of the input, and what the checks found."""

import polars as pl

from planner.outputs.report.blocks import Block, Column, Missing, Section, Table
from planner.outputs.report.columns import CIRCUIT_ID, CIRCUIT_NAME, REGION, filled
from planner.outputs.report.sections.cautions import failed_checks
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import counted, number, spelled, yes_or_no

_OUT_OF_SCOPE = "outside_hftd_tiers"
_COUNTS = (Column("offending_count", "Rows at fault", number), Column("row_count", "Of", number))


def section(run: StoredRun) -> Section:
    findings, failed = run.rows("validation_findings"), failed_checks(run)
    notes = pl.concat(
        [
            run.rows("forecast_notes").select("note"),
            run.rows("calibrations").select(note=pl.col("notes").explode().drop_nulls()),
            run.rows("plan_notes").filter(is_warning=False).select("note"),
        ]
    ).unique(maintain_order=True)
    blocks: list[Block] = []
    if len(failed):
        where = Column("count_in_words", "At fault")
        blocks.append(Table("Warnings", failed, [Column("message", "Finding"), where]))
    blocks += [_accounting(run), *_left_out(run)]
    if len(notes):
        blocks.append(Table("What the run set aside or filled in", notes, [Column("note", "Note")]))
    columns = [Column("check_name", "Check", spelled), Column("is_passed", "Passed", yes_or_no)]
    blocks.append(Table("Every check", findings, [*columns, *_COUNTS], is_folded=True))
    finding = (
        f"The inputs passed {len(findings) - len(failed)} of {counted(len(findings), 'check')}"
    )
    return Section("quality", "Data quality", finding, blocks)


def _left_out(run: StoredRun) -> list[Block]:
    """The circuits that lack something. A run counts them, and the features name them."""
    lacking = pl.col("outcome") != _OUT_OF_SCOPE
    entries = run.rows("input_accounting").filter(lacking, kind="circuits", unit="circuits")
    counts = {name: n for name, n in entries.filter(is_used=False)["outcome", "count"].rows() if n}
    if not counts:
        return []
    rows = run.connection.execute(
        "select circuit_id, circuit_name, region, hftd_tier, exclusion_reason"
        " from features.circuits where exclusion_reason <> ? order by circuit_id",
        [_OUT_OF_SCOPE],
    ).pl()
    is_same = dict(rows["exclusion_reason"].value_counts().rows()) == counts
    if not is_same or len(rows.join(run.rows("circuits"), on="circuit_id")):
        return [Missing("Other circuits are loaded now, so those left out cannot be named.")]
    reason = Column("exclusion_reason", "Why", spelled)
    columns = filled(rows, CIRCUIT_ID, CIRCUIT_NAME, REGION, Column("hftd_tier", "Tier"), reason)
    title = f"The {counted(len(rows), 'circuit')} left out for lack of data"
    return [Table(title, rows, columns, "As last loaded.", is_folded=True)]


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
