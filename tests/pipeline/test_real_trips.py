"""The trips that PG&E's plans claim, against its reports. docs/evidence.md has the figures."""
# ruff: noqa: T201

import shutil
from datetime import date

import duckdb
import numpy as np
import pytest
from scipy.special import xlogy

from planner.hazard.forecast.periods import Period
from planner.tables.cases import read_case
from planner.tables.danger import read_danger_model
from planner.tables.days import read_days
from planner.tables.snapshots import OUTAGE_MODELS
from planner.warehouse.scratch import build_models
from tests.driving import latest_metrics, overrides, planner, query

BRIEF = overrides("plan.frontier_slacks=[]", "plan.years=1")
SUMMER_2022 = Period(date(2022, 7, 1), date(2022, 10, 31))
SUMMER_2021 = Period(date(2021, 7, 28), date(2021, 10, 31))


def planned(config, warehouse, *settings):
    planner("run", config, "--warehouse", warehouse, *BRIEF, *overrides(*settings))
    return warehouse


@pytest.fixture(scope="module")
def as_it_stands(built_once, pge_config):
    config = pge_config.with_name("as_it_stands.toml")
    return built_once("trips", lambda folder: planned(config, folder / "warehouse.duckdb"))


def on_armed_days(warehouse, reports, period):
    """(days, circuits) The SAIFI that the plan claims and that was recorded; and the record."""
    with duckdb.connect(warehouse, read_only=True) as connection:
        ((run_id,),) = connection.sql("select run_id from results.latest_runs").fetchall()
        case, model = read_case(connection, run_id), read_danger_model(connection, run_id)
        rules = connection.sql("""
            select coalesce(fast_trip_threshold, 'inf'), coalesce(psps_threshold, 'inf')
            from results.latest_operating_rules where method = 'robust' and not is_seasonal
            order by circuit_id""").fetchall()
    with duckdb.connect(reports, read_only=True) as connection:
        record = read_days(connection, case.circuit_ids)
    blocks, (arm_from, off_from) = list(model.blocks(record, period)), np.array(rules).T
    danger = np.hstack([each.danger for each in blocks])
    claimed = np.hstack([each.trips for each in blocks])
    claimed *= case.column("fast_trip_interruptions_per_day")
    recorded, trips = np.zeros_like(claimed), record.trips.within(period)
    day = record.index(trips.day) - record.rows(period).start
    np.add.at(recorded, (day, trips.circuit), trips.reach)
    weight = case.column("psps_impact") * ((danger >= arm_from) & (danger < off_from))
    return claimed * weight, recorded * weight, record


def recorded_over_claimed(label, claimed, recorded):
    ratio, week = recorded.sum() / claimed.sum(), np.arange(len(claimed)) // 7
    error = np.linalg.norm(np.bincount(week, (recorded - ratio * claimed).sum(axis=1)))
    print(
        f"{label}: claimed {claimed.sum():.4f}, recorded {recorded.sum():.4f}, "
        f"ratio {ratio:.2f} ± {error / claimed.sum():.2f}"
    )
    return ratio


@pytest.mark.parametrize("severity", ["fitted", "none"])
def test_without_outage_files_a_plan_claims_the_trips_of_its_armed_days(
    pge_config, pge_warehouse, as_it_stands, tmp_path, severity
):
    config = pge_config.with_name("day_ahead.toml")
    # The copy has the same inputs, so its features serve.
    warehouse = shutil.copy(pge_warehouse, tmp_path)
    planned(config, warehouse, f"operations.severity={severity}")
    claimed, recorded, record = on_armed_days(warehouse, as_it_stands, SUMMER_2022)
    ratio = recorded_over_claimed("2022", claimed, recorded)

    # The reports of 2021 show only the circuits that tripped, so no bound can be put on that year.
    had_it = record.fast_trip_since <= np.datetime64(SUMMER_2021.start)
    recorded_over_claimed("2022, the circuits of 2021", claimed * had_it, recorded * had_it)
    claimed, recorded, _ = on_armed_days(warehouse, as_it_stands, SUMMER_2021)
    recorded_over_claimed("2021", claimed * had_it, recorded * had_it)
    assert 1 / ratio == pytest.approx(1, abs=0.2)


def test_the_status_quo_has_todays_outages_and_keeps_them_as_its_limits(as_it_stands):
    metrics = latest_metrics(as_it_stands, "status_quo")
    allowed = dict(query(as_it_stands, "select limit_name, allowed from results.limits"))
    assert (allowed["saifi"], allowed["saidi_minutes"]) == pytest.approx((1.155, 201.8), rel=1e-3)
    assert metrics["expected_saifi"] == pytest.approx(allowed["saifi"], rel=1e-10)
    assert metrics["expected_saidi_minutes"] == pytest.approx(allowed["saidi_minutes"], rel=1e-10)


def test_net_benefit_buys_little_that_is_not_worth_it_and_adds_no_minutes(as_it_stands):
    ((poor, all_of_it),) = query(
        as_it_stands,
        "select fsum(cost_usd * (benefit_cost_ratio < 0.9)::int), fsum(cost_usd)"
        " from results.latest_benefits where scope = 'purchase'",
    )
    assert poor < 0.05 * all_of_it
    minutes = "select max(expected_saidi_minutes) from results.latest_plan_years where method = ?"
    (ours,), (today,) = (query(as_it_stands, minutes, each) for each in ("robust", "status_quo"))
    assert ours <= today


def test_the_reports_give_an_exponent_near_the_usual_one(as_it_stands):
    sql = "select estimate, standard_error from results.coefficients where model_part = 'trips'"
    ((exponent, error),) = query(as_it_stands, sql)
    print(f"exponent {exponent:.2f} ± {error:.2f}")
    assert 0 < abs(exponent - 0.84) < 2 * error < 0.4


@pytest.mark.parametrize("first_day", ["2022-07-01", "2022-08-01", "2022-09-01"])
def test_length_helps_to_predict_held_out_months(as_it_stands, tmp_path, first_day):
    later = """
        select customers, coalesce(sum(customers_out), 0)
        from features.circuits left join (
            from features.outages
            where is_used and kind = 'fast_trip' and outage_start::date between ? and '2022-10-31'
        ) using (circuit_id)
        where is_in_scope group by circuit_id, customers order by circuit_id"""
    customers, out = np.array(query(as_it_stands, later, first_day)).T

    def deviance(rates):
        expected = rates * customers * out.sum() / (rates @ customers)
        return xlogy(out, out / expected).sum()

    copy, explained = shutil.copy(as_it_stands, tmp_path / as_it_stands.name), []
    for change in (
        f"delete from raw.outages where outage_start >= '{first_day}'",
        "update features.circuits set overhead_miles = null",
    ):
        with duckdb.connect(copy) as connection:
            connection.execute(change)
        build_models(copy, OUTAGE_MODELS)
        sql = "select estimate from features.outage_estimates where measure like '%ions'"
        rates = np.ravel(query(copy, f"{sql} order by circuit_id"))
        explained.append(1 - deviance(rates) / deviance(np.ones_like(rates)))
    print(f"From {first_day}: {explained[0]:.0%} of the deviance, {explained[1]:.0%} by no length")
    assert explained[0] > explained[1] + 0.02
