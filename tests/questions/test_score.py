"""Plans from files, with line work, years and rules."""

import re
import shutil

import polars as pl
import pytest

import planner
from planner.common.errors import InputError
from planner.evaluate.scores import score_plan
from planner.ingest.datasets.plans import read_plan_file
from planner.questions.score import completed
from tests.driving import latest_metrics, query
from tests.outputs.priced import as_of, priced_warehouse
from tests.planning.small import MEASURES, Small, small_settings

SETTINGS = small_settings(plan={"years": 2, "capital_budget_usd": 90}, measures=MEASURES)
WIDE = "circuit_id,option,further_actions,rules\n"
LONG = "circuit_id,year,measure,part,miles\n"
TIGHT = small_settings(plan={"years": 3, "capital_budget_usd": 6}, measures=MEASURES)
"""A year buries two miles, so a stretch is half a mile."""


@pytest.fixture(scope="module")
def case(request):
    small = Small.drawn(0, 4, 2)
    small.circuits = small.circuits.with_columns(circuit_name=pl.lit(None, pl.String))
    return small.case(getattr(request, "param", SETTINGS))


@pytest.fixture
def plan_of(case, tmp_path):
    def read(text):
        (path := tmp_path / "plan.csv").write_text(text)
        return completed(path, read_plan_file(path, case, SETTINGS.inputs), case, SETTINGS.solver)[
            0
        ]

    return read


def test_a_row_for_each_action_says_what_a_row_for_each_circuit_does(plan_of):
    wide = plan_of(
        WIDE + "c000,sectionalize,2024 bury on p01; 2025 fast_trip,\nc001,none,2025 cover,"
    )
    long = plan_of(
        LONG + "c001,2025,Cover,,\nc000,,sectionalize,,\nc000,2025,fast-trip,,\nc000,2024,bury,p01,"
    )
    assert wide.actions.equals(long.actions)
    assert wide.actions["year", "circuit_id", "segment_id", "measure"].rows() == [
        (2024, "c000", "p01", "bury"),
        (2024, "c000", None, "sectionalize"),
        (2025, "c000", None, "fast_trip"),
        (2025, "c001", "p00", "cover"),
        (2025, "c001", "p01", "cover"),
    ]


def test_a_stated_rule_is_kept_and_one_that_lacks_its_equipment_is_chosen_anew(plan_of):
    rows = "c000,fast_trip,,2024 arm at 1.41 and shut off at 64; 2025 arm by season\n"
    rules = plan_of(WIDE + rows + "c001,sectionalize,,2024 arm at 2").rules
    assert rules.filter(circuit_id="c000").drop("circuit_id", "segment_id").rows() == [
        (2024, pytest.approx(2**0.5), 64, False, None),
        (2025, None, None, True, None),
    ]
    assert rules.filter(circuit_id="c001")["fast_trip_threshold"].to_list() == [None, None]


def test_an_assumed_year_or_part_is_said(case, tmp_path):
    (path := tmp_path / "plan.csv").write_text("circuit_id,measure,when\nc000,bury,2025")
    assert read_plan_file(path, case, SETTINGS.inputs).assumptions == (
        "An action with no year is put in 2024.",
        "Work that names no part is put on all of its circuit's bare line.",
    )


def test_fast_trip_that_an_edit_adds_under_the_old_rule_is_named(demo_warehouse, tmp_path):
    warehouse = shutil.copy(demo_warehouse, tmp_path)
    ((circuit_id, year),) = query(
        warehouse, "select min(circuit_id), min(year) from results.actions"
    )
    (path := tmp_path / "plan.csv").write_text(f"{WIDE}{circuit_id},fast_trip,,{year} none")
    said = " ".join(planner.score(path, warehouse=warehouse).text.split())
    assert f"never arm the fast-trip that it adds on {circuit_id}" in said


def test_a_rule_that_keeps_a_circuit_dark_too_long_is_a_breach(case, plan_of):
    plan = plan_of(WIDE + "c000,sectionalize,,2024 shut off at 0.25")
    assert any("at most 10 days" in breach for breach in score_plan(case, plan).breaches)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LONG + "c000,2031,bury,,", "line 2: 2031 is no year .* 2024 to 2025"),
        (LONG + "c000,2024,prune,,", "no measure 'prune'. Give one of"),
        (LONG + "c000,2024,bury,p07,", "no part 'p07'.* p00"),
        (LONG + "c000,2024,bury,p00,0.5", "treated whole"),
        (
            LONG + "c000,2024,bury,p00,\nc000,2025,cover,,",
            "line 3: the part 'p00' is treated twice",
        ),
        (LONG + "c000,2024,sectionalize,p00,", "for a whole circuit"),
        (LONG + "c000,2024,fast_trip,,", "in 2024 .* without one that it needs.* c000"),
        ("circuit_id,option,year\nc000,fast_trip,2025", "equipment of 2024, and not of 2025"),
        ("circuit_id,measure,change,quantity\nc000,sectionalize,add,-1", "negative quantity"),
        ("circuit_id,option,built_miles\nc000,none,7.5", "built_miles is 7.5, but .* builds 0"),
        ("circuit_id,method,measure\nc000,a,bury\nc001,b,bury", "plans of a, b"),
        (WIDE + "c000,none,bury it all,", "further_actions has 'bury it all'"),
        (WIDE + "c000,fast_trip,,2024 arm at 3", "nearest is 2.828"),
        (WIDE + "c000,fast_trip,,2024 arm at hot-dry-windy 203", "no daily vapor pressure"),
        (WIDE + "c000,fast_trip,,2024 none; 2024 arm at 2", "given twice"),
    ],
)
def test_what_does_not_fit_the_run_is_refused(plan_of, text, message):
    with pytest.raises(InputError, match=message):
        plan_of(text)


@pytest.mark.parametrize("case", [TIGHT], indirect=True)
def test_a_long_part_takes_its_stretches_in_any_order_and_without_miles_all(case, plan_of):
    assert case.whole_parts.filter(circuit_id="c000", part="p00")["miles"].item() == 8.4
    steps = "2026 cover 5.4 miles on p00; 2024 bury 1.99 mi on p00; 2024 cover 1 mi on p00"
    plan = plan_of(f"{WIDE}c000,none,{steps},")
    assert plan.actions["year", "measure", "quantity", "cost_usd"].rows() == [
        (2024, "bury", 2, 6),
        (2024, "cover", 1, 1),
        (2026, "cover", 5.4, 5.4),
    ]
    assert plan_of(WIDE + "c000,none,2024 bury on p00,").actions["quantity"].to_list() == [8.4]


@pytest.mark.parametrize("case", [TIGHT], indirect=True)
@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ("2024 bury 0.47 mi on p00", "whole stretches, so it cannot get 0.47. The nearest is 0.4 "),
        ("2024 bury 9 mi on p00", "has only 8.4 bare miles, so it cannot get 9"),
        ("2024 bury 2 mi on p00; 2025 cover 7 mi on p00", "has only 6.4 bare miles left"),
        ("2024 bury 2 mi on p00; 2025 cover on p00", "treated twice.* 6.4 are left"),
        ("2024 bury 1 mi on p00; 2024 bury 1 mi on p00", "bury is listed twice for 2024"),
        ("2024 bury 2 mi", "names no part is all 13.1 miles"),
    ],
)
def test_miles_that_cannot_be_built_are_refused(plan_of, steps, message):
    with pytest.raises(InputError, match=message):
        plan_of(f"{WIDE}c000,none,{steps},")


@pytest.mark.parametrize(
    "name",
    [
        "plan.csv",
        *(
            pytest.param(f"plan.{n}", marks=pytest.mark.thorough)
            for n in ("xlsx", "parquet", "json", "geojson", "gpkg")
        ),
    ],
)
def test_an_exported_plan_of_stretches_scores_as_itself(built_once, tmp_path, name):
    warehouse = as_of(priced_warehouse(built_once), "bought_late", tmp_path)
    stretches = """
        select count(*) from reporting.circuit_plans
        where is_latest and is_recommended and further_actions like '% mi on %'
    """
    assert query(warehouse, stretches) > [(0,)]
    (exported,) = planner.export(tmp_path / name, warehouse=warehouse)
    answer = planner.score(exported, warehouse=warehouse)
    scored = dict(answer.rows["metric", "value"].rows())
    assert scored.items() <= latest_metrics(warehouse, "robust").items()
    assert (
        planner.diff(3, answer.run_id, warehouse=warehouse).rows.filter(subject="work").is_empty()
    )


@pytest.mark.parametrize(
    "name",
    [
        "plan.csv",
        *(
            pytest.param(f"plan.{n}", marks=pytest.mark.thorough)
            for n in ("xlsx", "parquet", "json", "geojson")
        ),
    ],
)
def test_our_own_export_scores_as_the_plan_itself(demo_warehouse, tmp_path, name):
    warehouse = shutil.copy(demo_warehouse, tmp_path)
    (exported,) = planner.export(tmp_path / name, warehouse=warehouse)
    answer = planner.score(exported, warehouse=warehouse)
    scored = dict(answer.rows["metric", "value"].rows())
    assert "It keeps every budget, limit and rule." in answer.text
    assert scored["covered_conductor_miles"] > 0 < scored["recloser_spending"]
    assert scored["programme_risk_removed"] > scored["risk_removed"] > 0
    assert scored.items() <= latest_metrics(warehouse, "robust").items()
    changes = planner.diff(1, answer.run_id, warehouse=warehouse).rows
    assert set(changes["subject"]) == {"input", "metric"}


def test_the_exported_weather_rule_scores_as_itself(demo_warehouse, tmp_path):
    warehouse, path = shutil.copy(demo_warehouse, tmp_path), tmp_path / "theirs.csv"
    planner.export(tmp_path / "out", format="csv", warehouse=warehouse)
    plans = pl.read_csv(tmp_path / "out" / "circuit_plans.csv", infer_schema=False)
    plans.filter(method="weather_rule").write_csv(path)
    answer = planner.score(path, warehouse=warehouse)
    scored = dict(answer.rows["metric", "value"].rows())
    assert scored.items() <= latest_metrics(warehouse, "weather_rule").items()
    assert "It keeps every budget, limit and rule." in answer.text
    assert "never arm" not in answer.text
    changes = planner.diff(1, answer.run_id, warehouse=warehouse).rows.filter(subject="rule")
    assert changes["after"].str.starts_with("arm from hot-dry-windy").any()
    path.write_text(re.sub(r"hot-dry-windy \d+", "hot-dry-windy 210", path.read_text()))
    with pytest.raises(InputError, match=r"each is 1\.12 times the last\. The nearest is 203"):
        planner.score(path, warehouse=warehouse)
