"""A plan on feeder trees in a row for each circuit, in the words that `planner score` reads."""

from typing import Any

import numpy as np
import polars as pl

from planner.outputs.exports.tables import MOST_CHARACTERS
from planner.planning.feeders import LINE_DEVICES
from planner.tables.rows import result_rows
from planner.warehouse.connection import Connection

_KEY = ["method", "circuit_id"]


def with_every_segment(plans: pl.DataFrame, connection: Connection, run_id: int) -> pl.DataFrame:
    """Rows of reporting.circuit_plans, whose two texts name each segment if they fit a cell."""
    if (trees := result_rows(connection, "segments", run_id)).is_empty() or plans.is_empty():
        return plans
    rules, actions, parts = (
        result_rows(connection, name, run_id) for name in ("operating_rules", "actions", "parts")
    )
    rules = rules.drop_nulls("segment_id").join(plans.drop_nulls("rules"), _KEY, "semi")
    actions = actions.join(trees, "circuit_id", "semi").join(plans, _KEY, "semi")
    is_further = pl.col("segment_id").is_not_null() | (
        pl.col("year") > plans["period_start"][0].year
    )
    actions = actions.filter(is_further).join(
        parts.select("circuit_id", "miles", segment_id="part"), ["circuit_id", "segment_id"], "left"
    )
    for column, rows, words in ("further_actions", actions, _action), ("rules", rules, _rule):
        entries = pl.Series([_entry(row, words(row)) for row in rows.to_dicts()], dtype=pl.String)
        cells = rows.with_columns(entries.alias(column)).group_by(_KEY)
        texts = cells.agg(pl.col(column).sort().str.join("; "))
        plans = plans.update(texts.filter(pl.col(column).str.len_chars() <= MOST_CHARACTERS), _KEY)
    return plans


def _entry(row: dict[str, Any], words: str) -> str:
    segment = (row["segment_id"] or "").replace("%", "%25").replace(";", "%3B")
    return f"{row['year']} {words}" + f" on {segment}" * bool(segment)


def _action(row: dict[str, Any]) -> str:
    quantity, is_device = row["quantity"], row["measure"] in LINE_DEVICES
    is_stretch = not is_device and quantity < (row["miles"] or -1)
    miles = f" {_plain(quantity)} mi" if is_stretch else ""
    return f"{'remove ' * (quantity < 0)}{row['measure']}{miles}"


def _rule(row: dict[str, Any]) -> str:
    thresholds = {
        "arm at": row["fast_trip_threshold"],
        "arm at hot-dry-windy": row["hot_dry_windy_threshold"],
        "shut off at": row["psps_threshold"],
    }
    words = [f"{verb} {_plain(own, 4)}" for verb, own in thresholds.items() if own is not None]
    return " and ".join(["arm by season"] * row["is_seasonal"] + words) or "none"


def _plain(number: float, digits: int = 9) -> str:
    return np.format_float_positional(number, digits, fractional=False, trim="-")
