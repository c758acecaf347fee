from dataclasses import asdict, replace
from datetime import date

import numpy as np
import pytest

from planner.common.errors import InputError
from planner.hazard.forecast.periods import Period, step_days
from tests.hazard.forecast.generated import generated_history


@pytest.mark.parametrize("step", ["day", "week", "month"])
@pytest.mark.parametrize("day", [date(2022, 1, 1), date(2022, 3, 16)])
def test_a_cut_history_keeps_all_before_the_day_and_nothing_from_it_on(step, day):
    history = generated_history(circuits=4, years=2, step=step, intercept=-6)
    is_later = history.step_starts + step_days(history.step_starts, step) > np.datetime64(day)
    changed = replace(
        history,
        ignitions=history.ignitions + is_later[:, None],
        weather={name: values + is_later[:, None] for name, values in history.weather.items()},
    )
    cut = history.before(day)
    np.testing.assert_equal(asdict(changed.before(day)), asdict(cut))
    assert (day - cut.end).days == 1
    assert cut.ignitions.sum() == history.ignitions[~is_later].sum()
    assert cut.recorded_days.sum() == history.recorded_days[~is_later].sum()


def test_a_periods_real_ignitions_are_given_only_if_all_of_it_is_recorded():
    history = generated_history(circuits=4, years=2, intercept=-6)
    year = Period(date(2022, 1, 1), date(2022, 12, 31))
    assert (history.ignitions_in(year) == history.ignitions[12:].sum(axis=0)).all()
    with pytest.raises(InputError, match="does not cover all those days"):
        history.before(date(2022, 12, 1)).ignitions_in(year)
