"""Each circuit's trips and minutes, from generated outages whose truth is known."""

import shutil
from datetime import date, timedelta

import duckdb
import numpy as np
import polars as pl
import pytest

from planner.tables.snapshots import OUTAGE_MODELS
from planner.warehouse.scratch import build_models
from tests.warehouse.feature_builders import build

COUNT, WITHOUT_LENGTH = 300, 10
IDS = np.array([f"c{number:03}" for number in range(COUNT)])
MILES = np.geomspace(2, 300, COUNT)[np.random.default_rng(0).permutation(COUNT)]
CUSTOMERS = np.linspace(300, 3000, COUNT).round()
TRIPS, MINUTES = "fast_trip_interruptions", "fast_trip_duration_minutes"


def drawn(exponent, per_year=4.0, years=(2022,), months=range(1, 13), circuits=slice(None)):
    """Generated trips. Some put out more customers than their circuit is listed with."""
    rng = np.random.default_rng(1)
    rate = np.zeros(COUNT)
    rate[circuits] = (per_year * (MILES / 50) ** exponent * rng.gamma(4, 1 / 4, COUNT))[circuits]
    circuit = np.repeat(np.arange(COUNT), rng.poisson(rate * len(years)))
    starts = [
        date(rng.choice(years), rng.choice(months), 1) + timedelta(int(rng.integers(28)))
        for _ in circuit
    ]
    return pl.DataFrame(
        {
            "circuit_id": IDS[circuit],
            "outage_start": starts,
            "kind": "fast_trip",
            "customers_out": (CUSTOMERS[circuit] * rng.uniform(0.05, 1.2, len(circuit))).round(),
            "duration_minutes": [rng.gamma(2, 100 + 50 * (2022 - day.year)) for day in starts],
        }
    )


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    miles = pl.Series(MILES).scatter(range(WITHOUT_LENGTH), None)
    files = {
        "circuits.csv": pl.DataFrame(
            {"circuit_id": IDS, "customers": CUSTOMERS, "overhead_miles": miles}
        ),
        "outages.csv": drawn(0.5),
    }
    overrides = "forecast.model=rates", "plan.start=2023-01-01"
    return build(tmp_path_factory.mktemp("estimates"), files, *overrides)


@pytest.fixture
def estimated(database, tmp_path):
    """Each circuit's estimates by measure, from other outages, stated values and raw.settings."""

    def estimate(outages, stated=(), settings="period = 'year'"):
        copy = shutil.copy(database, tmp_path / database.name)
        with duckdb.connect(copy) as connection:
            connection.register("given", outages.with_row_index("source_row"))
            connection.execute(f"""
                update raw.settings set {settings};
                delete from raw.outages;
                insert into raw.outages by name
                select *, 'outages.csv' as source_file, '' as source_sheet from given""")
            for ids, attribute, text in stated:
                connection.execute(
                    "insert into intermediate.circuit_values by name select unnest($1) circuit_id,"
                    " $2 as attribute, $3 as text_value, try_cast($3 as double) as value",
                    [list(ids), attribute, text],
                )
        build_models(copy, OUTAGE_MODELS)
        with duckdb.connect(copy) as connection:
            rows = connection.sql("""
                from features.outage_estimates
                inner join (select circuit_id, attribute as measure, value
                    from features.circuit_attributes) using (circuit_id, measure)
                order by circuit_id""").pl()
        return {name: each for (name,), each in rows.group_by("measure")}

    return estimate


def totals(estimates, ids):
    """The customers out and their minutes that those circuits are expected to have."""
    out = CUSTOMERS * estimates[TRIPS]["value"].to_numpy() * np.isin(IDS, ids)
    return out.sum(), out @ estimates[MINUTES]["value"].to_numpy()


def recorded(outages, ids):
    rows = outages.filter(pl.col("outage_start").dt.year() == 2022, pl.col("circuit_id").is_in(ids))
    return rows["customers_out"].sum(), rows["customers_out"].dot(rows["duration_minutes"])


@pytest.mark.parametrize("exponent", [0.2, 0.8])
def test_a_known_exponent_of_length_is_recovered(estimated, exponent):
    trips = estimated(drawn(exponent, per_year=10))[TRIPS]
    fitted, means = trips["length_exponent"][0], trips["system_mean"].to_numpy()
    assert fitted == pytest.approx(exponent, abs=0.06)
    known = slice(WITHOUT_LENGTH, None)
    assert np.polyfit(np.log(MILES[known]), np.log(means[known]), 1)[0] == pytest.approx(fitted)
    assert means[:WITHOUT_LENGTH] == pytest.approx(means[known].mean())
    assert np.corrcoef(MILES[known], trips["credibility"][known])[0, 1] > 0.7


def test_circuits_seen_only_because_they_tripped_do_not_set_the_exponent(estimated):
    assert estimated(drawn(0.8, per_year=0.4))[TRIPS]["length_exponent"][0] == 0.48


def test_the_circuits_that_tripped_add_up_to_the_last_full_year(estimated):
    outages = drawn(0.5, per_year=1, years=(2021, 2022))
    estimates = estimated(outages, settings="has_fast_trip_where_tripped = true")
    tripped = outages["circuit_id"].unique().to_list()
    assert totals(estimates, tripped) == pytest.approx(recorded(outages, tripped), rel=1e-9)
    others = estimates[TRIPS].filter(~pl.col("circuit_id").is_in(tripped))
    assert set(others["today_factor"]) == {1}


def test_listed_circuits_add_up_but_for_those_with_a_figure_of_their_own(estimated):
    outages = drawn(0.5, per_year=0.5, circuits=slice(200))
    stated = [
        (IDS[:100], "has_fast_trip", "Yes"),
        (IDS[100:200], "fast_trip_since", "2020-05-01"),
        (IDS[:20], TRIPS, "7"),
        (IDS[20:40], f"{TRIPS}_per_day", "0.01"),
    ]
    estimates, scaled = estimated(outages, stated), list(IDS[40:200])
    assert totals(estimates, scaled) == pytest.approx(recorded(outages, scaled), rel=1e-9)
    assert set(estimates[TRIPS]["value"][:20]) == {7}
    # Circuits without fast-trip could not trip, so their quiet earns them nothing.
    without = estimates[TRIPS][200:]
    assert without["own_mean"].is_null().all()
    assert without["estimate"].to_list() == pytest.approx(without["system_mean"].to_list())


def test_fast_trip_that_began_in_the_year_is_charged_for_a_whole_one(estimated):
    whole = drawn(0.5, per_year=8)
    late = pl.col("circuit_id").is_in(IDS[20:]) & (pl.col("outage_start") < date(2022, 7, 1))
    stated = [(IDS[:20], "has_fast_trip", "yes"), (IDS[20:], "fast_trip_since", "2022-07-01")]
    estimates = estimated(whole.filter(~late), stated)
    assert totals(estimates, IDS) == pytest.approx(recorded(whole, list(IDS)), rel=0.15)


def test_a_quiet_year_of_a_few_circuits_makes_no_trips_free(estimated):
    outages = drawn(0.5, years=(2021, 2022))
    is_lucky = pl.col("circuit_id").is_in(IDS[-3:]) & (pl.col("outage_start").dt.year() == 2022)
    estimates = estimated(outages.filter(~is_lucky), [(IDS[-3:], "has_fast_trip", "yes")])
    assert set(estimates[TRIPS]["today_factor"]) == set(estimates[MINUTES]["today_factor"]) == {1}
    assert (estimates[TRIPS]["estimate"] > 0).all()


def test_a_year_that_is_not_full_scales_nothing(estimated):
    estimates = estimated(drawn(0.5, months=(7, 8)), [(IDS, "has_fast_trip", "yes")])
    assert set(estimates[TRIPS]["today_factor"]) == {1}


def test_reports_of_the_season_alone_serve_a_year_and_its_months_alike(estimated):
    outages, stated = drawn(0.5, months=range(6, 12)), [(IDS, "has_fast_trip", "yes")]
    out = recorded(outages, list(IDS))[0]
    assert totals(estimated(outages, stated), IDS)[0] == pytest.approx(out, rel=1e-9)
    summer = estimated(outages, stated, "period = 'season', season_months = [6, 7, 8]")
    in_summer = recorded(outages.filter(pl.col("outage_start") < date(2022, 9, 1)), list(IDS))[0]
    assert totals(summer, IDS)[0] == pytest.approx(in_summer, rel=0.05)


def test_a_month_without_a_trip_is_not_free(estimated):
    outages = drawn(0.5, per_year=0.05, months=(5, 8, 11))
    july = estimated(outages, settings="period = 'month', plan_start = '2023-07-01'")[TRIPS]
    assert 0.01 < july["period_factor"][0] < 1 / 12
