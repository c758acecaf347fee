"""Figures that read well, and that no circuit could have."""

import duckdb
import pytest

from planner.common.errors import InputError
from planner.settings import Settings
from planner.warehouse.validation import CHECKS
from planner.warehouse.validation.figures import refuse_impossible_figures
from planner.warehouse.validation.findings import check_features
from tests.warehouse.feature_builders import build

FILES = {
    "circuits_a.csv": """circuit_id,hftd_tier,overhead_miles,rate,loss,score,split,wild,gappy,moved
        A,2,4,0.1,9,1,0.02,0.1,0.1,0.1
        A,3,4,0.1,9,2,0.09,0.1,0.1,0.1
        B,2,5,0.2,6,3,0.05,1e9,,0.2
        C,3,0,0.3,3,4,0.02,101,,0.3
        OUT,0,1,-5,3,5,0.02,0.1,0.1,0.1
        OUT,0,2,7,4,5,0.02,0.1,0.1,0.1""",
    "circuits_b.csv": """circuit_id,overhead_miles,rate,moved,bury_cost_usd_per_mile,\
wrap_cost_usd_per_mile,cover_cost_usd_per_mile,fast_trip_cost_usd
        A,9,0.101,0.1,6,2500,9e5,0
        B,5,0.2,0.5,2.1,3000,,800
        C,0,0.3,0.3,0,0,0,
        OUT,,,,1,1,1,1""",
    "circuits_c.csv": "circuit_id,customers\nA,10\nB,20\nOUT,7\nUNKNOWN,",
}
RATES = ("forecast.model=rates", "plan.start=2026-01-01", "scope.hftd_tiers=[2,3]")


@pytest.fixture(scope="module")
def connection(tmp_path_factory):
    with duckdb.connect(build(tmp_path_factory.mktemp("figures"), FILES, *RATES)) as opened:
        yield opened


def faults(connection, rates="rate", measures=None, **plan):
    settings = Settings(
        inputs={"circuits": "circuits*"},
        forecast={"model": "rates", "rates_column": rates},
        plan={"start": "2026-01-01", "consequence": "loss", **plan}
        | ({"capital_budget_usd": 1e7} if measures else {}),
        measures={
            name: {"cost_usd_per_mile": usd, "effectiveness": 0.5}
            for name, usd in (measures or {}).items()
        },
    )
    try:
        refuse_impossible_figures(connection, settings)
    except InputError as error:
        return str(error)
    return ""


def faults_after(connection, change, **settings):
    connection.execute(f"begin; {change}")
    try:
        return faults(connection, **settings)
    finally:
        connection.rollback()


def test_real_figures_pass_and_so_do_those_that_the_plan_does_not_read(connection):
    measures = {"cover": 1e6, "wrap": 2000, "trim": 500}
    assert faults(connection, measures=measures, sectionalize_cost_usd=0) == ""


@pytest.mark.parametrize(
    ("settings", "named", "hint"),
    [
        ({"measures": {"underground": 3}}, "measures.underground.cost_usd_per_mile", "millions"),
        ({"measures": {"trim": 0.4}}, "measures.trim.cost_usd_per_mile is $0.4,", "millions"),
        ({"measures": {"underground": 3000}}, "measures.underground.", "thousands"),
        ({"measures": {"underground": 0}}, "measures.underground.", "not known"),
        ({"measures": {"underground": 3e12}}, "measures.underground.", "scaled twice"),
        ({"sectionalize_cost_usd": 150}, "plan.sectionalize_cost_usd is $150", "thousands"),
        ({"fast_trip_cost_usd": 0.025}, "plan.fast_trip_cost_usd", "millions"),
        (
            {"measures": {"bury": 2e6}},
            "circuits_b.csv, row 2: bury_cost_usd_per_mile of circuit 'A' is $6,",
            "millions of dollars. Likewise for 'B'.",
        ),
        ({"measures": {"wrap": 2e6}}, "circuits_b.csv, row 2: wrap_cost_usd_per_mile", "thousands"),
    ],
)
def test_a_cost_that_has_lost_its_scale_is_refused(connection, settings, named, hint):
    (fault,) = faults(connection, **settings).splitlines()
    assert fault.startswith(named)
    assert hint in fault


def test_a_devices_own_cost_is_judged_too(connection):
    change = "; ".join(
        f"update intermediate.{table} set value = 25 where value = 800"
        for table in ("circuit_statements", "circuit_values")
    )
    assert "row 3: fast_trip_cost_usd of circuit 'B' is $25," in faults_after(connection, change)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (
            {"rates": "split"},
            "circuits_a.csv, row 2; circuits_a.csv, row 3: circuit 'A' is given in several rows, "
            "which differ in split (0.02, 0.09).",
        ),
        ({"consequence": "score"}, "which differ in score (1, 2)."),
        ({"rates": "moved"}, "row 4; circuits_b.csv, row 3: circuit 'B' is given in several rows"),
        (
            {"rates": "wild"},
            "row 4: wild of circuit 'B' is 1e+09, outside the limits of 0 and 100 ignitions a "
            "year. Likewise for 'C'.",
        ),
        ({"rates": "gappy"}, "row 4: gappy is missing for circuit 'B'. Likewise for 'C'."),
    ],
)
def test_the_circuit_and_the_true_cause_are_named(connection, settings, words):
    assert words in faults(connection, **settings)


def test_miles_that_differ_stop_only_a_plan_that_builds(connection):
    change = """update intermediate.circuit_values set text_value = null, resolution = 'none_used'
        where circuit_id = 'A' and attribute = 'overhead_miles'"""
    assert faults_after(connection, change) == ""
    assert "differ in overhead_miles" in faults_after(connection, change, measures={"cover": 1e6})


def test_customers_out_of_scope_are_counted_where_they_are_known(connection):
    counts = connection.sql(
        "select outcome, count from features.input_accounting where unit = 'customers'"
    )
    assert dict(counts.fetchall()) == {"in_scope": 30, "outside_hftd_tiers": 7}


def test_a_cost_that_names_no_measure_is_a_near_miss_for_one_that_lacks_its_own(connection):
    checks = [each for each in CHECKS if each.name == "planning_columns_are_named"]
    found = []
    for names in ["bury", "wrap"], ["bury", "wrap", "insulated_wire"]:
        connection.execute(f"begin; update raw.settings set measure_names = {names}")
        found += [each.labels for each in check_features(connection, checks)]
        connection.rollback()
    assert found == [(), ("cover_cost_usd_per_mile (for insulated_wire_cost_usd_per_mile)",)]


def test_segments_have_a_limit(connection):
    connection.execute(
        """begin; insert into features.segments by name
        select if(n < 10000, 'A', 'B') as circuit_id, true as is_used, 'a.csv' as source_file
        from range(20001) as numbers(n)"""
    )
    checks = [each for each in CHECKS if each.name == "segments_are_within_the_limit"]
    (finding,) = check_features(connection, checks)
    connection.rollback()
    assert finding.offending_rows.to_numpy().tolist() == [["B", "a.csv", 10_001]]
