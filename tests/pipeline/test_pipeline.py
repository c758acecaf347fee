import json
import os
import random
import subprocess
import sys
import time
from pathlib import Path

import duckdb
import polars as pl
import psutil
import pytest

from planner import refresh
from planner.common import cache
from planner.common.errors import InputError
from planner.common.paths import DBT_PROJECT
from planner.common.progress import silent
from planner.pipeline import validated_run
from planner.settings.config import load_settings
from planner.studies.generated_utility.ignitions import TRUE_EFFECTS
from tests.driving import contents, latest_metrics, overrides, planner, query

ALL_SCHEMAS = ("meta", "raw", "intermediate", "features", "results")


def plan_of(warehouse):
    return query(warehouse, "select * exclude (run_id) from results.latest_decisions order by all")


def reused_stages(warehouse):
    return {
        stage
        for (stage,) in query(warehouse, "select stage from results.latest_stages where is_reused")
    }


@pytest.mark.parametrize("term", TRUE_EFFECTS)
def test_the_fit_recovers_the_known_effects(demo_warehouse, term):
    sql = "select estimate, standard_error from results.latest_coefficients where term = ?"
    ((estimate, error),) = query(demo_warehouse, sql, term)
    assert abs(estimate - TRUE_EFFECTS[term]) < 3 * error
    assert estimate > 2 * error


def test_the_plan_keeps_its_limits_and_bounds(small_warehouse):
    ((sectionalized, fast_trip, saifi, loss),) = query(
        small_warehouse,
        """
        select countif(is_sectionalized), countif(has_fast_trip),
            sum(customers * (0.9 * has_fast_trip::int + worst_case_psps_events)) / sum(customers),
            sum(population * (1 - 0.65 * has_fast_trip::int)
                * (worst_case_ignitions - worst_case_psps_events))
        from results.latest_decisions join features.circuits using (circuit_id)
        where method = 'robust'
        """,
    )
    robust = latest_metrics(small_warehouse, "robust")
    assert fast_trip <= sectionalized <= 24
    assert saifi <= 0.2 + 1e-9
    assert loss == pytest.approx(robust["worst_case_lower_bound"])
    assert max(loss, robust["optimum_lower_bound"]) <= robust["worst_case_upper_bound"]
    ranking = latest_metrics(small_warehouse, "ranking")
    assert robust["worst_case_upper_bound"] < ranking["worst_case_upper_bound"]
    assert 0.8 < robust["set_coverage"] < 0.97


def test_a_rerun_appends_a_run_and_repeats_no_work(small_copy):
    warehouse = small_copy / "warehouse.duckdb"
    first = plan_of(warehouse)
    summary = planner("run", small_copy).out
    assert plan_of(warehouse) == first
    assert reused_stages(warehouse) == {"features", "validation", "forecast", "calibration", "plan"}
    assert query(warehouse, "select count(distinct run_id) from results.decisions") == [(2,)]
    assert all(words in summary for words in ("Plan for", "Run 2", "planner summary 2"))


def test_a_rerun_loads_no_heavy_library(small_copy):
    script = "import sys; from planner.cli import main; assert not main(); print(*sys.modules)"
    words = subprocess.check_output([sys.executable, "-c", script, "run", small_copy], text=True)
    assert not {"numpy", "pandas", "polars", "shapely", "pyproj", "dbt"} & set(words.split())


def test_a_runs_name_stays_text(small_copy):
    name = "O'Neil'); drop table results.runs; -- \\ \0 é"
    planner("run", small_copy, *overrides(f"run.name={json.dumps(name)}"))
    assert query(small_copy / "warehouse.duckdb", "select name from results.latest_runs") == [
        (name,)
    ]


def test_a_new_budget_reuses_the_features_and_the_forecast(small_copy):
    warehouse = small_copy / "warehouse.duckdb"
    planner("run", small_copy, *overrides("plan.sectionalize_share=0.1"))
    assert reused_stages(warehouse) == {"features", "validation", "forecast", "calibration"}
    assert latest_metrics(warehouse, "ranking")["sectionalized_circuits"] == 6


def test_a_new_budget_with_pilot_groups_calibrates_anew_and_fits_nothing(small_copy):
    warehouse = small_copy / "warehouse.duckdb"
    changes = overrides("uncertainty.groups=pilot", "plan.sectionalize_share=0.1")
    script = "import sys; from planner.cli import main; assert not main(); print(*sys.modules)"
    command = [sys.executable, "-c", script, "run", small_copy, *changes]
    loaded = set(subprocess.check_output(command, text=True).split())
    assert reused_stages(warehouse) == {"features", "validation", "forecast"}
    assert not {"statsmodels", "scipy.stats", "ibis"} & loaded
    groups = "select min(group_id) from results.latest_groups where set_name = 'own'"
    assert query(warehouse, groups)[0][0].startswith("pilot_")


@pytest.mark.thorough
def test_edited_tables_are_made_again_and_reach_no_new_run(small_copy):
    warehouse = small_copy / "warehouse.duckdb"
    plan, features = plan_of(warehouse), contents(warehouse, "features")
    with duckdb.connect(warehouse) as connection:
        connection.execute("""
            update features.circuits set population = 1;
            drop view reporting.circuit_plans;
            delete from results.actions;
        """)
    planner("run", small_copy)
    assert reused_stages(warehouse) == {"validation", "forecast", "calibration"}
    assert (plan_of(warehouse), contents(warehouse, "features")) == (plan, features)
    assert query(warehouse, "select count(*) from reporting.circuit_plans where is_latest") == [
        (len(plan),)
    ]
    planner("verify", 2, "--warehouse", warehouse)


def test_an_analysts_own_table_among_the_features_rebuilds_nothing(small_copy):
    with duckdb.connect(small_copy / "warehouse.duckdb") as connection:
        connection.execute("create table features.mine as select 1")
    planner("run", small_copy)
    assert "features" in reused_stages(small_copy / "warehouse.duckdb")


def test_a_failed_validation_adds_its_run_and_changes_nothing_else(small_copy):
    warehouse = small_copy / "warehouse.duckdb"
    before = contents(warehouse, *ALL_SCHEMAS)
    error = planner("run", small_copy, *overrides("history.start=2016-01-01"), status=2).err
    assert "history.exclude" in error
    assert "2017" in error
    after = contents(warehouse, *ALL_SCHEMAS)
    changed = {table for table in after if after[table] != before[table]}
    of_the_run = ("runs", "stages", "validation_findings")
    assert changed == {
        "meta.checksums",
        "meta.run_folders",
        *(f"results.{table}" for table in of_the_run),
    }
    assert query(warehouse, "select status from results.runs where run_id = 2") == [("failed",)]
    assert query(warehouse, "select run_id from results.latest_runs") == [(1,)]


@pytest.mark.parametrize("crash", [ZeroDivisionError, pl.exceptions.PanicException])
def test_a_failed_validation_is_told_in_place_of_the_crash_that_it_explains(small_copy, crash):
    warehouse = small_copy / "warehouse.duckdb"
    settings = load_settings(small_copy, ["history.start=2016-01-01"])
    with (
        pytest.raises(InputError, match=r"history\.exclude"),
        validated_run("plan", settings, warehouse, silent),
    ):
        raise crash
    failed = "select check_name from results.validation_findings where run_id = 2 and not is_passed"
    assert ("no_year_is_missing",) in query(warehouse, failed)


def test_a_crash_on_sound_features_is_told_and_publishes_nothing(small_copy):
    warehouse = small_copy / "warehouse.duckdb"
    before = warehouse.read_bytes()
    settings = load_settings(small_copy, ["history.start=2020-01-01"])
    with pytest.raises(ZeroDivisionError), validated_run("plan", settings, warehouse, silent):
        raise ZeroDivisionError
    assert warehouse.read_bytes() == before


@pytest.mark.thorough
def test_a_second_process_stops_the_work_on_features_that_fail(small_copy, real_dbt):
    def work_for_ten_minutes():
        settings = load_settings(small_copy, ["history.start=2016-01-01"])
        with validated_run("plan", settings, small_copy / "warehouse.duckdb", silent) as (run, _):
            for _ in range(6_000):
                run.progress("Working")
                time.sleep(0.1)
            finished.append(True)

    finished, others = [], psutil.Process().children()
    with pytest.raises(InputError, match=r"history\.exclude"):
        work_for_ten_minutes()
    assert not finished
    assert psutil.Process().children() == others


def test_only_a_file_that_is_as_a_run_left_it_goes_unhashed(small_copy, monkeypatch):
    warehouse = small_copy / "warehouse.duckdb"
    monkeypatch.setattr(cache, "user_cache_path", lambda _: small_copy / "cache")
    planner("refresh", small_copy)
    with monkeypatch.context() as patch:
        patch.setattr("planner.pipeline.features._contents_fingerprint", None)
        planner("refresh", small_copy)

    status = warehouse.stat()
    with duckdb.connect(warehouse) as connection:
        connection.execute("update features.circuits set population = 1")
    os.utime(warehouse, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert "remaking them" in planner("refresh", small_copy).err


@pytest.mark.thorough
def test_refresh_and_both_ways_to_call_dbt_pick_up_a_new_file_alike(small_copy, real_dbt):
    warehouse, other = small_copy / "warehouse.duckdb", small_copy / "other.duckdb"
    other.write_bytes(warehouse.read_bytes())
    total = "select sum(ignitions) from features.circuit_steps"
    ((before,),) = query(warehouse, total)
    (small_copy / "ignitions_late.csv").write_text(
        "ignition_date,circuit_id\n2020-02-29,000011101\n"
    )
    both_files = overrides("inputs.ignitions=ignitions*.csv")

    said = []
    refresh(small_copy, overrides=both_files[1:], progress=said.append)
    steps = "\n".join(said)
    assert "Building ignitions" in steps
    assert not any(model in steps for model in ("site weather", "tract shares", "circuit tiers"))
    assert query(warehouse, total) == [(before + 1,)]
    assert query(warehouse, "select run_id from results.latest_runs") == [(1,)]
    features = contents(warehouse, "features")

    planner("dbt", small_copy, "--warehouse", other, *both_files, "--", "run")
    assert contents(other, "features") == features

    dbt = Path(sys.executable).with_name("dbt")
    subprocess.run(
        [
            dbt,
            "build",
            "--full-refresh",
            "--project-dir",
            DBT_PROJECT,
            "--profiles-dir",
            DBT_PROJECT,
        ],
        env=os.environ
        | {
            "PLANNER_WAREHOUSE": str(other),
            "DBT_TARGET_PATH": str(small_copy / "target"),
            "DBT_LOG_PATH": str(small_copy / "logs"),
        },
        check=True,
    )
    assert contents(other, "features") == features


@pytest.mark.thorough
def test_the_order_of_the_rows_does_not_change_the_plan(small_copy, small_warehouse):
    (small_copy / "warehouse.duckdb").unlink()
    for name in ("ignitions.csv", "tracts.csv"):
        header, *lines = (small_copy / name).read_text().splitlines()
        random.Random(1).shuffle(lines)
        (small_copy / name).write_text("\n".join([header, *lines]))
    for name in ("circuits.geojson", "hftd.geojson"):
        collection = json.loads((small_copy / name).read_text())
        collection["features"].reverse()
        (small_copy / name).write_text(json.dumps(collection))
    weather = pl.read_parquet(small_copy / "weather.parquet")
    weather.sample(fraction=1, shuffle=True, seed=1).write_parquet(small_copy / "weather.parquet")

    planner("run", small_copy)
    assert plan_of(small_copy / "warehouse.duckdb") == plan_of(small_warehouse)
    assert latest_metrics(small_copy / "warehouse.duckdb", "robust") == latest_metrics(
        small_warehouse, "robust"
    )
