"""Fits the danger of a day to the daily record."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from planner.common.arrays import Bools, Floats
from planner.common.errors import InputError
from planner.hazard.consequence import CLASS_ACRES, UNKNOWN_SIZE, Consequence
from planner.hazard.danger.fire_weather import INDEX, FireWeather, Values
from planner.hazard.danger.model import DangerModel, DayModel, Span
from planner.hazard.danger.rate import LEAST_IGNITIONS, MatchedDays, fit_rate, matched_days
from planner.hazard.danger.record import DailyRecord
from planner.hazard.danger.severity import Severity, fit_severity
from planner.hazard.danger.terms import (
    IN_PROPORTION,
    RATE_CANDIDATES,
    SEVERITY_TERMS,
    TERMS,
    Effect,
    needs_of,
    possible,
)
from planner.hazard.danger.trips import USUAL_EXPONENT, fit_trip_exponent
from planner.hazard.forecast.model import Diagnostic
from planner.hazard.forecast.periods import Period
from planner.hazard.utility import fast_trip_effectiveness
from planner.settings import Settings


def fit_danger(
    record: DailyRecord, circuits: pl.DataFrame, consequence: Consequence, settings: Settings
) -> DangerModel:
    """The model of daily danger.

    Only its trips are fitted to days after `record.end`, unless the weather begins later.
    """
    index_column = settings.operations.index_column
    weather = FireWeather.of(record.weather, index_column)
    is_fitted = _fitted_days(record)
    spans = dict(_spans(weather, is_fitted))
    notes = list(_weather_notes(record, is_fitted))
    if index_column is not None and INDEX not in spans:
        raise InputError(
            f"operations.index_column: {index_column} is missing on most days of the history. Fill "
            "it in inputs.weather, move history.start to its first day, or leave the setting out."
        )

    effectiveness = fast_trip_effectiveness(circuits, settings)
    rate, trials = _fit_rate(record, weather, spans, is_fitted, effectiveness, notes)
    severity = _fit_severity(record, weather, spans, settings, notes)
    weight = settings.value.large_fire_weight
    day = DayModel(rate, severity, consequence.class_losses(), spans, index_column, weight)
    if severity:
        day = replace(day, by_size=consequence.class_losses(_mean_acres(day, record, weather)))

    mean_rate, mean_day = _means(day, weather, is_fitted)
    first, last = record.days[is_fitted][[0, -1]].tolist()
    model = DangerModel(
        day=day,
        fitted=Period(first, last),
        mean_day=mean_day,
        mean_severity=mean_day / mean_rate,
        consequence=consequence.per_ignition,
        trip_exponent=USUAL_EXPONENT,
        trials=trials,
        notes=tuple(notes),
    )
    if not len(record.trips):
        return model
    customers = circuits["customers"].fill_null(0).to_numpy()
    days, season = partial(model.blocks, record), settings.operations.fire_season_months
    return replace(model, trip_exponent=fit_trip_exponent(record, days, customers, season))


def _fitted_days(record: DailyRecord) -> Bools:
    """The recorded days with weather. Without an ignition record, the history's, or else all."""
    has_weather = record.has_weather
    choices = record.is_recorded, record.days <= np.datetime64(record.end)
    return next((has_weather & each for each in choices if (has_weather & each).any()), has_weather)


def _spans(weather: FireWeather, is_fitted: Bools) -> Iterator[tuple[str, Span]]:
    """The span of each variable that is known on most of the fitted days."""
    for name, everywhere in weather.everywhere.items():
        if np.isnan(everywhere[is_fitted]).mean() > 0.5:
            continue
        values = weather.at_sites.get(name, everywhere)[..., is_fitted]
        values = values[~np.isnan(values)]
        if len(values):
            yield name, Span(float(values.min()), float(np.median(values)), float(values.max()))


def _weather_notes(record: DailyRecord, is_fitted: Bools) -> Iterator[str]:
    if far := int(np.isinf(record.weather.distances_m[:, 0]).sum()):
        yield (
            f"{far:,} of the circuits have no weather site within features.weather_distance_km, "
            "so their daily danger follows the mean of the other circuits' sites."
        )
    if (record.is_recorded & is_fitted).any() and (gaps := (record.is_recorded & ~is_fitted).sum()):
        yield f"{gaps:,} recorded days have no weather, and are left out of the daily danger's fit."


def _columns(terms: tuple[str, ...], values: Values, spans: dict[str, Span]) -> dict[str, Floats]:
    held = {name: spans[name].hold(each) for name, each in values.items()}
    return {term: TERMS[term](held).astype(float) for term in terms}


def _fit_rate(
    record: DailyRecord,
    weather: FireWeather,
    spans: dict[str, Span],
    is_fitted: Bools,
    effectiveness: Floats,
    notes: list[str],
) -> tuple[tuple[Effect, ...], tuple[Diagnostic, ...]]:
    fires = record.ignitions
    days, exists = matched_days(fires.day)
    rows = record.index(days).clip(0, len(record.days) - 1)
    exposure = record.exposure(days, fires.circuit[:, None], effectiveness)
    if shut_off := int((exposure[:, 0] == 0).sum()):
        notes.append(
            f"{shut_off:,} ignitions fell on a day when their circuit was shut off, in whole or "
            "in part, and are left out of the daily rate."
        )
    exposure *= exists & (record.days[rows] == days) & is_fitted[rows]
    is_used = exposure[:, 0] > 0

    rate: tuple[Effect, ...] = ()
    trials: tuple[Diagnostic, ...] = ()
    cause = f"Only {is_used.sum()} ignitions have daily weather, and a fit needs {LEAST_IGNITIONS}"
    if is_used.sum() >= LEAST_IGNITIONS:
        candidates = [terms for each in RATE_CANDIDATES if (terms := possible(each, spans))]
        terms = sum(candidates, ())
        values = weather.on(needs_of(terms), fires.circuit[is_used], rows[is_used])
        matched = MatchedDays(fires.day[is_used], exposure[is_used], _columns(terms, values, spans))
        rate, trials = fit_rate(matched, candidates)
        cause = "No weather foretold the days of held-out ignitions"
    if rate:
        if INDEX in spans and INDEX not in needs_of(each.term for each in rate):
            notes.append(
                "operations.index_column did not foretell the days of held-out ignitions, and is "
                "left out of the daily rate."
            )
        return rate, trials
    if INDEX in spans:
        notes.append(f"{cause}, so the daily rate is in proportion to operations.index_column.")
        return (Effect(IN_PROPORTION, 1.0),), trials
    notes.append(
        f"{cause}, so every day has the same rate of ignitions. Give a longer record, or your own "
        "daily index as operations.index_column."
    )
    return (), trials


def _fit_severity(
    record: DailyRecord,
    weather: FireWeather,
    spans: dict[str, Span],
    settings: Settings,
    notes: list[str],
) -> Severity | None:
    choice = settings.operations.severity
    fires = record.ignitions.where(record.ignitions.size_class != UNKNOWN_SIZE)
    if choice == "fitted" and not len(fires):
        raise InputError(
            'operations.severity is "fitted", but no ignition with daily weather has a size. Give '
            'inputs.ignitions a column size, in acres, or set it to "none".'
        )
    if choice == "none" or not len(fires):
        return None
    if unknown := len(record.ignitions) - len(fires):
        notes.append(
            f"{unknown:,} of {len(record.ignitions):,} ignitions have no size that reads as acres, "
            "and are left out of the severity."
        )
    terms = possible(SEVERITY_TERMS, spans)
    values = weather.on(needs_of(terms), fires.circuit, record.index(fires.day)[:, None])
    columns = {term: each[:, 0] for term, each in _columns(terms, values, spans).items()}
    if (large := int((fires.size_class >= 3).sum())) < LEAST_IGNITIONS:
        notes.append(
            f"Only {large} fires reached 100 acres, so the severity of the worst days rests "
            "mostly on smaller fires. See the standard errors in results.coefficients."
        )
    severity = fit_severity(fires.size_class, fires.day, columns)
    if severity.calibration and (kept := severity.calibration.share_kept) < 0.5:
        notes.append(
            f"Held-out fires support {kept:.0%} of the weather's fitted effect on a fire's size, "
            "and only that much is kept in the severity."
        )
    return severity


def _mean_acres(day: DayModel, record: DailyRecord, weather: FireWeather) -> float:
    """The acres expected of the record's mean ignition, which is the one whose loss is stated."""
    fires = record.ignitions
    chances = day.size_chances(weather, fires.circuit, record.index(fires.day))
    return float(chances.mean(axis=0) @ CLASS_ACRES)


def _means(day: DayModel, weather: FireWeather, is_fitted: Bools) -> tuple[Floats, Floats]:
    """Each circuit's mean rate, and its mean rate × severity."""
    first, last = np.flatnonzero(is_fitted)[[0, -1]]
    days = slice(first, last + 1)
    means = np.empty((2, len(day.by_size)))
    for circuits in weather.blocks(days):
        values = weather.values(day.needs, circuits, days)
        rate, severity = day.rate_and_severity(values, circuits, last + 1 - first)
        for mean, each in zip(means, (rate, rate * severity), strict=True):
            mean[circuits] = each.mean(axis=1, dtype=float, where=is_fitted[days])
    return means[0], means[1]
