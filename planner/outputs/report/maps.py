"""What the maps of plans and of studies share."""

from collections.abc import Mapping, Sequence

import polars as pl

from planner.outputs.report.blocks import Column, Map, Mark, Panel
from planner.outputs.report.charts import BLUE, GREY, INK, SKY, VERMILION
from planner.outputs.report.columns import CIRCUIT_ID, REGION
from planner.outputs.report.words import OPTIONS, number

OPTION_MARKS = (
    Mark(OPTIONS["none"], GREY, "circle-open", 4),
    Mark(OPTIONS["sectionalize"], BLUE, "circle", 6.5),
    Mark("Sectionalize with fast-trip", VERMILION, "diamond", 11),
)
_SHARE_MARKS = (
    Mark("Never", GREY, "circle-open", 4),
    Mark("In up to half of the plans", SKY, "circle", 6),
    Mark("In more than half", BLUE, "square", 6),
    Mark("Always", INK, "diamond", 9),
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


def option_panel(title: str, circuits: pl.DataFrame, decisions: pl.DataFrame) -> Panel:
    options = dict(decisions.select("circuit_id", "option").rows())
    return Panel(title, [list(OPTIONS).index(options[key]) for key in circuits["circuit_id"]])


def share_map(
    title: str, circuits: pl.DataFrame, choices: Mapping[str, pl.DataFrame], caption: str
) -> Map:
    """How often each circuit is sectionalized, with a panel for each entry of `choices`."""
    panels = []
    for name, rows in choices.items():
        shares = dict(rows.select("circuit_id", "sectionalized_share").rows())
        ordered = (shares[key] for key in circuits["circuit_id"])
        panels.append(Panel(name, [(s > 0) + (s > 0.5) + (s >= 1) for s in ordered]))
    return Map(title, located(circuits), _SHARE_MARKS, panels, caption)
