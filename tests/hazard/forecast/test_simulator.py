from dataclasses import dataclass, replace
from datetime import date
from types import SimpleNamespace

import numpy as np
import pytest

from planner.hazard.forecast.glm import fit_glm
from planner.hazard.forecast.periods import Calendar
from planner.hazard.forecast.simulator import fit_simulator
from planner.hazard.forecast.variation import fit_circuit_effects
from planner.settings import ForecastSettings
from tests.hazard.forecast.generated import EFFECTS, generated_history


def distribution_of(history, kind="year", rates=None):
    random = np.random.default_rng(0)
    calendar = Calendar.after(history.end, kind)
    rates = rates or fit_glm(history, list(EFFECTS), random).rates
    return fit_simulator(history, rates, calendar, ForecastSettings()).distribution(
        calendar.period, random
    )


@dataclass
class WindRates:
    slope: float
    weather_names = ("wind_speed_ms",)
    weather_runs = 400

    def daily_rates(self, step_starts, weather):
        return 0.001 * np.exp(self.slope * (weather["wind_speed_ms"] - 5))


def test_the_forecast_is_the_mean_rate_not_the_rate_at_the_mean_weather():
    history, rates = generated_history(circuits=20, years=30), WindRates(1.0)
    mean_rate = rates.daily_rates(None, history.weather).mean(axis=0).sum()
    normal = {"wind_speed_ms": history.weather["wind_speed_ms"].mean(axis=0)}
    assert mean_rate > 1.2 * rates.daily_rates(None, normal).sum()
    by_weather = distribution_of(history, rates=rates).by_weather
    assert by_weather.mean(axis=0).sum() == pytest.approx(365 * mean_rate, rel=0.06)


@pytest.mark.parametrize("step", ["day", "week", "month"])
def test_a_month_has_its_own_days_at_any_step(step):
    history = generated_history(circuits=5, years=1, step=step)
    np.testing.assert_allclose(distribution_of(history, "month", WindRates(0)).by_weather, 0.031)


def test_simulated_periods_have_the_forecast_as_their_mean():
    distribution = distribution_of(generated_history(circuits=40, shape=3, yearly_sd=0.2))
    periods = distribution.simulate(4000, np.random.default_rng(1))
    errors = (periods.mean(axis=0) - distribution.forecast) / periods.std(axis=0) * 4000**0.5
    assert np.abs(errors).max() < 4


@pytest.mark.parametrize("yearly_sd", [None, 0.3])
def test_simulated_totals_vary_as_the_real_years_do(yearly_sd):
    history = generated_history(circuits=40, years=60, yearly_sd=yearly_sd, intercept=-10)
    real = history.ignitions.reshape(60, -1).sum(axis=1)
    simulated = distribution_of(history).simulate(1000, np.random.default_rng(1)).sum(axis=1)
    assert simulated.mean() == pytest.approx(real.mean(), rel=0.05)
    assert simulated.std() == pytest.approx(real.std(), rel=0.2)


def test_a_month_varies_as_months_of_its_own_season_did():
    history, random = generated_history(circuits=20, years=30), np.random.default_rng(0)
    is_winter = np.isin(np.arange(360) % 12, [11, 0, 1])
    storms = np.where(is_winter, random.gamma(2, 1 / 2, 360), 1)
    ignitions = random.poisson((0.1 * storms * history.recorded_days)[:, None], (360, 20))
    calendar = Calendar.after(history.end, "month")
    rates = SimpleNamespace(weather_names=(), daily_rates=lambda *_: np.full((360, 20), 0.1))
    simulator = fit_simulator(
        replace(history, ignitions=ignitions), rates, calendar, ForecastSettings()
    )
    july = Calendar.after(date(2023, 6, 30), "month").period
    assert simulator.common_factor_in(calendar.period).variance == pytest.approx(0.5, rel=0.4)
    assert simulator.common_factor_in(july).variance < 0.2


def test_steps_without_a_record_are_not_taken_for_quiet_ones():
    whole = generated_history()
    is_recorded = np.arange(96) >= 48
    days, ignitions = whole.recorded_days * is_recorded, whole.ignitions * is_recorded[:, None]
    distribution = distribution_of(replace(whole, recorded_days=days, ignitions=ignitions))
    assert distribution.forecast.sum() == pytest.approx(ignitions.sum() / 4, rel=0.1)
    assert distribution.common_factor.variance < 0.2**2


def test_circuit_effects_recover_their_shape_and_beat_both_extremes():
    random = np.random.default_rng(0)
    expected, true = random.uniform(1, 8, 4000), random.gamma(5, 1 / 5, 4000)
    observed = random.poisson(expected * true)

    def effects_of(counts):
        history = replace(generated_history(1, 1), recorded_days=np.ones(1), ignitions=counts[None])
        return fit_circuit_effects(history, expected)

    effects = effects_of(observed)
    assert effects.prior_shape == pytest.approx(5, rel=0.15)
    error, *rivals = (
        np.mean((guess - true) ** 2) for guess in (effects.mean, 1, observed / expected)
    )
    assert error < 0.7 * min(rivals)
    assert effects_of(random.poisson(expected)).prior_shape > 50
