"""From the installed equipment to the plan."""

import polars as pl

from planner.report.blocks import Block, Column, Map, Mark, Panel, Section, Table, Text
from planner.report.charts import BLUE, GREY, INK, VERMILION
from planner.report.maps import located
from planner.report.stored_run import StoredRun
from planner.report.words import counted, dollars

_MARKS = {
    None: Mark("No change", GREY, "circle-open", 4),
    ("add", "sectionalize"): Mark("Sectionalize", BLUE, "circle", 6.5),
    ("remove", "fast_trip"): Mark("Switch off fast-trip", INK, "square", 6),
    ("add", "fast_trip"): Mark("Add fast-trip", VERMILION, "diamond", 11),
}
_COLUMNS = (Column("circuit_id", "Id"), Column("circuit_name", "Name"), Column("region", "Region"))
_MOST_OPEN_ROWS = 15


def section(run: StoredRun) -> Section | None:
    if not run.has_status_quo:
        return None
    circuits = run.rows("circuits")
    changes = run.rows("equipment_changes").filter(method="robust")
    changed = changes["circuit_id"].n_unique()
    blocks: list[Block] = [
        Text(
            "Equipment in place costs nothing and stays, but fast-trip may be switched off unless "
            "it is locked. That frees the outages which it causes, for use on other circuits."
        )
    ]
    if changed:
        blocks.append(_map(circuits, changes))
    if len(breaches := run.rows("breaches").filter(method="status_quo")):
        title = f"The status quo breaks {counted(len(breaches), 'requirement')}"
        is_long = len(breaches) > _MOST_OPEN_ROWS
        blocks.append(Table(title, breaches, [Column("breach", "Breach")], is_folded=is_long))
    blocks += _lists(run, changes.drop("method").join(circuits, on="circuit_id"))
    finding = f"The plan changes the equipment on {counted(changed, 'circuit')}"
    return Section("changes", "Changes", finding if changed else "Nothing changes", blocks)


def _lists(run: StoredRun, changes: pl.DataFrame) -> list[Table]:
    tables = []
    for change, measure in filter(None, _MARKS):
        rows = changes.filter(change=change, measure=measure).sort("circuit_id")
        columns = [column for column in _COLUMNS if rows[column.name].count()]
        if change == "add" and run.row("limits")[f"{measure}_unit"] == "usd":
            columns.append(Column("cost", "Cost", dollars))
        title = f"{_MARKS[change, measure].label}: {counted(len(rows), 'circuit')}"
        if len(rows):
            tables.append(Table(title, rows, columns, is_folded=len(changes) > _MOST_OPEN_ROWS))
    return tables


def _map(circuits: pl.DataFrame, changes: pl.DataFrame) -> Map:
    positions = dict.fromkeys(circuits["circuit_id"], 0)
    for circuit_id, change, measure in changes["circuit_id", "change", "measure"].rows():
        positions[circuit_id] = max(positions[circuit_id], list(_MARKS).index((change, measure)))
    return Map(
        "What to add and switch off",
        located(circuits),
        list(_MARKS.values()),
        [Panel("", list(positions.values()))],
        "A circuit that gains fast-trip is also sectionalized, if it is not yet.",
    )
