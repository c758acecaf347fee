"""Each fire of 100 acres or more that is left out is named, wherever a user looks."""

import shutil

import duckdb
import pytest

from planner.cli import main
from planner.warehouse.validation import large_fires
from planner.warehouse.validation.findings import check_features
from tests.driving import planner
from tests.outputs.report.reports import report, text_of
from tests.warehouse.feature_builders import write_files

FIRE = """insert into features.ignitions by name select 'a.csv' as source_file, false as is_used,
    date '2021-07-13' as ignition_date, 'CREEK 1101' as stated_circuit_name, """


@pytest.fixture(scope="module")
def connection(small_warehouse, tmp_path_factory):
    with duckdb.connect(shutil.copy(small_warehouse, tmp_path_factory.mktemp("fires"))) as opened:
        opened.execute("update features.ignitions set size = '1'")
        yield opened


def findings_after(connection, change):
    connection.begin()
    try:
        connection.execute(change)
        return check_features(connection, large_fires.CHECKS)
    finally:
        connection.rollback()


def test_hundreds_are_all_kept_and_the_largest_are_named_first(connection):
    change = f"""{FIRE} 'unmatched' as exclusion_reason, range as source_row, range as size
        from range(400)"""
    lacking, beyond = findings_after(connection, change)
    assert beyond.is_passed
    assert lacking.offending_rows["source_row"].tolist() == list(range(399, 99, -1))
    assert lacking.count_in_words.startswith(
        "300 of 300 large fires: 2021-07-13 on CREEK 1101 (399; unmatched; a.csv row 399), "
    )
    assert lacking.count_in_words.endswith("row 395) and 295 more")
    assert lacking.explained().count("CREEK 1101") == 300


def test_a_fire_that_another_file_reports_is_not_dropped(connection):
    change = f"{FIRE} 'in_another_file' as exclusion_reason, 'G' as size"
    assert [each.is_passed for each in findings_after(connection, change)] == [True, True]


@pytest.mark.parametrize(("kept", "is_named"), [("true", True), ("day(local_date) = 1", False)])
def test_a_fire_before_the_weather_is_named_only_if_that_is_daily(connection, kept, is_named):
    change = f"""update features.ignitions set size = 'G' where is_used;
        delete from intermediate.site_days where year(local_date) < 2021 or not ({kept})"""
    early = "select count(*) from features.ignitions where is_used and year(ignition_date) < 2021"
    ((count,),) = connection.execute(early).fetchall()
    lacking, _ = findings_after(connection, change)
    assert count > 0
    assert lacking.offending_rows["reason"].tolist() == ["no daily weather"] * count * is_named


def test_check_names_each_with_its_reason(tmp_path, capsys):
    small = "".join(f"2020-{month:02}-01,A,,1\n" for month in range(1, 13))
    files = {
        "circuits.csv": "circuit_id,lat,lon,customers,hftd_tier\n"
        "A,38,-121,5,2\nB,39,-121,5,1\nC,,,5,3",
        "ignitions.csv": "ignition_date,circuit_id,voltage_kv,size\n"
        '2020-02-02,Z,,100-299 Acres\n,A,,G\n2020-03-03,C,,"2,000"\n2021-04-04,Y,,E\n'
        "2020-05-05,B,,100\n2020-06-06,A,115,50 ha\n2019-07-07,A,,F\n"
        f"2020-08-08,Z,,10-99 Acres\n2020-09-09,A,,G\n{small}",
    }
    write_files(tmp_path, files)
    history = ["--set", "history.start=2020-01-01", "--set", "history.end=2020-12-31"]

    main(["check", str(tmp_path), *history, "--set", "plan.consequence=customers"])

    printed = " ".join(capsys.readouterr().out.split())
    assert (
        "(4 of 8 large fires: undated on A (G; no date; ignitions.csv row 3), "
        "2020-03-03 on C (2,000; circuit without location; ignitions.csv row 4), "
        "2021-04-04 on Y (E; unmatched; ignitions.csv row 5), "
        "2020-02-02 on Z (100-299 Acres; unmatched; ignitions.csv row 2))"
    ) in printed
    assert (
        "(3 of 8 large fires: 2019-07-07 on A (F; outside history; ignitions.csv row 8), "
        "2020-06-06 on A (50 ha; transmission; ignitions.csv row 7), "
        "2020-05-05 on B (100; circuit outside hftd tiers; ignitions.csv row 6))"
    ) in printed


@pytest.mark.thorough
def test_a_run_its_report_and_a_backtest_name_them(small_copy, tmp_path):
    with (small_copy / "ignitions.csv").open("a") as file:
        file.writelines(f"2021-07-{day},,,,<LOST> {day},,,{day}00\n" for day in range(10, 22))

    summary = planner("run", small_copy).out
    backtest = planner("backtest", small_copy, "--workers", "1", "--from", "2024").out

    for printed in (" ".join(each.split()) for each in (summary, backtest)):
        assert printed.count("large fires: 2021-07-21 on <LOST> 21 (2100; unmatched; ign") == 1
        assert "<LOST> 10" not in printed
    page = text_of(report(small_copy / "warehouse.duckdb", tmp_path), "quality")
    assert "2021-07-10 1000 <LOST> 10 Unmatched ignitions.csv" in page
