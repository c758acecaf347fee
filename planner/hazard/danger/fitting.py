"""Fits the danger of a day to the daily record."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from planner.common.arrays import Bools, Floats
from planner.common.errors import InputError
from planner.hazard.consequence import CLASS_ACRES, UNKNOWN_SIZE, Consequence
from planner.hazard.danger.borrowed import borrowed_rate, what_is_borrowed, with_borrowed_severity
from planner.hazard.danger.fire_weather import INDEX, FireWeather
from planner.hazard.danger.fitted_days import FittedDays
from planner.hazard.danger.model import DangerModel, DayModel, Span
from planner.hazard.danger.rate import LEAST_IGNITIONS, MatchedDays, fit_rate
from planner.hazard.danger.record import DailyRecord, Ignitions
from planner.hazard.danger.severity import fit_severity
from planner.hazard.danger.terms import (
    IN_PROPORTION,
    RATE_CANDIDATES,
    SEVERITY_TERMS,
    Effect,
    needs_of,
    possible,
)
from planner.hazard.danger.trips import USUAL_EXPONENT, fit_trip_exponent
from planner.hazard.forecast.model import Diagnostic
from planner.hazard.forecast.periods import ONE_DAY, Period
from planner.hazard.prior import PGE, THIN_RECORD, Prior
from planner.hazard.utility import fast_trip_effectiveness
from planner.settings import Settings


def fit_danger(
    record: DailyRecord,
    circuits: pl.DataFrame,
    consequence: Consequence,
    settings: Settings,
    prior: Prior = PGE,
) -> DangerModel:
    """The model of daily danger.

    Only its trips are fitted to days after `record.end`, unless the weather begins later or the
    record is thin.
    """
    index_column, start = settings.operations.index_column, settings.plan.start
    # The user's own index is a model already, and needs none of PG&E's.
    is_thin = len(record.ignitions) < THIN_RECORD and index_column is None
    # What is borrowed needs no record, and so gains from all the weather before the plan.
    eve = start - ONE_DAY if start else record.end
    days = FittedDays.of(record, index_column, eve if is_thin else None)
    notes = list(_weather_notes(record, days.is_fitted))
    if index_column is not None and INDEX not in days.spans:
        raise InputError(
            f"operations.index_column: {index_column} is missing on most days of the history. Fill "
            "it in inputs.weather, move history.start to its first day, or leave the setting out."
        )

    borrowed = possible(prior.rate_slopes, days.spans) if is_thin else ()
    candidates = [terms for each in RATE_CANDIDATES if (terms := possible(each, days.spans))]
    effectiveness = fast_trip_effectiveness(circuits, settings)
    matched, shut_off = days.matched(borrowed or sum(candidates, ()), effectiveness)
    if shut_off:
        notes.append(
            f"{shut_off:,} ignitions fell on a day when their circuit was shut off, in whole or "
            "in part, and are left out of the daily rate."
        )
    if borrowed:
        rate, trials = borrowed_rate(prior, matched), tuple[Diagnostic, ...]()
    else:
        rate, trials = _fit_rate(matched, candidates, days.spans, notes)

    weight = settings.value.large_fire_weight
    day = DayModel(rate, None, consequence.class_losses(), days.spans, index_column, weight)
    if settings.operations.severity != "none":
        sized = _sized_ignitions(record, notes)
        if borrowed:
            day = with_borrowed_severity(day, prior, days, sized, consequence)
        else:
            day = _with_severity(day, days, sized, consequence, settings, notes)

    mean_rate, mean_day = _means(day, days.weather, days.is_fitted)
    first, last = record.days[days.is_fitted][[0, -1]].tolist()
    model = DangerModel(
        day=day,
        fitted=Period(first, last),
        mean_day=mean_day,
        mean_severity=mean_day / mean_rate,
        consequence=consequence.per_ignition,
        trip_exponent=USUAL_EXPONENT,
        trials=trials,
        notes=tuple(notes),
        warnings=(what_is_borrowed(day, len(matched.day)),) if borrowed else (),
    )
    if not len(record.trips):
        return model
    customers = circuits["customers"].fill_null(0).to_numpy()
    blocks, season = partial(model.blocks, record), settings.operations.fire_season_months
    return replace(model, trip_exponent=fit_trip_exponent(record, blocks, customers, season))


def _weather_notes(record: DailyRecord, is_fitted: Bools) -> Iterator[str]:
    if far := int(np.isinf(record.weather.distances_m[:, 0]).sum()):
        yield (
            f"{far:,} of the circuits have no weather site within features.weather_distance_km, "
            "so their daily danger follows the mean of the other circuits' sites."
        )
    if (record.is_recorded & is_fitted).any() and (gaps := (record.is_recorded & ~is_fitted).sum()):
        yield f"{gaps:,} recorded days have no weather, and are left out of the daily danger's fit."


def _fit_rate(
    matched: MatchedDays,
    candidates: list[tuple[str, ...]],
    spans: Mapping[str, Span],
    notes: list[str],
) -> tuple[tuple[Effect, ...], tuple[Diagnostic, ...]]:
    rate: tuple[Effect, ...] = ()
    trials: tuple[Diagnostic, ...] = ()
    count = len(matched.day)
    cause = f"Only {count} ignitions have daily weather, and a fit needs {LEAST_IGNITIONS}"
    if count >= LEAST_IGNITIONS:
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


def _sized_ignitions(record: DailyRecord, notes: list[str]) -> Ignitions:
    sized = record.ignitions.where(record.ignitions.size_class != UNKNOWN_SIZE)
    if 0 < len(sized) < len(record.ignitions):
        notes.append(
            f"{len(record.ignitions) - len(sized):,} of {len(record.ignitions):,} ignitions have "
            "no size that reads as acres, and are left out of the severity."
        )
    return sized


def _with_severity(
    day: DayModel,
    days: FittedDays,
    sized: Ignitions,
    consequence: Consequence,
    settings: Settings,
    notes: list[str],
) -> DayModel:
    if not len(sized):
        if settings.operations.severity == "fitted":
            raise InputError(
                'operations.severity is "fitted", but no ignition with daily weather has a size. '
                'Give inputs.ignitions a column size, in acres, or set it to "none".'
            )
        return day
    if (large := int((sized.size_class >= 3).sum())) < LEAST_IGNITIONS:
        notes.append(
            f"Only {large} fires reached 100 acres, so the severity of the worst days rests "
            "mostly on smaller fires. See the standard errors in results.coefficients."
        )
    columns = days.terms_of(sized, possible(SEVERITY_TERMS, days.spans))
    severity = fit_severity(sized.size_class, sized.day, columns)
    if severity.calibration and (kept := severity.calibration.share_kept) < 0.5:
        notes.append(
            f"Held-out fires support {kept:.0%} of the weather's fitted effect on a fire's size, "
            "and only that much is kept in the severity."
        )
    day, fires = replace(day, severity=severity), days.record.ignitions
    # The loss that is stated is that of the record's mean ignition.
    chances = day.size_chances(days.weather, fires.circuit, days.record.index(fires.day))
    return replace(day, by_size=consequence.class_losses(float(chances.mean(axis=0) @ CLASS_ACRES)))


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
