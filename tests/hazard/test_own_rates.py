"""The plan's first day, pilot groups, unknown drivers, and rates without any record."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from planner.common.errors import InputError
from planner.hazard.forecast.history import History
from planner.hazard.forecast.model import FittedTotal, recent_miss
from planner.hazard.forecast.periods import Calendar, Period
from tests.hazard.forecast.generated import generated_history, hazard_of
from tests.paper import settings_with

RATES = np.linspace(0.1, 1, 40)
NO_RECORD = History(
    step="month",
    end=date.min,
    step_starts=np.array([], dtype="datetime64[D]"),
    recorded_days=np.zeros(0, int),
    ignitions=np.zeros((0, 40), int),
    static={"ignitions_per_year": RATES},
    weather={},
)


def fitted(history, pilot_losses=None, **sections):
    return hazard_of(history, settings_with(**sections), None, pilot_losses)


@pytest.mark.parametrize("year", [2026, 2028])
def test_without_a_record_the_forecast_is_the_stated_rates_and_counts_are_poisson(year):
    hazard = fitted(NO_RECORD, forecast={"model": "rates"}, plan={"start": date(year, 1, 1)})
    assert hazard.period == Period(date(year, 1, 1), date(year, 12, 31))
    assert hazard.forecast == pytest.approx(RATES)
    totals = hazard.evaluation_periods.sum(axis=1)
    assert (totals.mean(), totals.var()) == pytest.approx((RATES.sum(),) * 2, rel=0.15)


def test_pilot_groups_are_bands_of_the_pilots_loss():
    hazard = fitted(
        NO_RECORD,
        1 / RATES,
        forecast={"model": "rates"},
        plan={"start": date(2026, 1, 1)},
        uncertainty={"groups": "pilot"},
    )
    assert hazard.ignition_set.group_ids[0] == "pilot_01"
    assert (np.diff(hazard.ignition_set.group_of) <= 0).all()


@pytest.mark.parametrize(
    ("start", "kind", "first", "last"),
    [
        ("2026-04-15", "year", "2026-04-15", "2027-04-14"),
        ("2028-02-29", "year", "2028-02-29", "2029-02-28"),
        ("2026-02-01", "month", "2026-02-01", "2026-02-28"),
        ("2026-01-01", "week", "2026-01-01", "2026-01-07"),
        ("2026-06-01", "season", "2026-06-01", "2026-07-31"),
        ("2026-06-02", "season", "2027-06-01", "2027-07-31"),
    ],
)
def test_a_period_begins_on_the_chosen_day(start, kind, first, last):
    calendar = Calendar.starting(date.fromisoformat(start), kind, (6, 7))
    assert calendar.period == Period(date.fromisoformat(first), date.fromisoformat(last))
    assert all(
        abs(p.days - calendar.period.days) <= 3 for p in calendar.past_periods(date(2024, 1, 1))
    )


def test_a_plan_may_start_years_after_the_history_but_not_inside_it():
    history = generated_history(40)
    assert fitted(history, plan={"start": date(2030, 1, 1)}).period.end == date(2030, 12, 31)
    with pytest.raises(InputError, match="inside the history"):
        fitted(history, plan={"start": history.end})


def test_an_unknown_driver_is_warned_of_or_not_tried():
    history = generated_history(40, intercept=-9.5)
    static = {
        "overhead_miles": history.static["overhead_miles"],
        "othcust": history.static["canopy_m"],
    }
    history = replace(history, static=static, unknown_drivers=frozenset({"othcust"}))
    assert any("picked othcust" in each for each in fitted(history).report.warnings)
    named = fitted(history, forecast={"covariates": list(static)})
    known = fitted(history, forecast={"candidates": "known"})
    assert "othcust" not in " ".join([*named.report.warnings, *known.report.warnings])
    assert "othcust" not in {row.term for row in known.report.coefficients}


@pytest.mark.parametrize(
    ("fit", "observed", "words"),
    [
        (
            200,
            (200, 140, 130),
            "for 2021 and 2022, and the record has 270, so the forecast may be too h",
        ),
        (200, (200, 180, 270), "for 2022, and the record has 270, so the forecast may be too low"),
        (2000, (2000, 2000, 1800), None),
        (10, (10, 10, 4), None),
        (0.05, (0, 1), None),
    ],
)
def test_a_miss_of_recent_years_is_large_and_beyond_chance(fit, observed, words):
    found = recent_miss([FittedTotal(fit, count, 2020 + n) for n, count in enumerate(observed)])
    assert [words in each for each in found] == [True] * bool(words)
