"""Daily danger, against the generator's known effects and the rule that no day sees a later one."""

import pickle
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from planner.common.errors import InputError
from planner.hazard.consequence import CLASS_ACRES, UNKNOWN_SIZE, USUAL_SHARES, Consequence
from planner.hazard.danger.record import Ignitions, Shutoffs
from planner.hazard.forecast.periods import Period
from planner.studies.generated_utility.ignitions import (
    DAILY_WEATHER,
    TRUE_EFFECTS,
    TRUE_SIZE_EFFECTS,
)
from tests.hazard.danger.generated_days import danger, fit, generated

YEAR = Period(date(2021, 1, 1), date(2021, 12, 31))


@pytest.fixture(scope="module")
def record():
    return generated(60)[0]


@pytest.fixture(scope="module")
def model(record):
    return fit(record.before(YEAR.start))


@pytest.fixture(scope="module")
def large():
    record, days = generated(900)
    return record, days, fit(record)


def with_weather(record, change):
    observed = {name: change(name, each.copy()) for name, each in record.weather.observed.items()}
    observed = {name: each for name, each in observed.items() if each is not None}
    return replace(record, weather=replace(record.weather, observed=observed))


def slopes(values, days, names, site):
    """Of a fitted series on the generator's own covariates, whatever terms the fit chose."""
    columns = [getattr(days, name)[:, site] for name in names]
    return np.linalg.lstsq(np.column_stack([*columns, np.ones(len(values))]), values)[0][:-1]


def test_the_fit_recovers_the_generators_daily_rate(large):
    record, days, model = large
    rate_only = replace(model, day=replace(model.day, severity=None))
    found = slopes(
        np.log(danger(rate_only, record)[:, 0]),
        days,
        DAILY_WEATHER,
        record.weather.neighbours[0, 0],
    )
    assert found == pytest.approx([TRUE_EFFECTS[name] for name in DAILY_WEATHER], rel=0.12)


def test_the_fit_recovers_the_generators_effects_on_size(large):
    record, days, model = large
    as_rate = replace(model, day=replace(model.day, rate=model.day.severity.slopes, severity=None))
    found = slopes(
        np.log(danger(as_rate, record)[:, 0]),
        days,
        TRUE_SIZE_EFFECTS,
        record.weather.neighbours[0, 0],
    )
    assert found == pytest.approx([*TRUE_SIZE_EFFECTS.values()], rel=0.25)
    assert all(0 < effect.standard_error < 0.1 for effect in model.day.severity.slopes)


def test_danger_and_severity_have_a_mean_of_one(large):
    record, _, model = large
    assert danger(model, record).mean(axis=0) == pytest.approx(1, rel=1e-5)
    fires = record.ignitions.where(record.ignitions.circuit > 0)
    severity = model.losses(record, fires) / model.consequence[fires.circuit]
    assert severity.mean() == pytest.approx(1, abs=0.15)
    assert severity[fires.size_class >= 3].mean() > 1.5 * severity[fires.size_class == 0].mean()


def test_without_severity_each_ignition_loses_its_circuits_consequence(record):
    model = fit(record, severity="none")
    assert model.day.by_size @ USUAL_SHARES == pytest.approx(np.arange(60))
    assert model.losses(record, record.ignitions) == pytest.approx(record.ignitions.circuit)


def test_a_loss_that_is_the_same_for_every_size_leaves_only_the_rate(record):
    flat = Consequence(np.full(60, 7.0), np.full((60, len(CLASS_ACRES)), 7.0))
    model = fit(record, flat)
    assert model.losses(record, record.ignitions) == pytest.approx(7)
    assert danger(model, record) == pytest.approx(danger(fit(record, severity="none"), record))


@pytest.mark.parametrize("error", [0, 0.7])
def test_what_happens_after_a_day_changes_no_danger_up_to_it(record, model, error):
    rng, so_far = np.random.default_rng(0), Period(YEAR.start, date(2021, 8, 14))
    cut = record.rows(so_far).stop

    def scramble(_, values):
        values[:, cut:] = rng.permuted(values[:, cut:], axis=1) * 3
        values[0, cut + 5 :] = np.nan
        return values

    fires = record.ignitions
    is_later = fires.day >= np.datetime64(YEAR.start)
    moved = Ignitions(fires.day, np.where(is_later, 3, fires.circuit), fires.size_class * ~is_later)
    other = replace(with_weather(record, scramble), ignitions=moved)
    refitted = fit(other.before(YEAR.start))
    seen, other = (each.with_forecast_error(error, 5) for each in (record, other))

    expected = danger(model, seen, so_far)
    assert np.array_equal(danger(refitted, other, so_far), expected)
    assert np.array_equal(danger(refitted, other.before(date(2021, 8, 15)), so_far), expected)
    assert not np.allclose(danger(refitted, other, YEAR), danger(model, seen, YEAR))


def test_weather_after_the_record_changes_no_fit(record, model):
    known = record.before(YEAR.start)
    is_recorded = record.days < np.datetime64(YEAR.start)
    longer = replace(known, weather=record.weather, is_recorded=is_recorded)
    assert np.array_equal(danger(fit(longer), record), danger(model, record))


def test_a_site_that_opens_later_changes_no_earlier_day(record, model):
    def closed(_, values):
        values[0, : record.rows(YEAR).stop] = np.nan
        return values

    weather = record.weather
    others = weather.neighbours != 0
    without = replace(
        with_weather(record, lambda _, values: values[1:]).weather,
        neighbours=weather.neighbours[others].reshape(60, 3) - 1,
        distances_m=weather.distances_m[others].reshape(60, 3),
    )
    np.testing.assert_allclose(
        danger(model, with_weather(record, closed), YEAR),
        danger(model, replace(record, weather=without), YEAR),
        rtol=1e-5,
    )


def test_a_poorer_forecast_strays_further_and_repeats_with_its_seed(record, model):
    def stray(error, seed=0):
        seen = record.with_forecast_error(error, seed)
        return np.log(danger(model, seen, YEAR) / danger(model, record, YEAR)).std()

    assert 0 == stray(0) < stray(0.5) == stray(0.5) < stray(1) != stray(1, seed=1)
    weather = record.with_forecast_error(1, 0).weather
    observed = weather.observed["temperature_max_c"]
    error = weather.expected("temperature_max_c") - observed
    assert error.std() == pytest.approx(np.diff(observed).std(), rel=0.05)
    assert weather.expected("precipitation_mm").min() == 0


def test_gaps_in_the_weather_leave_danger_finite(record):
    rng = np.random.default_rng(0)

    def holed(_, values):
        values[rng.random(values.shape) < 0.4] = np.nan
        values[:, 900:1300] = np.nan
        return values

    patchy = with_weather(record, holed)
    distances_m = patchy.weather.distances_m.copy()
    distances_m[7] = np.inf
    patchy = replace(patchy, weather=replace(patchy.weather, distances_m=distances_m))
    model = fit(patchy)
    found = danger(model, patchy)
    assert np.isfinite(found).all()
    assert found[:, 7].std() > 0.3
    assert "400 recorded days have no weather" in str(model.notes)
    assert "1 of the circuits have no weather site" in str(model.notes)


def test_one_variable_suffices_but_a_model_needs_those_that_it_was_fitted_to(record, model):
    windy = with_weather(record, lambda name, values: values if "wind" in name else None)
    assert "wind" in [effect.term for effect in fit(windy).day.rate]
    with pytest.raises(InputError, match=r"needs .*relative_humidity_min_pct"):
        danger(model, windy)


def test_danger_rises_with_a_good_index_on_any_scale(record):
    def begun_late(name, values):
        values[:, : 2000 * ("fire" in name)] = np.nan
        return values

    only = with_weather(record, lambda name, values: values if "fire" in name else None)
    index = only.weather.observed["fire_potential"][only.weather.neighbours[0, 0]]
    for shifted in (only, with_weather(only, lambda _, values: values + 20_000)):
        found = danger(fit(shifted, index_column="fire_potential"), shifted)[:, 0]
        assert np.corrcoef(np.log(found), np.log(index))[0, 1] > 0.8
        assert found.std() > 0.5
    with pytest.raises(InputError, match="missing on most days"):
        fit(with_weather(record, begun_late), index_column="fire_potential")
    with pytest.raises(InputError, match="only these: fire_potential"):
        fit(only, index_column="fpi")


@pytest.mark.parametrize("count", [0, 5])
def test_with_too_few_ignitions_danger_follows_the_index_or_is_flat(record, count):
    fires = record.ignitions.where(np.arange(len(record.ignitions)) < count)
    fires = replace(fires, size_class=np.full(count, UNKNOWN_SIZE))
    few = replace(record, ignitions=fires, is_recorded=record.is_recorded & (count > 0))

    no_terms = with_weather(few, lambda name, each: each if name == "temperature_max_c" else None)
    flat = fit(no_terms)
    assert (danger(flat, no_terms) == 1).all()
    assert "every day has the same rate" in flat.notes[0]
    assert flat.reasons({}, np.array([0])) == [()]

    index = few.weather.observed["fire_potential"][few.weather.neighbours[0, 0]]
    indexed = fit(few, index_column="fire_potential")
    assert danger(indexed, few)[:, 0] == pytest.approx(index / index.mean(), rel=1e-4)
    with pytest.raises(InputError, match="no ignition with daily weather has a size"):
        fit(no_terms, severity="fitted")


def test_shutoffs_on_windy_days_do_not_hide_the_effect_of_wind(large):
    record, days, _ = large
    site = record.weather.neighbours[:, 0]
    is_off = (days.wind_speed_ms[:, site] > 3.8) & (np.arange(900) % 3 > 0)
    fires = record.ignitions
    thinned = replace(
        record, ignitions=fires.where(~is_off[record.index(fires.day), fires.circuit])
    )
    day, circuit = np.nonzero(is_off)
    told = replace(thinned, shutoffs=Shutoffs(record.days[day], circuit))

    def effect(each):
        found = np.log(danger(fit(each, severity="none"), record)[:, 0])
        return slopes(found, days, DAILY_WEATHER, site[0])[1]

    assert effect(told) == pytest.approx(TRUE_EFFECTS["wind_speed_ms"], rel=0.2)
    assert effect(thinned) < 0.6 * TRUE_EFFECTS["wind_speed_ms"]


def test_fast_trip_lessens_exposure_from_its_first_day(record):
    since = record.fast_trip_since.copy()
    since[1] = record.days[1]
    guarded = replace(
        record, fast_trip_since=since, shutoffs=Shutoffs(record.days[2:3], np.ones(1, int))
    )
    exposure = guarded.exposure(record.days[:4, None], np.arange(2), np.full(60, 0.75))
    assert exposure.T.tolist() == [[1, 1, 1, 1], [1, 0.25, 0, 0.25]]
    assert np.isnat(guarded.before(record.days[1].item()).fast_trip_since).all()


def test_the_worst_day_has_its_reasons_and_a_model_can_be_sent_to_a_worker(large):
    record, _, model = pickle.loads(pickle.dumps(large))
    windiest = record.weather.observed["wind_speed_max_ms"][
        record.weather.neighbours[1, 0]
    ].argmax()
    circuits, weather = np.array([1]), model.day.fire_weather(record.weather)
    values = weather.on(model.day.needs, circuits, np.array([[windiest]]))
    (reasons,) = model.reasons(values, circuits)
    assert reasons[0] == "wind_departure_sd"
