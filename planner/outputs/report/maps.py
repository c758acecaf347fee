"""What the maps of plans and of studies share."""

from collections.abc import Sequence

import polars as pl

from planner.outputs.report.blocks import Column, Map, Mark, Panel
from planner.outputs.report.charts import BLUE, GREEN, GREY, INK, ORANGE, PINK, SKY, VERMILION
from planner.outputs.report.columns import CIRCUIT_ID, REGION, needs_explained
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import number

NO_MEASURE = Mark("No measure", GREY, "circle-open", 4)
NEW_DEVICES = Mark("New recloser or switch", SKY, "square", 7)
_EQUIPMENT = ((GREEN, "square", 6), (BLUE, "circle", 6), (SKY, "diamond", 8), (INK, "circle", 6))
# Larger, to stand out against the equipment.
_WORK = (
    (VERMILION, "diamond", 10),
    (INK, "triangle", 10),
    (PINK, "square", 8),
    (ORANGE, "circle", 9),
    (SKY, "triangle", 10),
)
_FACTS = (
    REGION,
    Column("hftd_tier", "HFTD tier"),
    Column("consequence", "Loss from one ignition", number),
)


def located(circuits: pl.DataFrame, facts: Sequence[Column] = ()) -> pl.DataFrame:
    """The circuits as a map takes them, with the details that show on hover."""
    details = [
        [row["circuit_name"] or row["circuit_id"]]
        + [
            f"{fact.label}: {fact.show(row[fact.name])}"
            for fact in (CIRCUIT_ID, *_FACTS, *facts)
            if row[fact.name] is not None
        ]
        for row in circuits.iter_rows(named=True)
    ]
    return circuits.select(
        "circuit_id", pl.col("latitude", "longitude").round(5), details=pl.Series(details)
    )


def equipment_mark(label: str, position: int) -> Mark:
    return Mark(label, *_EQUIPMENT[position % len(_EQUIPMENT)])


def work_mark(label: str, position: int) -> Mark:
    return Mark(label, *_WORK[position % len(_WORK)])


def option_map(
    run: StoredRun,
    title: str,
    circuits: pl.DataFrame,
    plans: Sequence[tuple[str, pl.DataFrame]],
    caption: str,
) -> Map:
    """A panel for each title and its decisions. The circuits are as `located` gives them."""
    chosen = {option for _, decisions in plans for option in decisions["option"]}
    options = list(dict.fromkeys(["none", *run.devices, *sorted(chosen)]))
    names = (run.equipment_name(option.split("+")) for option in options[1:])
    marks = [NO_MEASURE, *(equipment_mark(name, at) for at, name in enumerate(names))]
    panels = []
    for name, decisions in plans:
        option_of = dict(decisions["circuit_id", "option"].rows())
        panels.append(
            Panel(name, [options.index(option_of[key]) for key in circuits["circuit_id"]])
        )
    return Map(title, circuits, marks, panels, f"{caption} {needs_explained(run)}")
