import pickle
import subprocess
import sys
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from planner.errors import InputError
from planner.outlook import build_outlook
from tests.forecast.generated import generated_history, settings_with

HISTORY = generated_history(circuits=60, shape=5, yearly_sd=0.2)
REAL_MONTHS = {"plan": {"period": "month"}, "uncertainty": {"calibration": "history"}}


def outlook_of(history=HISTORY, **sections):
    circuits = history.ignitions.shape[1]
    regions = [("North", "South", None)[index % 3] for index in range(circuits)]
    consequence = np.arange(circuits, dtype=float)
    return build_outlook(history, consequence, regions, settings_with(**sections), lambda _: None)


@pytest.mark.parametrize(
    ("score", "groups", "count"),
    [("scaled", "consequence", 10), ("absolute", "random", 5), ("scaled", "region", 2)],
)
def test_the_set_covers_fresh_periods_at_its_level(score, groups, count):
    uncertainty = {"score": score, "groups": groups, "calibration_periods": 2000}
    outlook = outlook_of(uncertainty=uncertainty, evaluation={"periods": 2000})
    assert len(outlook.ignition_set.group_ids) == count
    assert (outlook.tie_periods.shape, outlook.evaluation_periods.shape) == ((100, 60), (2000, 60))
    coverage = outlook.ignition_set.contains(outlook.evaluation_periods).mean()
    assert coverage == pytest.approx(0.9, abs=0.03)
    assert not (outlook.tie_periods == outlook.evaluation_periods[:100]).all(axis=1).any()


def test_the_seed_alone_decides_the_result():
    turned = {
        kind: dict(reversed(getattr(HISTORY, kind).items())) for kind in ("static", "weather")
    }
    outlook = outlook_of()
    assert pickle.dumps(outlook_of(replace(HISTORY, **turned))) == pickle.dumps(outlook)
    assert (outlook_of(run={"seed": 1}).tie_periods != outlook.tie_periods).any()
    fewer = outlook_of(evaluation={"periods": 3}, uncertainty={"calibration_periods": 50})
    assert (fewer.tie_periods == outlook.tie_periods).all()


def test_held_out_months_change_the_scores_and_nothing_that_is_fitted():
    outlook = outlook_of(**REAL_MONTHS)
    assert (outlook.calibration.basis, len(outlook.calibration.scores)) == ("observed", 32)
    assert "32 real months, from 2020-05-01 to 2022-12-31" in " ".join(outlook.notes)
    is_held_out = np.arange(96)[:, None] >= 64
    changed = replace(
        HISTORY,
        ignitions=HISTORY.ignitions + 2 * is_held_out,
        weather={name: values + 9 * is_held_out for name, values in HISTORY.weather.items()},
    )
    other = outlook_of(changed, **REAL_MONTHS)
    assert other.coefficients == outlook.coefficients
    assert (other.forecast == outlook.forecast).all()
    assert (other.ignition_set.group_of == outlook.ignition_set.group_of).all()
    assert (other.calibration.groups.scale == outlook.calibration.groups.scale).all()
    assert other.calibration.threshold > outlook.calibration.threshold


def test_each_real_month_is_scored_against_the_forecast_for_its_own_season():
    history = replace(generated_history(circuits=30, intercept=-6), weather={})
    uncertainty = {"calibration": "history", "score": "absolute", "group_count": 1}
    scores = outlook_of(
        history, plan={"period": "month"}, uncertainty=uncertainty
    ).calibration.scores
    totals = history.ignitions.sum(axis=1)
    assert np.median(scores) < 0.5 * np.median(np.abs(totals - totals[::12].mean()))


def test_a_month_with_a_hole_in_its_record_is_not_calibrated_on():
    days = HISTORY.recorded_days - (np.arange(96) == 95)
    outlook = outlook_of(replace(HISTORY, recorded_days=days, weather={}), **REAL_MONTHS)
    assert "from 2020-04-01 to 2022-11-30" in " ".join(outlook.notes)


def test_real_years_are_refused_with_the_number_needed():
    with pytest.raises(InputError, match=r"needs 11 fully recorded years.*history has 8"):
        outlook_of(uncertainty={"calibration": "history"})


def test_real_months_cannot_be_cut_from_weekly_steps():
    with pytest.raises(InputError, match=r"Set forecast\.step"):
        outlook_of(generated_history(circuits=5, step="week"), **REAL_MONTHS)


@pytest.mark.parametrize(
    ("step", "plan", "first", "days"),
    [
        ("week", {"period": "week"}, date(2023, 1, 2), 7),
        ("day", {"period": "month"}, date(2023, 1, 1), 31),
        ("week", {"period": "season", "season_months": [12, 1]}, date(2023, 12, 1), 62),
    ],
)
def test_each_kind_of_period_gets_a_winter_forecast_of_its_length(step, plan, first, days):
    history = generated_history(circuits=20, years=3, step=step, intercept=-8)
    outlook = outlook_of(history, plan=plan)
    is_winter = np.isin(history.step_starts.astype("datetime64[M]").astype(int) % 12, [11, 0])
    daily = history.ignitions[is_winter].sum() / history.recorded_days[is_winter].sum()
    assert (outlook.period.start, outlook.period.days) == (first, days)
    assert outlook.forecast.sum() == pytest.approx(daily * days, rel=0.25)


def test_one_circuit_and_one_year_give_an_outlook_with_a_warning():
    history = generated_history(circuits=1, years=1, intercept=-7)
    outlook = outlook_of(history)
    assert outlook.forecast[0] == pytest.approx(history.ignitions.sum(), rel=0.2)
    assert np.isfinite([diagnostic.value for diagnostic in outlook.diagnostics]).all()
    assert "fewer than 4 like years" in " ".join(outlook.notes)


def test_importing_the_module_loads_no_heavy_library():
    check = "import sys, planner.outlook; assert not {'scipy', 'statsmodels'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", check], check=True)
