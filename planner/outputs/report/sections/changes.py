"""From the plan that this one stays near."""

from planner.outputs.report.blocks import Block, Column, Section, Table, Text
from planner.outputs.report.columns import CIRCUIT_ID, CIRCUIT_NAME, filled
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import counted, number

_MOST_OPEN_ROWS = 15
_COLUMNS = (
    CIRCUIT_ID,
    CIRCUIT_NAME,
    Column("earlier_decision", "Was"),
    Column("decision", "Becomes"),
    Column("reason", "Why"),
)


def section(run: StoredRun) -> Section | None:
    if run.rows("stays").is_empty():
        return None
    stay = run.row("stays")
    blocks: list[Block] = [
        Text(
            f"A change had to save {number(stay['least_gain'])} {run.loss_unit} of expected loss. "
            f"Planned afresh, {counted(stay['free_changed_circuits'], 'circuit')} would change. "
            f"Staying near adds {number(stay['added_expected_loss'])} to the expected loss, and "
            f"{number(stay['added_worst_case'])} to the worst case."
        )
    ]
    names = run.rows("circuits")["circuit_id", "circuit_name"]
    if len(rows := run.rows("decision_changes").join(names, on="circuit_id").sort("circuit_id")):
        is_long = len(rows) > _MOST_OPEN_ROWS
        blocks.append(Table("Each change", rows, filled(rows, *_COLUMNS), is_folded=is_long))
    finding = (
        f"Since run {stay['earlier_run_id']}, the plan changes on "
        f"{counted(stay['changed_circuits'], 'circuit')}"
    )
    return Section("changes", "Changes", finding, blocks)
