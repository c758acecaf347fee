"""The plan on one feeder's tree. All trees are packed into the page, and feeders.js draws one."""

import base64
import zlib

import polars as pl

from planner.common.trees import sums_below
from planner.outputs.report.blocks import Feeder, Section, Text
from planner.outputs.report.maps import work_mark
from planner.outputs.report.stored_run import StoredRun
from planner.outputs.report.words import capitalized, counted, new_devices, number

_SEGMENT = ("circuit_id", "segment_id")
_BELOW = {"customers": 0, "miles": 1, "risk_share": 3}
"""What is summed below each device, and to how many decimals."""


def section(run: StoredRun) -> Section | None:
    if (circuits := run.query("feeders")).is_empty():
        return None
    names = {
        key: key if name in (None, key) else f"{name} ({key})" for key, name in circuits.rows()
    }
    line_work = run.rows("measures").filter(unit="mile").sort("measure_number")
    marks = {
        measure: work_mark(capitalized(purchase), at)
        for at, (measure, purchase) in enumerate(line_work["measure", "purchase"].rows())
    }
    caption = (
        "Power flows from the left, and lengths are not to scale. Over a device stand the "
        "customers who go dark when it opens."
    )
    if run.facts.operator == "foresight":
        finding = f"The trees of {counted(len(names), 'circuit')} divide the work on their line"
        lead = "With foresight, a circuit is armed or shut off whole, so no device has a rule."
    else:
        finding = f"On {counted(len(names), 'feeder')}, each device has a rule of its own"
        lead = (
            "A breaker or recloser can be armed, and trips for faults in its own zone. Either, or "
            "a switch, can open for a shutoff. Only the customers below it lose power. What that "
            "gains is modelled, and rests on where the inputs put the risk along each feeder."
        )
        caption += (
            " Under it stand the dangers from which its line is armed and shut off, by its own "
            "rule or by one upstream."
        )
    if added := new_devices(run.query("work")):
        finding = f"The plan adds {' and '.join(added)}"
    first = circuits["circuit_id"][0]
    by_name = dict(sorted(names.items(), key=lambda pair: pair[::-1]))
    picture = Feeder(by_name, first, run.facts.years, marks, _packed(run), caption)
    return Section("feeder", "Feeders", finding, [Text(lead), picture])


def _packed(run: StoredRun) -> str:
    """A line of JSON for each tree, deflated. A table is a list for each of its columns."""
    segments = run.query("feeder_segments")
    parent = segments["parent"].to_numpy()
    segments = segments.with_columns(
        at=pl.int_range(pl.len()).over("circuit_id"),
        # The step back to the parent is mostly 1, which packs better than its position.
        back=pl.col("place") - pl.col("parent"),
        **{
            name: sums_below(parent, segments[name].to_numpy()).round(decimals)
            for name, decimals in _BELOW.items()
        },
    )
    places = segments.select(*_SEGMENT, "at")
    actions = run.ours("actions").join(places, _SEGMENT).sort("at", "year", "measure")
    rules = run.ours("operating_rules").join(places, _SEGMENT).sort("at", "year")
    is_device = pl.col("device").is_not_null() & (pl.col("device") != "fuse")
    sites = actions.join(run.rows("measures").filter(unit="segment"), "measure", "semi")
    devices = pl.concat([segments.filter(is_device), segments.join(sites, _SEGMENT, "semi")])

    def shown(name: str) -> pl.Expr:
        return pl.col(name).replace_strict(
            {each: number(each) for each in rules[name].drop_nulls().unique()},
            default=None,
            return_dtype=pl.String,
        )

    tables = {
        "segments": segments.select("circuit_id", "segment_id", "back", "hftd_tier", "device"),
        "below": devices.unique("place").sort("place").select("circuit_id", "at", *_BELOW),
        "actions": actions.select(
            "circuit_id", "at", "year", "measure", pl.col("quantity").round(3), "cost_usd"
        ).with_columns(pl.col("cost_usd").round()),
        "rules": rules.select(
            "circuit_id",
            "at",
            "year",
            arm=pl.when("is_seasonal")
            .then(pl.lit("season"))
            .otherwise(shown("fast_trip_threshold")),
            off=shown("psps_threshold"),
            days_armed=pl.col("expected_fast_trip_days").round(1),
            days_off=pl.col("expected_psps_days").round(1),
        ),
    }
    trees = segments.select("circuit_id").unique(maintain_order=True)
    for name, rows in tables.items():
        columns = rows.group_by("circuit_id").agg(pl.all())
        own = columns.select("circuit_id", pl.struct(pl.exclude("circuit_id")).alias(name))
        trees = trees.join(own, "circuit_id", "left", maintain_order="left")
    return base64.b64encode(zlib.compress(trees.write_ndjson().encode())).decode()
