from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from planner.common.errors import InputError
from planner.hazard.forecast import design
from planner.hazard.forecast.glm import fit_glm
from tests.hazard.forecast.generated import EFFECTS, INTERCEPT, generated_history

HISTORY = generated_history()


def fit(history=HISTORY, covariates=None, **static):
    history = replace(history, static=history.static | static)
    return fit_glm(history, covariates, np.random.default_rng(0))


def terms(model):
    return {coefficient.term: coefficient for coefficient in model.report.coefficients}


def assert_recovers_the_effects(model):
    found = terms(model)
    assert found.keys() == {"intercept", *EFFECTS}
    for name, effect in (EFFECTS | {"intercept": INTERCEPT}).items():
        assert abs(found[name].estimate - effect) < 3 * found[name].standard_error < abs(effect)


def test_the_known_effects_are_found_among_lookalikes_and_noise():
    random = np.random.default_rng(1)
    temperature = HISTORY.weather["temperature_c"]
    weather = HISTORY.weather | {
        "dew_point_c": temperature + random.normal(0, 3, temperature.shape),
        "temperature_max_c": temperature + random.normal(7, 0.3, temperature.shape),
        "rain_mm": random.exponential(2, temperature.shape),
    }
    model = fit(replace(HISTORY, weather=weather), customers=random.lognormal(6, 1.5, 100))
    assert_recovers_the_effects(model)
    assert "customers, dew_point_c, rain_mm, temperature_max_c" in model.report.notes[0]
    figures = {diagnostic.name: diagnostic.value for diagnostic in model.report.diagnostics}
    assert figures["deviance"] < figures["miles_deviance"] < figures["null_deviance"]


def test_estimates_are_those_of_a_direct_maximization_with_exposure():
    days = HISTORY.recorded_days.copy()
    days[:12], days[20] = 0, 5
    miles, counts = np.log(HISTORY.static["overhead_miles"]), HISTORY.ignitions[12:]
    ignitions = np.vstack([0 * HISTORY.ignitions[:12], counts])

    def misfit(parameters):
        means = days[12:, None] * np.exp(parameters[0] + parameters[1] * miles)
        return (means - counts * np.log(means)).sum()

    # Seasons are balanced across circuits, so they leave the slope of miles as it is.
    direct = minimize(misfit, [-8, 1], method="Nelder-Mead", options={"xatol": 1e-7}).x
    model = fit(replace(HISTORY, recorded_days=days, ignitions=ignitions), ["overhead_miles"])
    slope = terms(model)["overhead_miles"]
    assert (slope.transform, slope.estimate) == ("log", pytest.approx(direct[1], abs=1e-5))
    assert slope.standardized_estimate == pytest.approx(slope.estimate * miles.std())
    fitted = days @ model.rates.daily_rates(HISTORY.step_starts, {})
    assert fitted.sum() == pytest.approx(counts.sum())


def test_a_sample_of_the_quiet_rows_gives_the_same_effects(monkeypatch):
    monkeypatch.setattr(design, "MOST_QUIET_ROWS", 8000)
    model = fit(generated_history(years=4, step="day", intercept=INTERCEPT + 0.5), list(EFFECTS))
    for name, effect in (EFFECTS | {"intercept": INTERCEPT + 0.5}).items():
        assert abs(terms(model)[name].estimate - effect) < 3 * terms(model)[name].standard_error
    assert "of 146,100 rows" in model.report.notes[-1]


def test_a_freak_reading_does_not_blow_up_the_rates():
    wind = HISTORY.weather["wind_speed_ms"].copy()
    wind[tuple(np.argwhere(HISTORY.ignitions == 0)[0])] = 900
    history = replace(HISTORY, weather=HISTORY.weather | {"wind_speed_ms": wind})
    model = fit(history)
    assert_recovers_the_effects(model)
    assert model.rates.daily_rates(history.step_starts, history.weather).max() < 0.1


def test_without_weather_the_season_carries_the_summer_peak():
    model = fit(replace(HISTORY, weather={}))
    rates = model.rates.daily_rates(HISTORY.step_starts[:12], {}).sum(axis=1)
    assert rates[6] / rates[0] == pytest.approx(np.exp(16 * EFFECTS["temperature_c"]), rel=0.25)


def test_a_record_of_summers_alone_gets_no_wave_to_swing_through_winter():
    is_summer = np.isin(np.arange(96) % 12, [3, 4, 5, 6, 7])
    days, ignitions = HISTORY.recorded_days * is_summer, HISTORY.ignitions * is_summer[:, None]
    model = fit(replace(HISTORY, weather={}, recorded_days=days, ignitions=ignitions))
    assert "season" not in {coefficient.kind for coefficient in model.report.coefficients}


def test_a_skewed_covariate_enters_in_logs_where_that_fits_better():
    static = {"trees": np.exp(HISTORY.static["canopy_m"] / 2)}
    static["overhead_miles"] = HISTORY.static["overhead_miles"]
    trees = terms(fit(replace(HISTORY, static=static)))["trees"]
    assert (trees.transform, trees.estimate) == ("log", pytest.approx(0.1, abs=0.03))


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        (np.full(100, 3.0), "it is constant"),
        (np.full(100, np.nan), "it has no values"),
        (3 * HISTORY.static["canopy_m"] + 1, "it is collinear"),
        ((np.arange(100) < 20).astype(float), "separation"),
    ],
)
def test_a_covariate_that_cannot_be_estimated_is_left_out_with_the_reason(values, reason):
    history = replace(HISTORY, ignitions=HISTORY.ignitions * (np.arange(100) >= 20))
    model = fit(history, ["canopy_m", "extra"], extra=values)
    assert "extra" not in terms(model)
    assert any(
        note.startswith("extra was left out") and reason in note for note in model.report.notes
    )


def test_gaps_and_zero_miles_are_filled_and_counted():
    miles, canopy = HISTORY.static["overhead_miles"].copy(), HISTORY.static["canopy_m"].copy()
    wind = HISTORY.weather["wind_speed_ms"].copy()
    miles[HISTORY.ignitions.sum(axis=0).argmin()], canopy[:3], wind[5] = 0, np.nan, np.nan
    history = replace(HISTORY, weather=HISTORY.weather | {"wind_speed_ms": wind})
    model = fit(history, overhead_miles=miles, canopy_m=canopy)
    assert_recovers_the_effects(model)
    for words in ("raised to 0.01 on 1 of", "canopy_m lacks 3 of 100", "lacks 100 of 9,600"):
        assert words in " ".join(model.report.notes)


def test_named_covariates_are_fitted_however_weak_and_no_others():
    model = fit(covariates=["noise"], noise=np.random.default_rng(2).normal(size=100))
    assert {name for name, term in terms(model).items() if term.kind != "season"} == {
        "intercept",
        "noise",
    }


def test_an_unknown_covariate_is_refused_with_the_choices():
    with pytest.raises(InputError, match=r"names slope, .* canopy_m, overhead_miles, temper"):
        fit(covariates=["slope"])


@pytest.mark.parametrize(
    ("count", "covariates", "words"),
    [(0, None, "at least 10"), (9, None, "at least 10"), (12, list(EFFECTS), "enough for 2")],
)
def test_too_few_ignitions_are_refused(count, covariates, words):
    ignitions = (np.arange(9600) < count).reshape(96, 100).astype(np.int64)
    with pytest.raises(InputError, match=f"have {count} ignitions.*{words}"):
        fit(replace(HISTORY, ignitions=ignitions), covariates)
