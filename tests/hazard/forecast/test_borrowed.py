"""The forecast of a thin record, against Bayes' rule by quadrature and generated utilities."""

import re
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from scipy import stats

from planner.common.errors import InputError
from planner.common.text import BORROWED
from planner.hazard.fires import rate_band
from planner.hazard.fitting import fit_forecast
from planner.hazard.forecast.borrowed import fit_borrowed
from planner.hazard.forecast.choices import require_inputs
from planner.hazard.forecast.history import History
from planner.hazard.forecast.periods import Period, days_within, steps_covering
from planner.hazard.prior import LEVEL_WEIGHT, PGE, THIN_RECORD
from tests.paper import settings_with

MILES = np.array([60.0, 35, 12, 120, 85, 45, 70, 140, 95, 55])
PER_MILE = PGE.ignitions_per_mile
AT_PGES_RATE = MILES.sum() * PER_MILE["any"]


def record(ignitions, years=10, **static):
    """A history in which the ignitions go round the circuits and the years, each in a July."""
    period = Period(date(2025 - years, 1, 1), date(2024, 12, 31))
    starts = steps_covering(period, "month")
    counts, number = np.zeros((len(starts), len(MILES)), np.int64), np.arange(ignitions)
    np.add.at(counts, (12 * (number * 3 % max(years, 1)) + 6, number % len(MILES)), 1)
    days, end = days_within(period, starts, "month"), period.end if years else date.min
    return History("month", end, starts, days, counts, {"overhead_miles": MILES} | static, {})


def hazard_of(history, **forecast):
    sections = {"plan": {"start": date(2025, 1, 1)}, "uncertainty": {"calibration_periods": 20}}
    return fit_forecast(history, settings_with(forecast=forecast, **sections))


def level_of(history):
    return {each.name: each.value for each in fit_borrowed(history).report.diagnostics}["level"]


@pytest.mark.parametrize(("ignitions", "years"), [(0, 1), (0, 10), (6, 10), (30, 10)])
def test_the_level_and_its_doubt_are_the_posterior(ignitions, years):
    levels = np.linspace(1e-6, 12, 200_000)
    weights = stats.gamma.pdf(levels, LEVEL_WEIGHT, scale=1 / LEVEL_WEIGHT)
    weights *= stats.poisson.pmf(ignitions, levels * years * AT_PGES_RATE)
    mean = np.average(levels, weights=weights)
    variance = np.average((levels / mean - 1) ** 2, weights=weights)

    hazard = hazard_of(record(ignitions, years), has_circuit_effects=False)
    assert hazard.forecast == pytest.approx(mean * MILES * PER_MILE["any"], rel=0.005)
    # The years' own variation adds a little.
    assert variance * 0.999 < hazard.level_variance < variance + 0.05
    assert hazard_of(record(ignitions, years)).forecast.sum() == pytest.approx(
        hazard.forecast.sum()
    )


def test_the_stated_range_holds_the_long_run_rate_nine_times_in_ten():
    random, blank, held = np.random.default_rng(0), record(0, 4, overhead_miles=3 * MILES), []
    variance = PGE.period_variances["year"]
    for _ in range(500):
        yearly = 3 * AT_PGES_RATE * random.gamma(LEVEL_WEIGHT, 1 / LEVEL_WEIGHT)
        counts = np.zeros_like(blank.ignitions)
        counts[6::12, 0] = random.poisson(yearly * random.gamma(1 / variance, variance, 4))
        (warning,) = fit_borrowed(replace(blank, ignitions=counts)).report.warnings
        low, high = map(float, re.search(r"from (\S+) to (\S+)\.$", warning).groups())
        held.append(low <= yearly <= high)
    assert 0.86 < np.mean(held) < 0.94


def test_a_record_far_above_pges_rate_is_believed_to_within_its_standard_error():
    history = record(16, 2, overhead_miles=MILES / 10)
    assert hazard_of(history).forecast.sum() == pytest.approx((16 - 4) / 2, rel=0.005)


def test_a_circuit_that_burns_has_miles_whatever_its_row_says():
    hazard = hazard_of(record(1, overhead_miles=np.append([0, 0], MILES[2:])))
    assert hazard.forecast[0] > np.median(hazard.forecast) > 100 * hazard.forecast[1]
    assert "0 in spite of ignitions, on 1 of 10" in hazard.report.notes[0]


def test_without_a_record_the_forecast_is_pges_rate_by_tier():
    tiers = np.array([0, 1, 2, 3, np.nan, 3, 3, 3, 3, 3])
    in_tier_3 = np.array([np.nan] * 9 + [11])
    hazard = hazard_of(record(0, 0, hftd_tier=tiers, tier3_overhead_miles=in_tier_3))
    rates = [PER_MILE[key] for key in ("0", "0", "2", "3", "any", "3", "3", "3", "3")]
    rates.append(0.2 * PER_MILE["3"] + 0.8 * PER_MILE["0"])
    assert hazard.forecast == pytest.approx(MILES * rates, rel=0.002)
    assert hazard.level_variance == 1 / LEVEL_WEIGHT
    assert "No ignition record moves it" in hazard.report.warnings[0]


def test_doubt_about_the_level_widens_the_periods_and_the_band():
    totals = hazard_of(record(0, 0)).evaluation_periods.sum(axis=1)
    assert totals.var() > AT_PGES_RATE + 0.8 * AT_PGES_RATE**2 / LEVEL_WEIGHT
    (low, high), (sure_low, sure_high) = rate_band(None, 0.5), rate_band(None)
    assert (low < sure_low).all()
    assert (high > sure_high).all()


def test_a_history_that_its_own_ignitions_bound_does_not_inflate_the_rate():
    random, yearly, levels = np.random.default_rng(0), 0.6, {False: [], True: []}
    whole = record(0, 20)
    for _ in range(150):
        counts = np.zeros_like(whole.ignitions)
        counts[:, 0] = random.poisson(yearly / 12, len(counts))
        burning = np.flatnonzero(counts[:, 0])
        is_inside = np.isin(np.arange(len(counts)), range(burning[0], burning[-1] + 1))
        bounded = replace(whole, ignitions=counts, recorded_days=whole.recorded_days * is_inside)
        levels[False].append(level_of(replace(whole, ignitions=counts)))
        levels[True].append(level_of(replace(bounded, has_inferred_ends=(True, True))))
    assert np.mean(levels[True]) == pytest.approx(np.mean(levels[False]), rel=0.04)


def test_only_a_thin_record_borrows_and_only_if_no_model_is_spelled_out():
    def borrows(history, **forecast):
        return any(BORROWED in each for each in hazard_of(history, **forecast).report.warnings)

    assert borrows(record(THIN_RECORD - 1))
    assert not borrows(record(THIN_RECORD))
    assert not borrows(record(30), covariates=["overhead_miles"])
    assert not borrows(record(30, overhead_miles=MILES * np.nan))


def test_stated_rates_need_no_ignition():
    stated = np.linspace(0.01, 0.1, len(MILES))
    hazard = hazard_of(record(0, ignitions_per_year=stated), model="rates")
    assert hazard.forecast == pytest.approx(stated, rel=0.002)


@pytest.mark.parametrize(
    ("history", "forecast", "cure"),
    [
        (record(6, overhead_miles=MILES * np.nan), {}, "no circuit has overhead_miles. Add that"),
        (record(6), {"covariates": ["overhead_miles"]}, "Leave out forecast.covariates"),
        (record(0, 0), {"covariates": []}, "Leave out forecast.covariates"),
    ],
)
def test_a_refusal_names_the_way_forward(history, forecast, cure):
    with pytest.raises(InputError, match=cure):
        require_inputs(history, settings_with(forecast=forecast).forecast)
    with pytest.raises(InputError, match=cure):
        hazard_of(history, **forecast)
