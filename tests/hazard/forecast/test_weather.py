from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import eigh

from planner.hazard.forecast import weather
from planner.hazard.forecast.history import fill_weather
from planner.hazard.forecast.weather import fit_weather
from tests.hazard.forecast.generated import generated_history

HISTORY = generated_history(circuits=12, years=40)
NAMES = tuple(HISTORY.weather)


def simulate(history=HISTORY, steps=480, names=NAMES):
    generator = fit_weather(history, names, 8)
    return generator.simulate(HISTORY.step_starts[:steps], np.random.default_rng(0))


def test_simulated_weather_has_the_seasons_spread_and_memory_of_the_real():
    real = HISTORY.weather["temperature_c"].reshape(40, 12, 12)
    simulated = simulate()["temperature_c"].reshape(40, 12, 12)
    assert np.abs(simulated.mean(axis=0) - real.mean(axis=0)).max() < 1.5
    anomalies = (simulated - simulated.mean(axis=0))[..., 5].ravel()
    assert anomalies.std() == pytest.approx(2, rel=0.15)
    assert np.corrcoef(anomalies[1:], anomalies[:-1])[0, 1] == pytest.approx(0.6, abs=0.12)
    assert real.min() <= simulated.min() < simulated.max() <= real.max()


def test_no_more_components_are_kept_than_the_weather_has():
    generator = fit_weather(HISTORY, ("wind_speed_ms",), 8)
    assert (len(generator.transition), generator.explained_share) == (2, pytest.approx(1))


def test_eigenvector_signs_and_the_order_of_names_change_nothing(monkeypatch):
    expected = simulate()

    def flipped(*arguments, **options):
        values, vectors = eigh(*arguments, **options)
        return values, vectors * (-1) ** np.arange(1, len(values) + 1)

    monkeypatch.setattr(weather, "eigh", flipped)
    for name, values in simulate(names=NAMES[::-1]).items():
        np.testing.assert_allclose(values, expected[name])


def test_weather_that_never_changes_is_simulated_as_it_is():
    still = np.tile(np.arange(12.0), (480, 1))
    simulated = simulate(replace(HISTORY, weather={"still": still}), 12, ("still",))
    np.testing.assert_allclose(simulated["still"], still[:12], atol=1e-9)


def test_gaps_take_the_weather_elsewhere_or_else_the_months_normal():
    true = np.tile(np.arange(12.0), 3)[:, None] + np.array([0.0, 2, 4, 2])
    given = true.copy()
    given[14], given[5, 1], given[:, 3] = np.nan, np.nan, np.nan
    np.testing.assert_allclose(fill_weather(given, HISTORY.step_starts[:36]), true, atol=0.05)
