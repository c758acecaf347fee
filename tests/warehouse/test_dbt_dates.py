"""The days that count: those of a complete record, and those before the plan's start."""

import shutil
from datetime import date

import duckdb
import pytest

from planner.hazard.fitting import planning_calendar
from planner.settings.config import load_settings
from planner.tables.cases import resolve_case
from planner.tables.utility import read_utility
from planner.warehouse.scratch import build_models
from planner.warehouse.validation import CHECKS
from planner.warehouse.validation.findings import check_features
from tests.planning.small import Small
from tests.warehouse.feature_builders import build, load, query

USUAL = [4, 8, 8, 20, 40, 90, 70, 70, 50, 40, 20, 6]
BEGUN_IN_JUNE = [1, 1, 0, 2, 3, *USUAL[5:]]
ENDED_IN_JUNE = [*USUAL[:6], 2, 0, 1, 0, 0, 1]
OVERRIDES = ('inputs.built="built.csv"', "built.effectiveness={covered=0.5}")


def files(*years):
    """`years` are the counts of each month from January 2020."""
    days = [
        f"{2020 + year}-{month:02}-{1 + number % 28:02},A"
        for year, counts in enumerate(years)
        for month, count in enumerate(counts, 1)
        for number in range(count)
    ]
    return {
        "ignitions.csv": "\n".join(["ignition_date,circuit_id", *days]),
        "circuits.csv": """circuit_id,customers,overhead_miles,has_fast_trip,fast_trip_since
            A,10,10,,2023-01-01
            B,10,10,yes,2023-01-02
            C,10,10,no,2029-06-01
            D,10,10,yes,""",
        "built.csv": "circuit_id,year,covered_miles\nA,2022,1\nB,2023,2\nC,2029,4",
    }


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    """Its plan starts in 2023, which no setting says."""
    return build(tmp_path_factory.mktemp("dates"), files(BEGUN_IN_JUNE, USUAL, USUAL), *OVERRIDES)


def rebuilt(database, folder, years, models, overrides):
    shutil.copy(database, folder)
    copy = load(folder, files(*years), *OVERRIDES, *overrides)
    build_models(copy, ["thin_ends", "history_window", *models])
    return copy


def warning(database, name):
    with duckdb.connect(database) as connection:
        (finding,) = check_features(connection, [each for each in CHECKS if each.name == name])
    assert not finding.is_passed
    return finding.count_in_words


def test_an_incomplete_first_year_is_no_exposure_and_the_run_says_so(database):
    years = query(database, "from features.history_years")
    assert years == [(2020, 0, 0), (2021, 365, sum(USUAL)), (2022, 365, sum(USUAL))]
    assert warning(database, "record_is_whole_at_its_ends") == (
        "2020-01-01 to 2020-05-31 has 7 ignitions against a usual 80; "
        "the history is 2021-01-01 to 2022-12-31"
    )


@pytest.mark.parametrize(
    ("years", "overrides", "window"),
    [
        ((USUAL, USUAL, ENDED_IN_JUNE), (), "2020-01-01 2022-06-30"),
        (([1] * 12, USUAL, [1] * 12, USUAL), (), "2021-01-01 2023-12-31"),
        ((BEGUN_IN_JUNE, USUAL, ENDED_IN_JUNE), (), "2021-01-01 2022-06-30"),
        (
            (BEGUN_IN_JUNE, USUAL, ENDED_IN_JUNE),
            ("history.start=2020-01-01", "history.end=2022-12-31"),
            "2020-01-01 2022-12-31",
        ),
        (
            (BEGUN_IN_JUNE, USUAL, USUAL),
            ("history.exclude=[[2020-02-10, 2020-05-31]]",),
            "2020-01-01 2022-12-31",
        ),
        (([1, 0, 1, *USUAL[3:]], USUAL, [*USUAL[:10], 1, 1]), (), "2020-01-01 2022-12-31"),
        (([1, *[0] * 11], [1] * 12, [1] * 12), (), "2020-01-01 2022-12-31"),
    ],
    ids=["last", "thin all year", "both", "stated", "excluded", "wet winters", "small utility"],
)
@pytest.mark.thorough
def test_the_history_is_where_the_record_is_complete(database, tmp_path, years, overrides, window):
    copy = rebuilt(database, tmp_path, years, (), overrides)
    days = query(copy, "select first_day, last_day from features.history_window")
    assert days == [tuple(map(date.fromisoformat, window.split()))]


def standing(database, overrides):
    """The plan's start, the miles that are left to treat, and where fast-trip is installed."""
    settings = load_settings(database.with_name("planner.toml"), overrides)
    with duckdb.connect(database) as connection:
        utility = read_utility(connection)
    start = planning_calendar(utility.history, settings).period.start
    assert query(database, "from intermediate.plan_start") == [(start,)]
    circuits = utility.circuits.with_columns(customers=1.0, population=1.0)
    case = resolve_case(circuits, utility.parts, Small.drawn(0, len(circuits)).hazard, settings)
    assert set(case.installed) <= {0, 2}
    installed = "".join(circuits["circuit_id"].filter(case.installed > 0))
    return str(start), utility.parts["miles"].to_list(), installed


def test_later_work_and_equipment_do_not_stand_and_are_accounted_for(database):
    assert standing(database, ()) == ("2023-01-01", [9, 10, 10, 10], "AD")
    outcomes = "select outcome, count from features.input_accounting where kind = 'built'"
    assert dict(query(database, outcomes)) == {"used": 1, "after_plan_start": 2}
    assert warning(database, "built_work_precedes_the_plan").endswith(
        "built.csv row 3 (B in 2023), built.csv row 4 (C in 2029)"
    )
    assert warning(database, "fast_trip_precedes_the_plan").endswith(
        "B (2023-01-02), C (2029-06-01)"
    )


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        (["plan.start=2026-01-01"], ("2026-01-01", [9, 8, 10, 10], "ABD")),
        (["history.end=2021-12-15"], ("2022-01-01", [10] * 4, "D")),
        (["plan.period=season", "plan.season_months=[6,7]"], ("2023-06-01", [9, 8, 10, 10], "ABD")),
        (["plan.period=week", "plan.saifi_limit=1"], ("2023-01-02", [9, 8, 10, 10], "ABD")),
    ],
)
def test_the_start_is_that_of_the_plan(database, tmp_path, overrides, expected):
    copy = rebuilt(database, tmp_path, [USUAL] * 3, ["plan_start", "built_work"], overrides)
    assert standing(copy, overrides) == expected


def test_pges_first_year_is_incomplete_and_no_other(database, tmp_path, shared):
    rows = (shared / "data" / "pge" / "ignitions.csv").read_text("utf-8")
    for overrides, last in ((), 2022), (["history.end=2016-12-31"], 2016):
        shutil.copy(database, tmp_path)
        copy = load(tmp_path, files() | {"ignitions.csv": rows}, *overrides)
        build_models(copy, ["thin_ends", "history_window"])
        days = query(copy, "select first_day, last_day from features.history_window")
        assert days == [(date(2015, 1, 1), date(last, 12, 31))]
