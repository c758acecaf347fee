"""`replay` on the demo, whose history ends with 2024."""

import shutil
from datetime import date, timedelta

import duckdb
import polars as pl
import pytest

import planner
from planner.planning.operation import saifi_and_saidi
from planner.tables.questions import read_plan_run, read_years
from planner.warehouse.reading import open_warehouse
from tests.driving import planner as command
from tests.driving import query

_FITTED_TRIPS = "The plan's trips were fitted to all of its own outage files"


@pytest.fixture(scope="module")
def folder(demo_warehouse, tmp_path_factory):
    return shutil.copytree(demo_warehouse.parent, tmp_path_factory.mktemp("replay") / "demo")


@pytest.fixture(scope="module")
def weather(folder):
    return pl.read_parquet(folder / "weather.parquet")


def days_later(weather, days):
    return weather.with_columns(pl.col("time") + timedelta(days=days))


@pytest.fixture(scope="module")
def replayed(folder):
    return planner.replay(folder, "2024-01-01", date(2024, 12, 31))


def test_a_fitted_year_gives_the_outages_that_the_plan_counted_and_says_so(folder, replayed):
    sql = "select method, expected_saifi from results.latest_weather_year_outages"
    counted = dict(query(folder / "warehouse.duckdb", f"{sql} where weather_year = 2024"))
    # The plan keeps each circuit's trips to two decimals.
    assert dict(replayed.rows["method", "saifi"].rows()) == pytest.approx(counted, rel=1e-4)
    assert "Not out of sample: 366 of these days" in replayed.text
    assert "Plan against outcome" not in replayed.text
    assert replayed.text.count("Recorded ignitions have no segment") == 1


def test_each_years_orders_give_that_years_planned_loss_and_saifi(demo_warehouse):
    with open_warehouse(demo_warehouse) as connection:
        orders = read_years(connection, read_plan_run(connection, None), "robust")
    sql = "select expected_loss, expected_saifi from results.latest_plan_years"
    planned = query(demo_warehouse, f"{sql} where method = 'robust' order by year")
    for own, figures in zip(orders, planned, strict=True):
        effects = own.zones.effects()
        left = own.zones.by_circuit((own.zones.left * effects.action_shares).sum(axis=0))
        risk = own.case.hazard.forecast * own.case.consequence
        assert (risk @ left, saifi_and_saidi(own, effects)[0]) == pytest.approx(figures)


def test_the_stored_days_calendar_and_ignitions_agree(folder, replayed):
    warehouse, row = folder / "warehouse.duckdb", replayed.rows.row(0, named=True)
    own = f"where run_id = {replayed.run_id} and method = 'robust'"
    ((fires,),) = query(
        warehouse,
        "select count(*) from features.ignitions where is_used and year(ignition_date) = 2024",
    )
    acting = "count(distinct (circuit_id, day, action))"
    assert query(
        warehouse,
        f"select count(*), sum(armed_circuits + psps_circuits), sum(recorded_ignitions) "
        f"from results.replay_calendar {own}",
    ) == [(366, *query(warehouse, f"select {acting} from results.replay_days {own}")[0], fires)]
    # An action that an ignition met was ordered, and an order at the head leaves none unmet.
    assert query(
        warehouse,
        "select count(*), bool_and(action is null or coalesce(action in ordered, false)),"
        " bool_and(action is not null or not is_whole) from results.replay_ignitions left join ("
        " select run_id, method, circuit_id, day, list(action) as ordered,"
        " bool_or(parent_id is null) as is_whole from results.replay_days left join"
        " (select circuit_id, segment_id, parent_id from results.latest_segments)"
        " using (circuit_id, segment_id) group by all"
        f") using (run_id, method, circuit_id, day) {own}",
    ) == [(fires, True, True)]
    assert row["recorded_ignitions"] == fires


@pytest.fixture(scope="module")
def later(folder, weather, tmp_path_factory):
    """The demo once its plan's years have passed, with outages at last, and their replay."""
    later = shutil.copytree(folder, tmp_path_factory.mktemp("later") / "demo")
    # The plan's two years have the weather of the record's last two.
    is_repeated = pl.col("time").dt.year() >= 2023
    repeated = days_later(weather.filter(is_repeated), 731)
    is_blank = pl.col("time").dt.date().is_between(date(2026, 1, 10), date(2026, 1, 14))
    repeated = repeated.with_columns(pl.when(~is_blank).then(pl.col("^wind.*$")).name.keep())
    pl.concat([weather, repeated.filter(pl.col("time") > weather["time"].max())]).write_parquet(
        later / "weather.parquet"
    )
    fires = pl.read_csv(later / "ignitions.csv", infer_schema=False)
    added = fires.drop_nulls("circuit_id").tail(2).with_columns(ignition_date=pl.lit("2025-08-10"))
    pl.concat([fires, added]).write_csv(later / "ignitions.csv")
    ((armed, built),) = query(
        later / "warehouse.duckdb",
        "select arg_max(circuit_id, expected_fast_trip_days), (select arg_max(circuit_id, quantity)"
        " from results.latest_actions where method = 'robust' and measure = 'covered_conductor'"
        " and year = 2025) from results.latest_operating_rules where method = 'robust'",
    )
    (later / "outages.csv").write_text(
        "circuit_id,outage_start,kind,customers_out,duration_minutes\n"
        f"{armed},2025-08-01 10:00,fast_trip,100,60\n"
        f"{armed},2025-09-01 10:00,fast_trip,300,120\n"
    )
    for name in ("first", "revised"):
        rows = f"circuit_id,year,covered_conductor_miles\n{built},2025,0.25\n"
        (later / f"built_{name}.csv").write_text(rows)
    added = {"inputs.outages": "outages.csv", "inputs.built": "built_*.csv"}
    return later, planner.replay(later, "2025-01-01", "2026-12-30", overrides=added)


@pytest.mark.thorough
def test_later_years_take_their_own_rules_and_are_scored_where_ignitions_are_on_file(
    later, replayed
):
    later, done = later
    warehouse, own = later / "warehouse.duckdb", done.rows.filter(method="robust")
    assert own["scored_days", "recorded_ignitions"].rows() == [(243, 2), (0, None)]
    assert "Out of sample" in done.text
    assert query(
        warehouse,
        "select count(distinct year), bool_and(is_seasonal or danger >= if(action = 'psps',"
        " psps_threshold, fast_trip_threshold)) from results.replay_days as days"
        " join results.latest_operating_rules as rules using (method, circuit_id)"
        f" where days.run_id = {done.run_id} and year = year(day)"
        " and days.segment_id is not distinct from rules.segment_id",
    ) == [(2, True)]
    # 2026 has the weather of 2024, and a year's more construction.
    assert own["modelled_risk_removed"][1] > replayed.rows["modelled_risk_removed"][0]
    ((customers,),) = query(warehouse, "select sum(customers) from results.latest_circuits")
    real = done.tables["recorded_outages"]["outage_count", "saifi", "saidi_minutes"].rows()
    assert real == [pytest.approx((2, 400 / customers, 42_000 / customers))]


@pytest.mark.thorough
def test_each_promise_of_the_plans_own_years_stands_beside_the_record(later):
    later, done = later
    rows = done.tables["replay_promises"]
    first, second = (
        {row["figure"]: row for row in own.to_dicts()} for own in rows.partition_by("period_start")
    )
    stored = query(
        later / "warehouse.duckdb",
        "select risk_removed, expected_saifi, expected_saidi_minutes, built_miles"
        " from results.latest_plan_years where method = 'robust' order by year",
    )
    replayed = done.rows.filter(method="robust").to_dicts()
    for own, planned, real in zip((first, second), stored, replayed, strict=True):
        miles = sum(row["promised"] for name, row in own.items() if name.endswith("_miles"))
        promised = (own[name]["promised"] for name in ("risk_removed", "saifi", "saidi_minutes"))
        assert (*promised, miles) == pytest.approx(planned)
        assert own["saifi"]["modelled"] == real["saifi"]
        assert own["risk_removed"]["recorded"] == pytest.approx(real["observed_risk_removed"])
        assert own["ignitions"]["recorded"] == real["recorded_ignitions"]
    ignitions = second["ignitions"]
    assert ignitions["modelled"] == pytest.approx(ignitions["promised"], rel=0.25)
    assert first["saifi"]["recorded"] == done.tables["recorded_outages"]["saifi"].item()
    miles = [
        own[f"{n}_miles"] for own in (first, second) for n in ("covered_conductor", "underground")
    ]
    assert [row["recorded"] for row in miles] == [0.25, 0, None, None]
    text = " ".join(done.text.split())
    for words in (
        "for only 243 of these days",
        "not counted: trips before 2025-08-01 or after 2025-09-01; shutoffs.",
        "Of the 0.2 miles of covered conductor dated 2025, 0.2 miles are on circuits",
        "These are 364 of the 365 days that were planned",
        "No outage file covers these days. No built work of 2026 is on record.",
    ):
        assert words in text


@pytest.mark.thorough
def test_days_without_wind_are_named_for_the_weather_rule(later):
    text = " ".join(later[1].text.split())
    assert "On 5 of the 729 days, no site gives both the vapor pressure deficit and the" in text
    assert "So weather_rule goes by" in text


@pytest.mark.thorough
def test_outage_files_that_the_plan_never_saw_check_its_trips(later):
    _, done = later
    days = done.tables["replay_calendar"].filter(pl.col("watched_circuits") > 0, method="robust")
    assert date(2025, 8, 2) <= days["day"].min() <= days["day"].max() <= date(2025, 9, 1)
    assert f"For {len(days)} armed circuit-days" in done.text
    assert _FITTED_TRIPS not in done.text


@pytest.mark.thorough
def test_trips_that_the_plan_may_have_seen_are_not_called_out_of_sample(later, tmp_path):
    folder = shutil.copytree(later[0], tmp_path / "demo")
    patch = '{"inputs": {"outages": ["outages.csv"]}}'
    with duckdb.connect(folder / "warehouse.duckdb") as connection:
        sql = "update results.runs set settings = json_merge_patch(settings, ?)"
        connection.execute(sql, [patch])
    added = {"inputs.outages": "outages.csv", "inputs.built": "built_*.csv"}
    assert _FITTED_TRIPS in planner.replay(folder, "2025-08-01", "2025-08-31", overrides=added).text


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--from", "2024-02-01", "--to", "2024-01-01"), "is after --to"),
        (("--from", "2024-02-01", "--to", "2030-01-01"), "does not cover"),
        (("--from", "2024-02-01", "--to", "2024-03-01", "--weather-error", "nan"), "from 0 to 10"),
    ],
)
def test_bad_days_and_errors_are_refused(folder, arguments, words):
    assert words in command("replay", folder, *arguments, status=2).err
