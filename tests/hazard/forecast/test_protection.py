from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from planner.hazard.fitting import fit_forecast
from planner.hazard.forecast.history import Protection
from planner.hazard.forecast.periods import Period
from tests.hazard.forecast.generated import generated_history
from tests.paper import settings_with


def test_exposure_falls_from_the_day_that_fast_trip_began():
    since = np.array(["NaT", "2022-06-21", "1990-01-01", "2030-01-01"], dtype="datetime64[D]")
    history = replace(generated_history(4, years=1), protection=Protection(since, np.full(4, 0.6)))
    assert history.exposure_days[4:7] == pytest.approx(
        np.array([[31, 31, 12.4, 31], [30, 24, 12, 30], [31, 12.4, 12.4, 31]])
    )
    june = Period(date(2022, 6, 1), date(2022, 6, 30))
    assert history.share_left_in(june) == pytest.approx([1, 0.8, 0.4, 1])


def test_the_forecast_is_of_the_ignitions_that_there_would_be_without_fast_trip():
    bare = generated_history(60, intercept=-9.5)
    is_protected = np.arange(60) % 2 == 0
    is_thinned = (bare.step_starts >= np.datetime64("2017-01-01"))[:, None] & is_protected
    ignitions = np.random.default_rng(1).binomial(bare.ignitions, np.where(is_thinned, 0.35, 1))
    unaware = replace(bare, ignitions=ignitions)
    since = np.where(is_protected, "2017-01-01", "NaT").astype("datetime64[D]")
    aware = replace(unaware, protection=Protection(since, np.full(60, 0.65)))
    settings = settings_with(forecast={"covariates": ["overhead_miles", "canopy_m"]})

    def forecast(history):
        fitted = fit_forecast(history, settings)
        return fitted.forecast[is_protected].sum()

    truth = bare.ignitions[:, is_protected].sum() / 8
    assert forecast(aware) == pytest.approx(truth, rel=0.1)
    assert forecast(unaware) < 0.7 * truth
