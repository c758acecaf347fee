"""The plan on a map, by measure and by year, and by region."""

from dataclasses import replace

import polars as pl

from planner.outputs.report.blocks import Block, Column, Map, Missing, Panel, Section, Table
from planner.outputs.report.columns import REGION, filled, needs_explained
from planner.outputs.report.maps import NO_MEASURE, equipment_mark, located, work_mark
from planner.outputs.report.programme import holdings, measure_names, purchase
from planner.outputs.report.sections.circuits import CUSTOMERS, DECISION, DETAILS, RISK, RISK_LEFT
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import capitalized, percent, whole

_MOST_OPEN_ROWS = 8


def section(run: StoredRun, circuits: pl.DataFrame) -> Section:
    held = holdings(run)
    if not circuits["latitude"].count():
        lacking = Missing("The circuits have no positions. Give them lines or coordinates.")
        return Section("map", "Map", "No map can be drawn", [lacking, *_regions(run, circuits)])
    places = located(circuits, [CUSTOMERS, RISK, RISK_LEFT, DECISION, *DETAILS])
    caption = (
        f"Each mark is a circuit. {needs_explained(run)} "
        + "A circuit with work on its line shows that work, and not its equipment. "
        * bool(held["miles"].count())
        + "Lines and High Fire-Threat Districts (HFTD) are the warehouse’s current ones."
    )
    whole_plan = _map(run, "The recommended plan", places, {"": held}, caption)
    blocks: list[Block] = [replace(whole_plan, is_filtered=True)]
    if len(run.years) > 1:
        years = {str(year): held.filter(year=year) for year in run.years}
        names = places.with_columns(pl.col("details").list.head(2))
        yearly = _map(run, "What each year adds", names, years, "The panels zoom together.")
        idle = replace(NO_MEASURE, label="Nothing new")
        blocks.append(replace(yearly, marks=[idle, *yearly.marks[1:]]))
    return Section("map", "Map", _finding(circuits, held), [*blocks, *_regions(run, circuits)])


def _finding(circuits: pl.DataFrame, held: pl.DataFrame) -> str:
    if not (total := float(circuits["risk"].sum())):
        return "No circuit carries any risk"
    # If every circuit has some measure, the work on the line says more.
    is_everywhere = held["circuit_id"].n_unique() == len(circuits)
    built = held.drop_nulls("miles").filter(is_everywhere)
    chosen = circuits.join(built if len(built) else held, on="circuit_id", how="semi")
    return (
        f"The {len(chosen):,} of {len(circuits):,} circuits with "
        f"{'work on their line' if len(built) else 'a measure'} carry "
        f"{percent(float(chosen['risk'].sum()) / total)} of the risk"
    )


def _map(
    run: StoredRun, title: str, places: pl.DataFrame, plans: dict[str, pl.DataFrame], caption: str
) -> Map:
    order = measure_names(run)

    def shown(names: list[str]) -> tuple[str, ...]:
        """The work, or else the equipment that no other of it implies."""
        needed = {
            need for name in names if name in run.measures for need in run.measures[name].needs
        }
        work = {name for name in names if name not in run.measures}
        return tuple(sorted(work or set(names) - needed, key=order.index))

    kinds = [
        {key: shown(names) for key, names in rows.group_by("circuit_id").agg("measure").rows()}
        for rows in plans.values()
    ]
    present = {kind for each in kinds for kind in each.values()}
    # Marks are drawn in order, so the work lies over the equipment.
    drawn = sorted(present, key=lambda kind: (order.index(kind[-1]), len(kind), kind))
    marks = [NO_MEASURE]
    mixes: list[tuple[str, ...]] = [(name,) for name in run.line_measures]
    mixes += [kind for kind in drawn if kind[0] not in run.measures and kind not in mixes]
    for kind in drawn:
        label = capitalized(" and ".join(purchase(run, name) for name in kind))
        is_work = kind in mixes
        marks.append(
            work_mark(label, mixes.index(kind))
            if is_work
            else equipment_mark(label, order.index(kind[-1]))
        )
    position = {kind: at for at, kind in enumerate([(), *drawn])}
    panels = [
        Panel(name, [position[each.get(key, ())] for key in places["circuit_id"]])
        for name, each in zip(plans, kinds, strict=True)
    ]
    return Map(title, places, marks, panels, caption)


def _regions(run: StoredRun, circuits: pl.DataFrame) -> list[Table]:
    if circuits["region"].n_unique() < 2:
        return []
    held = holdings(run)
    names = [name for name in measure_names(run) if name in held["measure"]]
    counts = {
        f"with {name}": pl.col("circuit_id")
        .is_in(held.filter(measure=name)["circuit_id"].implode())
        .sum()
        for name in names
    }
    left = pl.when(pl.col("remaining_risk").count() > 0).then(pl.col("remaining_risk").sum())
    regions = circuits.group_by(pl.col("region").fill_null("No region")).agg(
        pl.col("risk").sum(), left, circuits=pl.len(), **counts
    )
    rows = regions.sort("risk", "region", descending=[True, False])
    columns = filled(
        rows,
        REGION,
        Column("circuits", "Circuits", whole),
        *(Column(f"with {name}", f"With {purchase(run, name)}", whole) for name in names),
        RISK,
        RISK_LEFT,
    )
    is_long = len(rows) > _MOST_OPEN_ROWS
    return [Table("The plan by region", rows, columns, "", ["simulated", "foresight"], is_long)]
