"""From the installed equipment to the plan."""

import polars as pl

from planner.outputs.report.blocks import Block, Column, Map, Mark, Panel, Section, Table, Text
from planner.outputs.report.charts import GREY
from planner.outputs.report.columns import CIRCUIT_ID, CIRCUIT_NAME, REGION, filled, needs_explained
from planner.outputs.report.maps import located, numbered_mark
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import counted, dollars, number

_COST = Column("cost", "Cost", dollars)
_MOST_BREACHES = 5


def changes_made(run: StoredRun) -> list[tuple[Mark, pl.DataFrame]]:
    """The circuits of each kind of change in the plan, with their costs if those are dollars."""
    changes = run.rows("equipment_changes").filter(method="robust").sort("circuit_id")
    kinds = []
    for position, (name, measure) in enumerate(run.measures.items()):
        on = numbered_mark(f"Add {measure.purchase}", position)
        off = Mark(f"Switch off {measure.purchase}", on.colour, "circle-open", 9)
        added, removed = (changes.filter(measure=name, change=each) for each in ("add", "remove"))
        if run.budgets[name]["unit"] != "usd":
            added = added.with_columns(cost=None)
        kinds += [(on, added), (off, removed.with_columns(cost=None))]
    return [(mark, rows) for mark, rows in kinds if len(rows)]


def section(run: StoredRun) -> Section | None:
    if not run.has_status_quo:
        return None
    lead = Text(
        "Equipment in place costs nothing and stays, but a protective setting may be switched off "
        "unless it is locked. That leaves more of the SAIFI limit for other circuits and shutoffs."
    )
    if not (kinds := changes_made(run)):
        return Section("changes", "Changes", "Nothing changes", [lead, *_breaches(run)])
    circuits = run.rows("circuits")
    totals = pl.DataFrame(
        {
            "change": mark.label,
            "circuits": len(rows),
            "cost": rows["cost"].sum() if rows["cost"].count() else None,
        }
        for mark, rows in kinds
    )
    columns = Column("change", "Change"), Column("circuits", "Circuits", number), _COST
    blocks: list[Block] = [lead, Table("The changes", totals, filled(totals, *columns))]
    positions = dict.fromkeys(circuits["circuit_id"], 0)
    for position, (mark, changes) in enumerate(kinds, 1):
        rows = changes.join(circuits, on="circuit_id", maintain_order="left")
        listed = filled(rows, CIRCUIT_ID, CIRCUIT_NAME, REGION, _COST)
        blocks.append(Table(mark.label, rows, listed, is_folded=True))
        positions |= dict.fromkeys(rows["circuit_id"], position)
    marks = [Mark("No change", GREY, "circle-open", 4), *(mark for mark, _ in kinds)]
    panels = [Panel("", list(positions.values()))]
    caption = f"A circuit with several changes shows the last. {needs_explained(run)}"
    drawing = Map("What to add and switch off", located(circuits), marks, panels, caption)
    changed = counted(sum(map(bool, positions.values())), "circuit")
    finding = f"The plan changes the equipment on {changed}"
    return Section("changes", "Changes", finding, [*blocks, *_breaches(run), drawing])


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
