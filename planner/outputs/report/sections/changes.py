"""From the installed equipment to the plan."""

import polars as pl

from planner.outputs.report.blocks import Block, Column, Map, Mark, Panel, Section, Table, Text
from planner.outputs.report.charts import BLUE, GREY, INK, VERMILION
from planner.outputs.report.columns import CIRCUIT_ID, CIRCUIT_NAME, REGION
from planner.outputs.report.maps import located
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import counted, dollars, number

_MARKS = {
    None: Mark("No change", GREY, "circle-open", 4),
    ("add", "sectionalize"): Mark("Sectionalize", BLUE, "circle", 6.5),
    ("remove", "fast_trip"): Mark("Switch off fast-trip", INK, "square", 6),
    ("add", "fast_trip"): Mark("Add fast-trip", VERMILION, "diamond", 11),
}
_COLUMNS = (
    CIRCUIT_ID,
    CIRCUIT_NAME,
    REGION,
    Column("cost", "Cost", dollars),
)
_MOST_BREACHES = 5


def section(run: StoredRun) -> Section | None:
    if not run.has_status_quo:
        return None
    circuits = run.rows("circuits")
    changes = run.rows("equipment_changes").filter(method="robust").drop("method")
    lead = Text(
        "Equipment in place costs nothing and stays, but fast-trip may be switched off unless "
        "it is locked. That leaves more of the SAIFI limit for other circuits and for shutoffs."
    )
    if changes.is_empty():
        return Section("changes", "Changes", "Nothing changes", [lead, *_breaches(run)])
    lists = _lists(run, changes.join(circuits, on="circuit_id"))
    blocks: list[Block] = [lead, _totals(lists), *lists, *_breaches(run), _map(circuits, changes)]
    changed = counted(changes["circuit_id"].n_unique(), "circuit")
    return Section("changes", "Changes", f"The plan changes the equipment on {changed}", blocks)


def _lists(run: StoredRun, changes: pl.DataFrame) -> list[Table]:
    """The circuits of each kind of change, with their costs if those are dollars."""
    tables = []
    for change, measure in filter(None, _MARKS):
        rows = changes.filter(change=change, measure=measure).sort("circuit_id")
        if change != "add" or run.row("limits")[f"{measure}_unit"] != "usd":
            rows = rows.with_columns(cost=None)
        if len(rows):
            columns = [column for column in _COLUMNS if rows[column.name].count()]
            tables.append(Table(_MARKS[change, measure].label, rows, columns, is_folded=True))
    return tables


def _totals(lists: list[Table]) -> Table:
    totals = pl.DataFrame(
        {
            "change": table.title,
            "circuits": len(table.rows),
            "cost": table.rows["cost"].sum() if table.rows["cost"].count() else None,
        }
        for table in lists
    )
    columns = [Column("change", "Change"), Column("circuits", "Circuits", number), _COLUMNS[-1]]
    return Table("The changes", totals, [c for c in columns if totals[c.name].count()])


def _breaches(run: StoredRun) -> list[Table]:
    breaches = run.rows("breaches").filter(method="status_quo")
    first, rest = breaches[:_MOST_BREACHES], breaches[_MOST_BREACHES:]
    columns = [Column("breach", "Breach")]
    title = f"The status quo breaks {counted(len(breaches), 'requirement')}"
    tables = [
        Table(title, first, columns),
        Table(f"{len(rest):,} more", rest, columns, is_folded=True),
    ]
    return [table for table in tables if len(table.rows)]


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
