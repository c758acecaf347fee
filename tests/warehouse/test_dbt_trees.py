"""Feeder trees, from a file to their zones: against a plain walk, by hand, and with faults."""

from collections import Counter

import duckdb
import numpy as np
import polars as pl
import pytest

from planner.hazard.utility import TREES_SCHEMA
from planner.questions.check import inspect_inputs
from planner.settings.config import load_settings
from planner.tables.features import read_parts, read_trees
from planner.warehouse.validation import parts, trees
from planner.warehouse.validation.findings import check_features
from tests.warehouse.feature_builders import build, query

SETTINGS = (
    "forecast.model='rates'",
    "scope.hftd_tiers=[]",
    "inputs.segments='segments.csv'",
    "plan.start=2026-01-01",
)
HEADER = "circuit_id,segment_id,parent_id,overhead_miles,customers,device,risk,risk_share"
HEADS = ("0", "-1", "-1.0", "Source", "ROOT", "n/a", "-", "s", "0408", "409", "Oak 10")
BY_HAND = """
    risk,a,,0,70,,,
    risk,b,a,4,30,fuse,30,
    risk,c,a,4,,,10,
    miles,1.0,,4,50,recloser,,
    miles,02,1,6,50,,,
    miles,3,2.0,0,0,,,
    shares,a,,0,100,switch,,
    shares,b,a,10,0,,,0.7
    listed,a,,10,,,1,"""
FAULTY = {
    "trees_have_no_loop": (["a,,1,1", "b,c,1,1", "c,d,1,1", "d,b,1,1", "e,d,1,1"], "bcd"),
    "trees_have_one_head": (["a,,1,1", "b,a,1,1", "c,,1,1", "d,c,1,1"], "ac"),
    "parents_are_known": (["a,,1,1", "b,z,1,1", "c,b,1,1"], "b"),
    "trees_have_no_loop, of one": (["a,,1,1", "b,b,1,1"], "b"),
    "trees_have_no_loop, and no head": (["a,b,1,1", "b,a,1,1"], "ab"),
    "segments_are_usable, repeated": (["a,,1,1", "b,a,1,1", "b,a,1,1", "c,b,1,1"], "bb"),
    "segments_are_usable, without miles": (["a,,1,1", "b,a,,1", "c,b,1,1"], "b"),
    "segments_are_usable, with a bad cell": (["a,,1,1", "b,a,1,few", "c,b,1,1"], "b"),
    "trees_have_customers": (["a,,1,", "b,a,1,"], ""),
}


def built(folder, ids, segments, *overrides, **files):
    circuits = pl.DataFrame({"circuit_id": ids, "customers": 100, "overhead_miles": 10})
    circuits = circuits.with_columns(
        circuit_name=pl.format("OAK {}", pl.int_range(pl.len())), ignitions_per_year=0.1
    )
    files |= {"circuits.csv": circuits, "segments.csv": segments}
    return build(folder, files, *SETTINGS, *overrides)


def random_trees(rng):
    """Bushes, near chains, and a chain of 5,000, in no order."""
    rows = []
    for number, size in enumerate([*rng.integers(2, 70, 40), 2, 4, 8, 9, 5000]):
        reach = 1 if number >= 40 else rng.choice([2, 5, 70])
        for at in range(size):
            parent = f"s{rng.integers(max(at - reach, 0), at)}" if at else None
            device = rng.choice([None, None, None, None, "recloser", "breaker", "switch", "fuse"])
            rows.append((f"c{number}", f"s{at}", parent, 0.5, int(rng.integers(1, 40)), device))
    return rows


def test_zones_and_customers_equal_a_walk(tmp_path):
    rows = random_trees(np.random.default_rng(0))
    zone, below, in_zone = {}, Counter(), Counter()
    for circuit, segment, parent, _, customers, device in rows:
        is_top = parent is None or device in ("breaker", "recloser")
        zone[circuit, segment] = segment if is_top else zone[circuit, parent]
        in_zone[circuit, zone[circuit, segment]] += customers
    for circuit, segment, parent, _, customers, _ in reversed(rows):
        below[circuit, segment] += customers
        below[circuit, parent] += below[circuit, segment]

    file = pl.DataFrame(rows, HEADER.split(",")[:6], orient="row")
    ids = file["circuit_id"].unique()
    database = built(tmp_path, ids, file.sample(fraction=1, shuffle=True, seed=0))
    found = "select circuit_id, segment_id, zone_id, customers_below from features.tree_segments"
    assert query(database, found) == sorted((*key, zone[key], below[key]) for key in zone)
    found = "select circuit_id, zone_id, customers, customers_below from features.zones"
    assert query(database, found) == sorted((*key, in_zone[key], below[key]) for key in in_zone)
    with duckdb.connect(database) as connection:
        failed = [f.check for f in check_features(connection, trees.CHECKS) if not f.is_passed]
    assert {check.severity for check in failed} == {"warning"}


@pytest.fixture(scope="module")
def by_hand(tmp_path_factory):
    heads = [f"{400 + at:04},s,{word},5,50,,," for at, word in enumerate(HEADS)]
    tails = [f"{row[:4]},t,s,5,50,,," for row in heads]
    ids = [*(row[:4] for row in heads), "risk", "miles", "shares", "listed"]
    work = "circuit_id,year,segment_id,covered_miles\nrisk,2020,b,2\nmiles,2020,,5"
    return built(
        tmp_path_factory.mktemp("trees"),
        ids,
        "\n".join([HEADER + BY_HAND, *heads, *tails]),
        "inputs.built='built.csv'",
        "built.effectiveness={covered=0.5}",
        **{"built.csv": work},
    )


def test_a_tree_has_its_devices_and_todays_risk(by_hand):
    with duckdb.connect(by_hand) as connection:
        found, untreated = read_trees(connection), read_parts(connection)
    assert found.schema == TREES_SCHEMA
    found = found.filter(pl.col("circuit_id") > "a").drop("hftd_tier")
    assert found.with_columns(pl.col("risk_share").round(5)).rows() == [
        ("miles", "02", "1", 6, 50, None, True, 0.6),
        ("miles", "1", None, 4, 50, "recloser", True, 0.4),
        ("miles", "3", "02", 0, 0, None, True, 0),
        # The two unlisted miles hold a fifth of the risk.
        ("risk", "a", None, 0, 70, "breaker", True, 0),
        ("risk", "b", "a", 4, 30, "fuse", True, 0.6),
        ("risk", "c", "a", 4, 0, None, True, 0.2),
        ("shares", "a", None, 0, 100, "breaker", True, 0),
        ("shares", "b", "a", 10, 0, None, True, 0.7),
    ]
    bare = {row[:2]: row[3:] for row in untreated.rows()}
    assert bare["risk", "b"] == pytest.approx((2, 0.4))
    assert bare["miles", "02"] == pytest.approx((3, 0.4))


def test_the_head_is_known_by_whatever_people_write_for_its_parent(by_hand):
    heads = "select count(*) from features.zones where zone_id = 's' and customers_below = 100"
    assert query(by_hand, heads) == [(len(HEADS),)]


def test_check_counts_the_trees(by_hand):
    found = inspect_inputs(load_settings(by_hand.parent, SETTINGS), lambda _: None)
    assert "\n  14 of the 15 circuits in scope have trees, with 14 zones\n" in found.in_brief()


def test_each_fault_is_one_error_that_names_its_rows_and_reaches_no_plan(tmp_path):
    rows = [f"c{at},{row}" for at, (some, _) in enumerate(FAULTY.values()) for row in some]
    header = ",".join(HEADER.split(",")[:5])
    database = built(tmp_path, [f"c{at}" for at in range(len(FAULTY))], "\n".join([header, *rows]))
    with duckdb.connect(database) as connection:
        assert read_trees(connection).is_empty()
        errors = [check for check in (*parts.CHECKS, *trees.CHECKS) if check.severity == "error"]
        findings = [each for each in check_features(connection, errors) if not each.is_passed]
    named = {}
    for finding in findings:
        assert "segments.csv" in finding.explained()
        for row in finding.offending_rows.to_dict("records"):
            key = (row.get("circuit_id") or row["stated_circuit_id"], finding.check.name)
            named[key] = named.get(key, "") + row.get("segment_id", "")
    assert named == {
        (f"c{at}", name.partition(",")[0]): segments
        for at, (name, (_, segments)) in enumerate(FAULTY.items())
    }
