"""The exponent of trips, from generated trips whose exponent is known."""

from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import polars as pl
import pytest
from statsmodels.genmod.families import Poisson
from statsmodels.genmod.generalized_linear_model import GLM

from planner.hazard.consequence import Consequence
from planner.hazard.danger.fitting import fit_danger
from planner.hazard.danger.profile import Days
from planner.hazard.danger.record import Shutoffs, Trips
from planner.hazard.danger.trips import USUAL_EXPONENT, fit_trip_exponent
from tests.hazard.danger.generated_days import generated
from tests.paper import settings_with

SEASON = (6, 7, 8, 9, 10)
COUNT = 60
CUSTOMERS = np.linspace(200, 3000, COUNT)


@cache
def true_rate():
    """(days, circuits) The generator's own rate of ignitions, over that of the mean day."""
    weather = generated(COUNT)[0].weather
    rate = weather.observed["fire_potential"][weather.neighbours[:, 0]].T.astype(float)
    return rate / rate.mean(axis=0)


def with_trips(exponent, seed=0, per_day=0.03, first_year=2021, is_armed=True):
    """The record with trips. A circuit's level rises with its danger, to mislead a pooled fit."""
    record, rng = generated(COUNT)[0], np.random.default_rng(seed)
    factor = np.maximum(true_rate(), 1) ** exponent
    level = per_day * np.linspace(0.3, 1.7, COUNT)[factor.mean(axis=0).argsort().argsort()]
    is_reported = record.days[:, None] >= np.datetime64(f"{first_year}-01-01")
    counts = rng.poisson(level * factor * is_reported * is_armed)
    day, circuit = (np.repeat(at, counts[counts > 0]) for at in np.nonzero(counts))
    return replace(record, trips=Trips(record.days[day], circuit, rng.uniform(0.1, 1, len(day))))


def fitted(record, power=1):
    """The fit, given the true rate or a power of it."""

    def blocks(period):
        rate = (true_rate() ** power)[record.rows(period)]
        return [Days(each, None, rate[:, each], None) for each in (slice(25), slice(25, COUNT))]

    return fit_trip_exponent(record, blocks, CUSTOMERS, SEASON)


@pytest.mark.parametrize("exponent", [0.2, 0.6])
def test_a_known_exponent_is_recovered_within_its_stated_error(exponent):
    fits = [fitted(with_trips(exponent, seed, per_day=0.1)) for seed in range(12)]
    estimates, errors = np.array([(each.estimate, each.standard_error) for each in fits]).T
    assert estimates.mean() == pytest.approx(exponent, abs=0.06)
    assert 0.5 < estimates.std(ddof=1) / errors.mean() < 1.5


def test_the_fit_is_that_of_a_regression_with_an_intercept_for_each_circuit():
    record = with_trips(0.4, per_day=1, first_year=2022)
    out = np.zeros(true_rate().shape)
    trips = record.trips
    np.add.at(out, (record.index(trips.day), trips.circuit), trips.reach * CUSTOMERS[trips.circuit])
    days = slice(*record.index(np.array(["2022-06-01", "2022-11-01"], "datetime64[D]")))
    term = np.log(np.maximum(true_rate()[days], 1)).reshape(-1, 1)
    matrix = np.hstack([term, np.tile(np.eye(COUNT), (153, 1))])
    own = GLM(out[days].ravel(), matrix, Poisson()).fit().params[0]
    fit = fitted(record)
    prior_share = (fit.standard_error / 0.25) ** 2
    assert fit.estimate == pytest.approx(own + prior_share * (0.84 - own), abs=1e-4)


def test_the_exponent_keeps_the_best_rule_a_threshold():
    assert fitted(with_trips(1.5, per_day=0.1)).estimate == 0.95
    assert fitted(with_trips(-1, per_day=0.3)).estimate == 0


def test_a_short_record_stays_near_the_usual_exponent():
    assert fitted(generated(COUNT)[0]) == USUAL_EXPONENT
    assert fitted(with_trips(0, per_day=0.001)) == USUAL_EXPONENT
    few = np.mean([fitted(with_trips(0, seed, per_day=0.004)).estimate for seed in range(8)])
    assert 0.3 < few < 0.8


def test_days_that_are_all_alike_say_nothing():
    assert fitted(with_trips(0.3), power=0) == USUAL_EXPONENT


def test_days_shut_off_or_before_fast_trip_are_not_taken_for_quiet_ones():
    days = generated(COUNT)[0].days
    is_off, since = true_rate() > 3, np.full(COUNT, np.datetime64("2022-08-20"))
    day, circuit = np.nonzero(is_off)
    since[0] = days[0]
    for is_armed, told in (
        (~is_off, {"shutoffs": Shutoffs(days[day], circuit)}),
        (days[:, None] >= since, {"fast_trip_since": since}),
    ):
        record = with_trips(0.6, per_day=2, first_year=2022, is_armed=is_armed)
        assert abs(fitted(record).estimate - 0.6) > 0.2
        assert fitted(replace(record, **told)).estimate == pytest.approx(0.6, abs=0.1)


def test_later_trips_do_not_reach_an_earlier_fit():
    day = date(2022, 1, 1)
    record = with_trips(0.3)
    earlier = replace(record, trips=record.trips.where(record.trips.day < np.datetime64(day)))
    assert fitted(record.before(day)) == fitted(earlier) != fitted(record)


def test_the_model_of_danger_fits_the_exponent_to_its_own_rate():
    circuits = pl.DataFrame({"circuit_id": np.arange(COUNT), "customers": CUSTOMERS})
    record, consequence = with_trips(0.3, per_day=0.3), Consequence(np.ones(COUNT))
    model = fit_danger(record, circuits, consequence, settings_with(base={}))
    assert model.trip_exponent.estimate == pytest.approx(0.3, abs=0.1)
