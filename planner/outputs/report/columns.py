"""The columns and tables that stand in several sections, and read alike in each."""

import re
from collections.abc import Callable, Iterable

import polars as pl

from planner.outputs.report.blocks import Column, Table
from planner.outputs.report.stored_run import Row, StoredRun
from planner.outputs.report.words import (
    GLOSSARY,
    capitalized,
    devices_counted,
    in_order,
    method_name,
    number,
    percent,
    yes_or_no,
)

CIRCUIT_ID = Column("circuit_id", "Id")
CIRCUIT_NAME = Column("circuit_name", "Name")
REGION = Column("region", "Region")
TIER = Column("hftd_tier", "Tier")
YEAR = Column("year", "Year")

METHOD = Column("method", "Method", method_name)
WORST_CASE = Column("worst_case_upper_bound", "Worst case, average fires", number, "proven")
EXPECTED_LOSS = Column("expected_loss", "Expected loss", number, "simulated")
RISK_REMOVED = Column("risk_removed", "Risk removed", percent, "simulated")
REALLY_REMOVED = Column(
    "risk_removed_day_ahead", "Removed by a real operator", percent, "simulated"
)
WEIGHTED = Column("weighted_risk_removed", "Weighted, as modelled", percent, "simulated")
SAIDI = Column("expected_saidi_minutes", "SAIDI, minutes", number, "simulated")
SAIFI = Column("expected_saifi", "SAIFI", "{:.3f}".format, "simulated")
WITHIN_LIMITS = Column("is_within_limits", "Within limits", yes_or_no)

PARTS = {
    "whole": "overhead line",
    "tier_2": "line in tier 2",
    "tier_3": "line in tier 3",
    "outside_tiers": "line outside the tiers",
}
"""The parts of a circuit without segments. A segment keeps the id that the user gave it."""


def count_columns(run: StoredRun, rows: pl.DataFrame) -> list[Column]:
    """The circuits with each device, as far as the rows count them."""
    counted = (m for m in run.devices.values() if any(rows.get_column(m.count_metric, default=[])))
    return [Column(each.count_metric, f"With {each.purchase}", number) for each in counted]


def removed_columns(run: StoredRun, rows: pl.DataFrame) -> list[Column]:
    """The shares of risk removed: by a real operator, and then with foresight or weighted."""
    has_both = run.rests_on_foresight and REALLY_REMOVED.name in rows.columns
    is_weighted = any(rows.get_column(WEIGHTED.name, default=[]))
    return [*[REALLY_REMOVED] * has_both, RISK_REMOVED, *[WEIGHTED] * is_weighted]


def filled(rows: pl.DataFrame, *columns: Column) -> list[Column]:
    """The columns that have a value in any of the rows."""
    return [column for column in columns if rows[column.name].count()]


def with_words(rows: pl.DataFrame, **columns: Callable[[Row], str | None]) -> pl.DataFrame:
    """The rows with columns of text, each of which is worded from a whole row."""
    each = rows.to_dicts()
    return rows.with_columns(
        pl.Series(name, map(word, each), pl.String) for name, word in columns.items()
    )


def decision_in_words(run: StoredRun, decision: str) -> str:
    """A stored decision, such as "fast_trip, covered_conductor on tier_3", without raw names."""
    measures = run.rows("measures").rows_by_key("measure", named=True, unique=True)

    def label(name: str) -> str:
        # An earlier plan may have had a measure that this run lacks.
        return str(measures[name]["label"]) if name in measures else name.replace("_", " ")

    def phrase(text: str) -> str:
        names, _, rest = text.partition(" ")
        if rest.isdecimal() and names in measures:
            return devices_counted(int(rest), label(names), measures[names]["purchase"])
        rest = re.sub(r"(?<=\bon )\S+", lambda part: PARTS.get(part[0], part[0]), rest)
        return f"{' and '.join(map(label, run.outright(names.split('+'))))} {rest}".strip()

    phrases = [phrase(text) for text in decision.split(", ") if text != "none"]
    return capitalized("; ".join(phrases)) or "No measure"


def needs_explained(run: StoredRun) -> str:
    return " ".join(
        f"{capitalized(device.label)} includes {run.devices[name].purchase}."
        for device in run.devices.values()
        for name in device.needs
    )


def methods_explained(run: StoredRun, methods: Iterable[str]) -> Table:
    names, known = in_order(methods), GLOSSARY["meanings"] | run.operator["meanings"]
    if run.settings.get("measures"):
        known["ranking"] += " Puts the most effective measure on the riskiest miles."
    if run.kind == "plan" and "recloser" in run.rows("measures")["measure"]:
        known["ranking"] += " Adds reclosers where feeders enter the fire district."
    rows = with_words(pl.DataFrame({"name": names}), meaning=lambda row: known.get(row["name"]))
    columns = [Column("name", "Method", method_name), Column("meaning", "What it does")]
    return Table("The methods explained", rows, columns, is_folded=True)
