"""What the maps of plans and of studies share."""

from collections.abc import Sequence

import polars as pl

from planner.outputs.report.blocks import Column, Map, Mark, Panel
from planner.outputs.report.charts import BLUE, GREEN, GREY, INK, ORANGE, PINK, SKY, VERMILION
from planner.outputs.report.columns import CIRCUIT_ID, REGION, needs_explained
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import number

_COLOURS = (BLUE, VERMILION, GREEN, PINK, ORANGE, SKY, INK)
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


def numbered_mark(label: str, position: int) -> Mark:
    """The first measure is the common one, so the others stand out against it."""
    colour = _COLOURS[position % len(_COLOURS)]
    return Mark(label, colour, "diamond", 11) if position else Mark(label, colour, "circle", 6.5)


def option_map(
    run: StoredRun,
    title: str,
    circuits: pl.DataFrame,
    plans: Sequence[tuple[str, pl.DataFrame]],
    caption: str,
) -> Map:
    """A panel for each title and its decisions. The circuits are as `located` gives them."""
    chosen = {option for _, decisions in plans for option in decisions["option"]}
    options = list(dict.fromkeys(["none", *run.measures, *sorted(chosen)]))
    marks = [numbered_mark(run.option_name(each), at) for at, each in enumerate(options[1:])]
    panels = []
    for name, decisions in plans:
        option_of = dict(decisions["circuit_id", "option"].rows())
        panels.append(
            Panel(name, [options.index(option_of[key]) for key in circuits["circuit_id"]])
        )
    marks.insert(0, Mark(run.option_name("none"), GREY, "circle-open", 4))
    return Map(title, circuits, marks, panels, f"{caption} {needs_explained(run)}")
