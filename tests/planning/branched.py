"""Small utilities whose circuits all have one tree, and its figures worked out day by day.

H (breaker) ─┬─ F (fuse)
             └─ A ─┬─ B ── C (no site)
                   └─ S (switch) ── R (recloser)
"""

from dataclasses import replace

import numpy as np
import polars as pl

from planner.evaluate.scores import score_plan
from planner.hazard.utility import TREES_SCHEMA
from planner.ingest.datasets.plans import read_plan_file
from planner.questions.score import completed
from tests.planning.small import MEASURES, Small, small_settings

PARENTS = {"A": "H", "B": "A", "C": "B", "F": "H", "H": None, "R": "S", "S": "A"}
INSTALLED = {"H": "breaker", "F": "fuse", "S": "switch", "R": "recloser"}
CUSTOMERS = {"A": 10, "B": 3, "C": 1, "F": 20, "H": 60, "R": 2, "S": 4}
DEVICES = {"recloser": {"cost_usd": 2}, "switch": {"cost_usd": 1.5}}


def branched(seed, count, bare=()):
    """The `bare` circuits have no tree."""
    small = Small.drawn(seed, count, len(PARENTS))
    parts = small.parts.with_columns(part=pl.Series([*PARENTS] * count))
    segment = pl.col("part")
    trees = parts.filter(~pl.col("circuit_id").is_in(list(bare))).with_columns(
        segment_id=segment,
        parent_id=segment.replace_strict(PARENTS),
        overhead_miles="miles",
        customers=segment.replace_strict(CUSTOMERS),
        device=segment.replace_strict(INSTALLED, default=None),
        is_device_site=segment != "C",
    )
    circuits = small.circuits.with_columns(circuit_name=pl.lit(None, pl.String))
    trees = trees.select(TREES_SCHEMA.names()).cast(TREES_SCHEMA)
    return replace(small, circuits=circuits, parts=parts, trees=trees)


def tree_settings(plan=(), **sections):
    plan = {"capital_budget_usd": 12, "sectionalize_share": 1, "fast_trip_share": 1, **dict(plan)}
    return small_settings(plan=plan, **{"measures": MEASURES, "devices": DEVICES} | sections)


def scored_file(path, text, case, settings):
    path.write_text(text)
    stated = read_plan_file(path, case, settings.inputs)
    return score_plan(case, completed(path, stated, case, settings.solver)[0])


def share_left(small, rules):
    """Of the first circuit's loss, under each device's thresholds to arm and to shut off."""
    danger, left = small.danger[:, 0], 0
    for segment, risk in small.parts.filter(circuit_id="c000")["part", "risk_share"].rows():
        arm = off = np.inf
        while segment:
            arm, off = np.minimum((arm, off), rules.get(segment, np.inf))
            segment = PARENTS[segment]
        left += risk * np.average(
            np.select([danger >= off, danger >= arm], [0.1, 0.35], 1), 0, danger
        )
    return left
