from datetime import date, timedelta

import numpy as np
import pytest

from planner.hazard.forecast.periods import Calendar, Period, days_within, step_days, steps_covering


def period(start, end):
    return Period(date.fromisoformat(start), date.fromisoformat(end))


@pytest.mark.parametrize(
    ("end", "kind", "months", "first", "last"),
    [
        ("2022-12-31", "year", (), "2023-01-01", "2023-12-31"),
        ("2022-12-28", "year", (), "2023-01-01", "2023-12-31"),
        ("2022-06-30", "year", (), "2022-07-01", "2023-06-30"),
        ("2024-01-31", "month", (), "2024-02-01", "2024-02-29"),
        ("2023-01-01", "week", (), "2023-01-02", "2023-01-08"),
        ("2023-01-02", "week", (), "2023-01-09", "2023-01-15"),
        ("2022-05-31", "season", (6, 7, 8), "2022-06-01", "2022-08-31"),
        ("2022-06-01", "season", (6, 7, 8), "2023-06-01", "2023-08-31"),
        ("2022-12-31", "season", (11, 12, 1, 2), "2023-11-01", "2024-02-29"),
    ],
)
def test_the_plan_is_for_the_first_whole_period_after_the_record(end, kind, months, first, last):
    assert Calendar.after(date.fromisoformat(end), kind, months).period == period(first, last)


def test_past_seasons_wrap_the_new_year_and_keep_leap_days():
    calendar = Calendar.after(date(2021, 6, 30), "season", (12, 1, 2))
    assert calendar.past_periods(date(2020, 1, 1)) == [
        period("2019-12-01", "2020-02-29"),
        period("2020-12-01", "2021-02-28"),
    ]


@pytest.mark.parametrize("step", ["day", "week", "month"])
def test_steps_are_weighted_as_a_count_of_days_would_weigh_them(step):
    random = np.random.default_rng(0)
    for offset, length in random.integers(0, 400, (30, 2)).tolist():
        days = [date(2023, 6, 1) + timedelta(offset + day) for day in range(length + 1)]
        back = {"day": lambda _: 0, "week": date.weekday, "month": lambda day: day.day - 1}[step]
        firsts, counts = np.unique([day - timedelta(back(day)) for day in days], return_counts=True)
        span = Period(days[0], days[-1])
        starts = steps_covering(span, step)
        assert starts.tolist() == firsts.tolist()
        assert days_within(span, starts, step).tolist() == counts.tolist()
        assert step_days(starts, step)[1:-1].tolist() == counts[1:-1].tolist()
