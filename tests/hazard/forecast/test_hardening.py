from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from scipy.optimize import minimize

from planner.hazard.fitting import fit_forecast
from planner.hazard.forecast.hardening import PRIOR_IGNITIONS, Hardening, relative_tier_rates
from tests.hazard.forecast.generated import generated_history
from tests.paper import settings_with

IS_COVERED = np.arange(60) % 2 == 0
HARDENING = Hardening(np.array([2018]), 0.7 * IS_COVERED[None])


def forecast(history, **settings):
    settings = settings_with(forecast=settings)
    return fit_forecast(history, settings).forecast


@pytest.fixture(scope="module")
def histories():
    bare = generated_history(60, intercept=-9.5)
    share_built = np.clip((bare.step_starts - np.datetime64("2017-12-17")).astype(int) / 365, 0, 1)
    left = 1 - np.outer(share_built, 0.7 * IS_COVERED)
    ignitions = np.random.default_rng(1).binomial(bare.ignitions, left)
    return bare, replace(bare, ignitions=ignitions, hardening=HARDENING)


def test_exposure_falls_through_the_year_of_the_work(histories):
    _, history = histories
    shares = history.exposure_days / history.recorded_days[:, None]
    year = history.step_starts.astype("datetime64[Y]").astype(int) + 1970
    by_year = [shares[year == each, 0].mean() for each in (2017, 2018, 2019)]
    assert by_year == pytest.approx([1, 0.65, 0.3], abs=0.005)
    assert (shares[:, 1] == 1).all()


def test_the_forecast_is_for_the_grid_as_built(histories):
    bare, history = histories
    covariates = ["overhead_miles", "canopy_m"]
    truth = 0.3 * bare.ignitions[:, IS_COVERED].sum() / 8
    assert forecast(history, covariates=covariates)[IS_COVERED].sum() == pytest.approx(truth, 0.1)
    unaware = replace(history, hardening=None)
    assert forecast(unaware, covariates=covariates)[IS_COVERED].sum() > 1.5 * truth


def test_stated_rates_are_not_lowered_a_second_time(histories):
    history = replace(histories[1], static={"ignitions_per_year": np.full(60, 0.5)})
    assert forecast(history, model="rates") == pytest.approx(0.5, rel=0.005)


def test_an_earlier_forecast_knows_only_the_work_done_by_then(histories):
    _, history = histories
    days = (date(2018, 1, 1), date(2019, 1, 1))
    ahead = [history.before(day).hardening.share_left_ahead[0] for day in days]
    assert ahead == pytest.approx([1, 0.3])


@pytest.mark.parametrize("circuits", [8, 3000])
def test_tier_rates_maximize_the_penalized_likelihood(circuits):
    random = np.random.default_rng(circuits)
    miles = random.gamma(0.5, 20, (circuits, 3))
    counts = random.poisson(miles @ [0.02, 0.05, 0.08]).astype(float)
    common = counts.sum() / miles.sum()

    def misfit(logs):
        means = common * miles @ np.exp(logs)
        return (means - counts * np.log(means)).sum() + PRIOR_IGNITIONS * (
            np.exp(logs) - logs
        ).sum()

    rates = relative_tier_rates(miles, counts)
    assert rates == pytest.approx(np.exp(minimize(misfit, np.zeros(3)).x), rel=1e-3)
    if circuits > 1000:
        assert rates * common == pytest.approx([0.02, 0.05, 0.08], rel=0.15)
    assert relative_tier_rates(miles, 0 * counts).tolist() == [1, 1, 1]
