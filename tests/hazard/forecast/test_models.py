from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from statsmodels.genmod.families import Poisson

from planner.common.errors import InputError
from planner.hazard.draws import random_generator
from planner.hazard.fitting import fit_forecast
from planner.hazard.forecast import choices
from planner.hazard.forecast.glm import fit_glm, refit_glm
from planner.hazard.forecast.periods import Period
from planner.hazard.forecast.scoring import held_out_deviances
from planner.settings import ForecastSettings
from tests.hazard.forecast.generated import generated_history
from tests.paper import settings_with

HISTORY = generated_history(circuits=40, years=5, intercept=-9.5, shape=3)
RATES = np.linspace(0, 3, 40)
LAST_YEAR = Period(date(2022, 1, 1), date(2022, 12, 31))


def forecast_of(history, plan=None, **forecast):
    settings = settings_with(forecast=forecast, plan=plan or {}, evaluation={"periods": 1})
    return fit_forecast(history, settings).forecast


def with_rates(rates):
    return replace(HISTORY, static={"ignitions_per_year": rates})


def test_stated_rates_are_the_years_forecast_and_follow_the_seasons():
    np.testing.assert_allclose(forecast_of(with_rates(RATES), model="rates"), RATES, 2e-3, 1e-5)
    january = forecast_of(with_rates(RATES), {"period": "month"}, model="rates")
    share = HISTORY.ignitions[::12].sum() / HISTORY.ignitions.sum()
    assert january.sum() / RATES.sum() == pytest.approx(share, rel=0.3)


def test_circuit_effects_move_a_forecast_part_of_the_way_to_the_circuits_record():
    record = HISTORY.ignitions.sum(axis=0) / 5
    stated = np.full(40, record.mean())
    moved = forecast_of(with_rates(stated), model="rates", has_circuit_effects=True)
    share = ((moved - stated) / (record - stated))[np.abs(record - stated) > 0.5]
    assert ((share > 0.5) & (share < 1)).all()


@pytest.mark.parametrize(
    ("history", "message"),
    [
        (HISTORY, "needs a column of numbers named ignitions_per_year"),
        (with_rates(np.r_[np.nan, -1, RATES[2:]]), "missing or negative for 2 of"),
        (with_rates(0 * RATES), "0 for every circuit"),
    ],
)
def test_unusable_rates_are_refused(history, message):
    with pytest.raises(InputError, match=message):
        forecast_of(history, model="rates")


def test_trees_without_their_extra_say_how_to_get_it(monkeypatch):
    monkeypatch.setattr(choices, "has_trees", lambda: False)
    with pytest.raises(InputError, match=r"wildfire-planner\[trees\]"):
        forecast_of(HISTORY, model="trees")


def test_trees_find_an_effect_that_no_line_fits():
    pytest.importorskip("sklearn")
    slope = np.linspace(-1, 1, 40)
    yearly = np.where(np.abs(slope) < 0.4, 12.0, 2.0)
    ignitions = random_generator(0, "ignitions").poisson(
        HISTORY.recorded_days[:, None] * yearly / 365
    )
    history = replace(HISTORY, ignitions=ignitions, static={"slope": slope}, weather={})
    forecast = forecast_of(history, model="trees", has_circuit_effects=False)
    # Closer to the truth than the circuits' own five-year means, whose variance is a fifth of it.
    assert np.mean((forecast - yearly) ** 2 / yearly) < 1 / 5


def test_held_out_deviance_is_that_of_the_forecast_that_would_have_planned():
    deviances = held_out_deviances(HISTORY, LAST_YEAR, ForecastSettings(), seed=0)
    for has_effects in (True, False):
        forecast = forecast_of(HISTORY.before(LAST_YEAR.start), has_circuit_effects=has_effects)
        name = "glm_with_circuit_effects" if has_effects else "glm"
        real = HISTORY.ignitions[-12:].sum(axis=0)
        assert deviances[name] == pytest.approx(Poisson().deviance(real, forecast))
    order = ["glm_with_circuit_effects", "overhead_miles", "constant_rate"]
    assert sorted(order, key=deviances.get) == order


def test_a_refit_on_the_same_history_gives_the_same_rates():
    model = fit_glm(replace(HISTORY, weather={}), None, random_generator(0, "fit"))
    refitted = refit_glm(HISTORY, model, random_generator(0, "fit"))
    rates = [it.daily_rates(HISTORY.step_starts, {}) for it in (model.rates, refitted)]
    np.testing.assert_allclose(*rates, rtol=1e-5)
